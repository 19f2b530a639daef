import { cross, range } from "d3-array";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import type { SandboxRecord } from "../../src/model/schemas/manifest.ts";
import type { Plan, Protocol } from "../../src/model/schemas/plan.ts";
import { Fault } from "../errors.ts";
import { proving, runInSandbox } from "../measure/prepare.ts";
import { runProbe } from "../measure/probe.ts";
import type { SandboxResult } from "../measure/run-record.ts";
import {
  type CheckerRun,
  checkerRunsOf,
  driftCheck,
  type PreparedSandbox,
  prepareRun,
  sandboxOptionsOf,
} from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import { time } from "../measure/timing.ts";
import type { Image } from "../runners/runner.ts";

/** The work of one sandbox. */
export interface Job extends CheckerRun {
  kind: "probe" | Scenario;
  /** Its number in its cell, from 1. */
  number: number;
  /** Where its record is stored. */
  key: string;
  /** The job that proves its checker, unless it is that job. */
  probe: Job | undefined;
  /** Once it has run. */
  record?: SandboxRecord;
}

const DRIFT_ADVICE = "Such times cannot be pooled: resume on the planned class, or start a new cycle.";

/** Every sandbox of a cycle: for each pair and config, the probe and then the cells. */
export function allJobs(plan: Plan): Job[] {
  const idle = plan.pairs.find(({ commands }) => !plan.configs.some((config) => commands[config]));
  if (idle) throw new Fault(`The plan of ${plan.id} is damaged: ${idle.tool} has no command.`);
  const runs = cross(plan.pairs, plan.configs).flatMap(([pair, config]) => checkerRunsOf(plan, config, [pair]));
  return runs.flatMap((run) => {
    const jobOf = (kind: Job["kind"], number: number, probe?: Job): Job => {
      // Underscores are in no name, so no two jobs share a key.
      const key = `${plan.id}/sandboxes/${[run.pair.target, run.pair.tool, run.config, kind, number].join("_")}.json`;
      return { ...run, kind, number, key, probe };
    };
    const probe = jobOf("probe", 1);
    const cellOf = (kind: Scenario): Job[] =>
      range(plan.protocol[kind].sandboxes).map((index) => jobOf(kind, index + 1, probe));
    return [probe, ...plan.scenarios.flatMap(cellOf)];
  });
}

/** How often a sandbox runs the checker, timed or not. */
export function runsOf({ kind }: Pick<Job, "kind">, { warm }: Protocol): number {
  return kind === "warm" ? 1 + warm.warmups + warm.runs : 1;
}

export function describeJob({ tool, target, config, kind, number }: Job, protocol: Protocol): string {
  const place = kind === "probe" ? "probe" : `${kind} ${number}/${protocol[kind].sandboxes}`;
  return `${tool.id} on ${target.name}, ${config}, ${place}`;
}

/** Starts one sandbox, takes it through its part of the protocol, and ends it. */
export function runJob(session: Session, job: Job, image: Image, plan: Plan): Promise<SandboxResult> {
  const [{ runner }, { protocol }] = [session, plan];
  const name = describeJob(job, protocol);
  const checkMachine = driftCheck(runner, plan.machineClass, job.target.python, DRIFT_ADVICE);
  const where = { ...sandboxOptionsOf(job, runsOf(job, protocol)), checkMachine, name, image };
  const probe = proving(job, (started) => runProbe(started, job));
  if (job.kind === "probe") return runInSandbox(session, where, probe);
  return runInSandbox(session, where, async (started) => {
    const prepared = await prepareRun(started, job, job.probe?.record?.probe);
    if (job.kind === "warm") return timeWarm(prepared, protocol.warm);
    return time(prepared, { evictFirst: runner.sharesPageCache });
  });
}

async function timeWarm(prepared: PreparedSandbox, { warmups, runs }: Protocol["warm"]): Promise<SandboxResult> {
  const populated = await time(prepared, {});
  if (populated.failure) return { ...populated, samples: [] };
  const timed = await time(prepared, { warmups, runs });
  const killed = timed.failure?.killed;
  // The run that populated did finish, so no bound may be longer than it was.
  if (killed) killed.seconds = Math.min(killed.seconds, populated.checkerSeconds);
  return { ...timed, checkerSeconds: populated.checkerSeconds + timed.checkerSeconds };
}
