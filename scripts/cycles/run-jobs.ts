import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import type { Pair, Plan } from "../../src/model/schemas/plan.ts";
import { inPool } from "../host/pool.ts";
import { installationOf, installChecker } from "../measure/install.ts";
import type { SandboxResult } from "../measure/result.ts";
import type { Session } from "../measure/session.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Image } from "../runners/runner.ts";
import type { Store } from "../stores/store.ts";
import { allJobs, describeJob, type Job } from "./jobs.ts";
import { runJob } from "./protocol.ts";
import { Forecast, inRunOrder } from "./schedule.ts";
import { CycleState } from "./state.ts";

/** Does whatever the store does not yet hold, and ends with every manifest of the plan stored. */
export async function runJobs(session: Session, plan: Plan, store: Store): Promise<void> {
  const { runner, emit } = session;
  const { now, cache } = session.context;
  const state = await CycleState.read(plan, store);
  const forecast = new Forecast(plan);
  for (const { job, record } of state.recorded()) forecast.learn(job, record.checkerSeconds);
  const total = allJobs(plan).length;
  const images = new Map<Pair, Image>();
  const running = new Set<Job>();

  async function finish(job: Job, result: SandboxResult): Promise<void> {
    await state.save(job, { formatVersion: FORMAT_VERSION, finishedAt: now().toISOString(), ...result });
    emit({ type: "finished", name: describeJob(job, plan.protocol), result });
  }

  async function writeManifestsIfDone(pair: Pair): Promise<void> {
    if (state.pending(pair).length === 0 && ![...running].some((job) => job.pair === pair))
      await state.writeManifests(pair);
  }

  async function build(pair: Pair): Promise<void> {
    if (state.pending(pair).length > 0) {
      const built = await installChecker(session, installationOf(toolOnTargetOf(plan, pair), plan.id, cache));
      if ("start" in built) images.set(pair, built);
      else await failAll(pair, built);
    }
    await writeManifestsIfDone(pair);
  }

  async function failAll(pair: Pair, result: SandboxResult): Promise<void> {
    for (let [job] = state.pending(pair); job; [job] = state.pending(pair)) await finish(job, result);
  }

  async function measure(job: Job): Promise<void> {
    const image = images.get(job.pair);
    if (!image || !state.pending(job.pair).includes(job)) return;
    const pending = state.pending();
    const name = describeJob(job, plan.protocol);
    const left = forecast.timeLeft(pending, runner.concurrency);
    emit({ type: "started", name, position: `${total - pending.length + 1}/${total}`, left });

    running.add(job);
    const start = now().getTime();
    const probed = state
      .recorded()
      .find(({ job: each }) => each.pair === job.pair && each.config === job.config && each.kind === "probe");
    const result = await runJob(session, job, image, plan, probed?.record.probe);
    forecast.learn(job, (now().getTime() - start) / 1000);
    await finish(job, result);
    running.delete(job);
    await writeManifestsIfDone(job.pair);
  }

  const ordered = (jobs: Job[]): Job[] => inRunOrder(jobs, plan, runner.concurrency, forecast);
  await inPool(state.openPairs(), runner.concurrency, build);
  await inPool(ordered(state.pending().filter(({ kind }) => kind === "probe")), runner.concurrency, measure);
  await inPool(ordered(state.pending()), runner.concurrency, measure);
}
