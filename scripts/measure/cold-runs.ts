// Cold runs that are decided one at a time, for the measurements that have no fixed protocol.

import type { Config } from "../../src/model/schemas/axes.ts";
import { coverageSchema } from "../../src/model/schemas/manifest.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import type { MeasuredResult } from "../../src/model/schemas/survey.ts";
import { NOT_EVICTED } from "../../src/model/views/caveats.ts";
import type { Request, TargetRequest, ToolRequest } from "../plan/request.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Image } from "../runners/runner.ts";
import { installationOf } from "./install.ts";
import { finishedOutcome } from "./judge.ts";
import { prepareChecker, runInSandbox } from "./prepare.ts";
import { type CheckerRun, prepareRun, quietExitsOf, type RunLimits, sandboxOptionsOf } from "./prepared-sandbox.ts";
import { runProbe } from "./probe.ts";
import type { SandboxResult } from "./result.ts";
import type { StartedSandbox } from "./sandbox.ts";
import type { Session } from "./session.ts";
import { time } from "./timing.ts";

/** One checker on one target, and all that it has shown so far. */
export interface ColdRuns {
  run: CheckerRun;
  /** With the id of the measurement. */
  limits: RunLimits & { id: string };
  /** Null once it has failed. */
  image: Image | null;
  result: SandboxResult;
}

export function coldRequest(
  tools: ToolRequest[],
  target: TargetRequest,
  config: Config,
  timeoutSeconds: number,
): Request {
  return {
    tools,
    targets: [target],
    configs: [config],
    scenarios: ["cold"],
    protocol: "quick",
    timeoutSeconds,
    asOf: null,
  };
}

export function checkerRunsOf(plan: Plan, config: Config): CheckerRun[] {
  return plan.pairs.flatMap((pair) => {
    const command = pair.commands[config];
    return command ? { ...toolOnTargetOf(plan, pair), config, command } : [];
  });
}

/** Installs and proves a checker. `inspect` sees the sandbox before errors are planted in it. */
export async function prepareColdRuns(
  session: Session,
  run: CheckerRun,
  limits: ColdRuns["limits"],
  inspect?: (started: StartedSandbox) => Promise<void>,
): Promise<ColdRuns> {
  const { image, ...result } = await prepareChecker(session, installationOf(run, limits.id, session.context.cache), {
    ...run,
    sandbox: sandboxOptionsOf(run, limits),
    async work(started): Promise<SandboxResult> {
      await inspect?.(started);
      return runProbe(started, run, limits.timeoutSeconds);
    },
  });
  return { run, limits, image, result: { ...result, warnings: [] } };
}

/** A cold run, as in a cycle. One run that fails costs the checker its time, since the others would flatter it. */
export async function addColdRun(session: Session, checker: ColdRuns): Promise<void> {
  const { run, limits, image, result } = checker;
  if (!image) return;
  const name = `${run.tool.id} on ${run.target.name}`;
  const timed = await runInSandbox(session, image, { name, sandbox: sandboxOptionsOf(run, limits) }, async (started) =>
    time(await prepareRun(started, run, limits.timeoutSeconds, quietExitsOf(result.probe)), { evictFirst: true }),
  );
  session.emit({ type: "finished", name, result: timed });
  result.warnings = [
    ...new Set([...result.warnings, ...timed.warnings, ...(timed.eviction?.held === false ? [NOT_EVICTED] : [])]),
  ];
  result.samples = timed.failure ? [] : [...result.samples, ...timed.samples];
  result.failure = timed.failure;
  if (timed.failure) checker.image = null;
}

export function resultOf({ run, result: { failure, probe, warnings, samples } }: ColdRuns): MeasuredResult {
  const { outcome, reason } = failure ?? finishedOutcome(samples);
  const coverage = probe && coverageSchema.parse(probe);
  const { tool, target, command } = run;
  return { tool: tool.id, target: target.name, outcome, reason, command, coverage, warnings, samples };
}
