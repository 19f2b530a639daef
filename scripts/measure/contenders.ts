// Several checkers on one target, for the measurements that decide their rounds one at a time.

import { medianOrNull } from "../../src/model/rules/statistics.ts";
import type { Config } from "../../src/model/schemas/axes.ts";
import type { MeasuredResult, RoundSample } from "../../src/model/schemas/fastest.ts";
import { coverageSchema } from "../../src/model/schemas/manifest.ts";
import type { Round } from "../../src/model/schemas/paired.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import { inPool } from "../host/pool.ts";
import type { Request, TargetRequest, ToolRequest } from "../plan/request.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import { spareMemoryBytes } from "../runners/local/memory.ts";
import type { Image } from "../runners/runner.ts";
import { installationOf } from "./install.ts";
import { finishedOutcome } from "./judge.ts";
import { prepareChecker } from "./prepare.ts";
import {
  type CheckerRun,
  type PreparedSandbox,
  prepareRun,
  quietExitsOf,
  type RunLimits,
  sandboxOptionsOf,
} from "./prepared-sandbox.ts";
import { runProbe } from "./probe.ts";
import type { SandboxResult } from "./result.ts";
import { rereadPrograms, runSideBySide, turnSeconds } from "./rounds.ts";
import { inSandbox, type StartedSandbox } from "./sandbox.ts";
import { retrying, type Session } from "./session.ts";

/** Generous, as it only bounds how long a sandbox may live. */
const MOST_RUNS = 100;
const FILES_NAMED = 20;
const QUICK_AND_COLD = { scenarios: ["cold"], protocol: "quick", asOf: null } as const;

/** One checker, and all that it has shown so far. */
export interface Contender {
  run: CheckerRun;
  /** With the id of the measurement. */
  limits: RunLimits & { id: string };
  /** Null once it has failed. */
  image: Image | null;
  proof: Pick<SandboxResult, "probe" | "failure" | "checkedFiles">;
  samples: RoundSample[];
  turns: RoundSample[];
}

/** Its members run in this order. */
export interface ContendersRound {
  number: number;
  kind: Round["kind"];
  members: readonly Contender[];
}

export function coldRequest(
  tools: ToolRequest[],
  target: TargetRequest,
  config: Config,
  timeoutSeconds: number,
): Request {
  return { ...QUICK_AND_COLD, tools, targets: [target], configs: [config], timeoutSeconds };
}

export function checkerRunsOf(plan: Plan, config: Config): CheckerRun[] {
  return plan.pairs.flatMap((pair) => {
    const command = pair.commands[config];
    return command ? { ...toolOnTargetOf(plan, pair), config, command } : [];
  });
}

/** Installs and proves a checker. `inspect` sees the sandbox before errors are planted in it. */
export async function prepareContender(
  session: Session,
  run: CheckerRun,
  limits: Contender["limits"],
  inspect?: (started: StartedSandbox) => Promise<void>,
): Promise<Contender> {
  const { image, ...proof } = await prepareChecker(session, installationOf(run, limits.id, session.context.cache), {
    ...run,
    sandbox: sandboxOptionsOf(run, limits),
    async work(started): Promise<SandboxResult> {
      await inspect?.(started);
      return runProbe(started, run, limits.timeoutSeconds);
    },
  });
  return { run, limits, image, proof, samples: [], turns: [] };
}

/**
 * Installing and proving are not timed, so several checkers do them at once, within a share of the memory and some `seconds`
 * for a run. One that needs more does them again alone.
 */
export async function prepareSideBySide<Run, Prepared extends Contender>(
  runs: readonly Run[],
  { id, protocol }: Pick<Plan, "id" | "protocol">,
  { atOnce, seconds }: { atOnce: number; seconds: number },
  prepare: (run: Run, limits: Contender["limits"]) => Promise<Prepared>,
): Promise<Prepared[]> {
  const [limits, sharers] = [{ ...protocol, id }, Math.max(1, Math.min(atOnce, runs.length))];
  const shared = {
    ...limits,
    timeoutSeconds: Math.min(limits.timeoutSeconds, seconds),
    maxMemoryBytes: Math.min(limits.maxMemoryBytes ?? Infinity, Math.floor(spareMemoryBytes() / sharers)),
  };
  const proved = new Map<Run, Prepared>();
  await inPool(sharers > 1 ? runs : [], sharers, async (run) => {
    const contender = await prepare(run, shared);
    const outcome = contender.proof.failure?.outcome;
    if (outcome !== "timed-out" && outcome !== "out-of-memory") proved.set(run, { ...contender, limits });
  });
  const group: Prepared[] = [];
  for (const run of runs) group.push(proved.get(run) ?? (await prepare(run, limits)));
  return group;
}

/** Gives each checker a sandbox, and runs the rounds that `rounds` asks for, each of which may depend on those before. */
export function timeRounds(
  session: Session,
  contenders: readonly Contender[],
  rounds: () => Iterable<ContendersRound>,
): Promise<void> {
  async function open([next, ...rest]: readonly Contender[], opened: Map<Contender, PreparedSandbox>): Promise<void> {
    if (!next) {
      await rereadPrograms([...opened.values()]);
      for (const round of rounds()) await addRound(session, round, opened);
      return;
    }
    const { run, limits, image, proof } = next;
    if (!image) return open(rest, opened);
    return inSandbox(image, sandboxOptionsOf(run, { ...limits, runs: MOST_RUNS }), async (started) =>
      open(rest, opened.set(next, await prepareRun(started, run, limits.timeoutSeconds, quietExitsOf(proof.probe)))),
    );
  }
  return retrying(session, `the runs on ${contenders[0]?.run.target.label}`, () => open(contenders, new Map()));
}

/** One run that fails costs a checker its time, since the others would flatter it. */
async function addRound(
  { emit }: Session,
  { number, kind, members }: ContendersRound,
  opened: ReadonlyMap<Contender, PreparedSandbox>,
): Promise<void> {
  const able = members.filter(({ image }) => image);
  const lengths = able.map(({ samples }) => medianOrNull(samples.map(({ seconds }) => seconds)) ?? 1);
  const turns = kind === "turns" ? lengths.map((length) => turnSeconds(length / Math.min(...lengths))) : null;
  const sandboxes = able.flatMap((each) => opened.get(each) ?? []);
  const { rounds, otherCores } = await runSideBySide(sandboxes, [{ backward: false, turns }]);
  for (const [index, contender] of able.entries()) {
    const run = rounds[0]?.[index];
    if (!run) continue;
    const { tool, target } = contender.run;
    const result = "failure" in run ? { failure: run.failure } : { samples: kind === "whole" ? [run] : [] };
    emit({ type: "finished", name: `${tool.id} on ${target.name}`, result });
    if ("failure" in run)
      Object.assign(contender, { image: null, samples: [], turns: [], proof: { ...contender.proof, ...result } });
    else contender[kind === "whole" ? "samples" : "turns"].push({ ...run, round: number, otherCores });
  }
}

export function resultsOf(contenders: readonly Contender[]): MeasuredResult[] {
  const lists = contenders.flatMap(({ image, proof }) =>
    image && proof.checkedFiles ? [new Set(proof.checkedFiles)] : [],
  );
  return contenders.map(({ run: { tool, target, command }, proof, samples, turns }) => {
    const { outcome, reason } = proof.failure ?? finishedOutcome(samples);
    const coverage = proof.probe && coverageSchema.parse(proof.probe);
    const extra = (proof.checkedFiles ?? []).filter((name) => lists.some((list) => !list.has(name)));
    const extraFiles = extra.length > 0 ? { count: extra.length, names: extra.slice(0, FILES_NAMED) } : undefined;
    const names = { tool: tool.id, target: target.name };
    return { ...names, outcome, reason, command, coverage, extraFiles, warnings: [], samples, turns };
  });
}
