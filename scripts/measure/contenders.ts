// Several checkers on one target, for the measurements that decide their rounds one at a time.

import { max } from "d3-array";
import { nextKind, openGroup } from "../../src/model/rules/fastest.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import type { Setting } from "../../src/model/rules/results.ts";
import { medianOrNull } from "../../src/model/rules/statistics.ts";
import type { MeasuredResult, RankedResult, RoundSample } from "../../src/model/schemas/fastest.ts";
import { coverageSchema } from "../../src/model/schemas/manifest.ts";
import type { Round } from "../../src/model/schemas/paired.ts";
import { toolNamed } from "../../src/model/views/format.ts";
import { inPool } from "../host/pool.ts";
import { spareMemoryBytes } from "../runners/local/memory.ts";
import { finishedOutcome } from "./judge.ts";
import { prepareChecker } from "./prepare.ts";
import { runProbe } from "./probe.ts";
import { type CheckerRun, inSandboxes, type Proved, type StartedSandbox } from "./sandbox.ts";
import type { Session } from "./session.ts";
import { rereadPrograms, runSideBySide, shuffled, turnSeconds } from "./timing.ts";

/** Generous, as it only bounds how long a sandbox may live. */
const MOST_RUNS = 100;
const FILES_NAMED = 20;

/** One checker, and all that it has shown so far. */
export interface Contender extends Proved {
  samples: RoundSample[];
  turns: RoundSample[];
}

/** Each may depend on those before. Its members run in their order. */
export type Rounds = Iterable<{ number: number; kind: Round["kind"]; members: readonly Contender[] }>;

/** Installs and proves a checker. `inspect` sees the sandbox before errors are planted in it. */
export async function prepareContender(
  session: Session,
  run: CheckerRun,
  inspect?: (started: StartedSandbox) => Promise<void>,
): Promise<Contender> {
  const proved = await prepareChecker(session, run, async (started) => {
    await inspect?.(started);
    return runProbe(started, run);
  });
  return { ...proved, samples: [], turns: [] };
}

/**
 * Installing and proving are not timed, so several checkers do them at once, within a share of the memory and some `seconds`
 * for a run. One that needs more does them again alone.
 */
export async function prepareSideBySide<Run extends CheckerRun, Prepared extends Contender>(
  runs: readonly Run[],
  { atOnce, seconds }: { atOnce: number; seconds: number },
  prepare: (run: Run) => Promise<Prepared>,
): Promise<Prepared[]> {
  const sharers = Math.max(1, Math.min(atOnce, runs.length));
  const share = Math.floor(spareMemoryBytes() / sharers);
  const proved = new Map<Run, Prepared>();
  await inPool(sharers > 1 ? runs : [], sharers, async (run) => {
    const { timeoutSeconds, maxMemoryBytes = Infinity } = run.limits;
    const limits = {
      timeoutSeconds: Math.min(timeoutSeconds, seconds),
      maxMemoryBytes: Math.min(maxMemoryBytes, share),
    };
    const contender = await prepare({ ...run, limits });
    const outcome = contender.proof.failure?.outcome;
    if (outcome === "timed-out" || outcome === "out-of-memory") return;
    proved.set(run, { ...contender, run: { ...contender.run, limits: run.limits } });
  });
  const group: Prepared[] = [];
  for (const run of runs) group.push(proved.get(run) ?? (await prepare(run)));
  return group;
}

/** Gives each checker a sandbox, and runs the rounds that `rounds` asks for. */
export function timeRounds(session: Session, contenders: readonly Contender[], rounds: () => Rounds): Promise<void> {
  const name = `the runs on ${contenders[0]?.run.target.label}`;
  return inSandboxes(session, contenders, { name, runs: MOST_RUNS }, async (sandboxes) => {
    await rereadPrograms(sandboxes.filter((each) => each !== undefined));
    for (const { number, kind, members } of rounds()) {
      const able = members.filter(({ image }) => image);
      const lengths = able.map(({ samples }) => medianOrNull(samples.map(({ seconds }) => seconds)) ?? 1);
      const turns = kind === "turns" ? lengths.map((length) => turnSeconds(length / Math.min(...lengths))) : null;
      const own = able.flatMap((each) => sandboxes[contenders.indexOf(each)] ?? []);
      const [runs = []] = (await runSideBySide(own, [{ backward: false, turns }])).rounds;
      for (const [index, contender] of able.entries()) {
        const [run, { tool, target }] = [runs[index], contender.run];
        if (!run) continue;
        const result = "failure" in run ? { failure: run.failure } : { samples: kind === "whole" ? [run] : [] };
        session.emit({ type: "finished", name: `${tool.id} on ${target.name}`, result });
        // One run that fails costs a checker its time, since the others would flatter it.
        if ("failure" in run)
          Object.assign(contender, { image: null, samples: [], turns: [], proof: { ...contender.proof, ...result } });
        else contender[kind === "whole" ? "samples" : "turns"].push({ ...run, round: number });
      }
    }
  });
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

/** Lets neighbours whose order is open run side by side, until it is settled or no longer worth the time. */
export async function settleOrder(
  session: Session,
  contenders: readonly Contender[],
  { seed, ...setting }: Setting & { seed: number },
  ranked: (results: MeasuredResult[]) => RankedResult[],
): Promise<void> {
  const open = (): RankedResult[] => openGroup(setting, ranked(resultsOf(contenders)));
  const membersOf = (group: readonly RankedResult[]): Contender[] =>
    contenders.filter(({ run }) => group.some(({ tool }) => tool === run.tool.id));

  function* roundsAmong(held: readonly Contender[]): Rounds {
    for (let group = open(); group.length > 0; group = open()) {
      if (!membersOf(group).every((each) => held.includes(each))) return;
      const runs = contenders.flatMap(({ samples, turns }) => [...samples, ...turns]);
      const number = 1 + (max(runs, ({ round }) => round) ?? 0);
      const kind = nextKind(group, spareMemoryBytes());
      const name = `Putting ${formatList(group.map(({ tool }) => toolNamed(setting, tool)))} in order`;
      session.emit({ type: "started", name, position: `round ${number}` });
      yield { number, kind, members: shuffled(membersOf(group), seed, ({ run }) => `${number} ${run.tool.id}`) };
    }
  }
  for (let held = membersOf(open()); held.length > 0; held = membersOf(open()))
    await timeRounds(session, held, () => roundsAmong(held));
}
