import type { Probe } from "../../src/model/schemas/manifest.ts";
import type { Plan, Protocol } from "../../src/model/schemas/plan.ts";
import { proveChecker, runInSandbox } from "../measure/prepare.ts";
import { type PreparedSandbox, prepareRun, quietExitsOf, sandboxOptionsOf } from "../measure/prepared-sandbox.ts";
import { runProbe } from "../measure/probe.ts";
import type { SandboxResult } from "../measure/result.ts";
import { driftCheck, type SandboxOptions } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import { time } from "../measure/timing.ts";
import type { Image } from "../runners/runner.ts";
import { describeJob, type Job, runsOf } from "./jobs.ts";

const DRIFT_ADVICE = "Such times cannot be pooled: resume on the planned class, or start a new cycle.";

/** Starts one sandbox, takes it through its part of the protocol, and ends it. */
export function runJob(
  session: Session,
  job: Job,
  image: Image,
  plan: Plan,
  probe?: Probe | null,
): Promise<SandboxResult> {
  const { runner } = session;
  const { id, protocol } = plan;
  const name = describeJob(job, protocol);
  const sandbox: SandboxOptions = {
    ...sandboxOptionsOf(job, { ...protocol, id, runs: runsOf(job, protocol) }),
    checkMachine: driftCheck(runner, plan.machineClass, job.target.python, DRIFT_ADVICE),
  };
  const limit = protocol.timeoutSeconds;
  if (job.kind === "probe") {
    return proveChecker(session, image, { ...job, name, sandbox, work: (started) => runProbe(started, job, limit) });
  }
  return runInSandbox(session, image, { name, sandbox }, async (started) => {
    const prepared = await prepareRun(started, job, limit, quietExitsOf(probe));
    return job.kind === "warm"
      ? timeWarm(prepared, protocol.warm)
      : time(prepared, { evictFirst: runner.sharesPageCache });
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
