import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import type { Pair, Plan } from "../../src/model/schemas/plan.ts";
import { inPool } from "../host/pool.ts";
import { installationOf, installChecker } from "../measure/install.ts";
import type { SandboxResult } from "../measure/result.ts";
import type { Session } from "../measure/session.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Image } from "../runners/runner.ts";
import type { Store } from "../stores/store.ts";
import { describeJob, type Job, runJob } from "./jobs.ts";
import { Forecast, inRunOrder } from "./schedule.ts";
import { CycleState } from "./state.ts";

/** Does whatever the store does not yet hold, and ends with every manifest of the plan stored. */
export async function runJobs(session: Session, plan: Plan, store: Store): Promise<void> {
  const { runner, emit } = session;
  const { now, cache } = session.context;
  const state = new CycleState(plan, store);
  await state.load();
  const { jobs } = state;
  const forecast = new Forecast(plan);
  for (const job of jobs) forecast.learn(job, job.record?.checkerSeconds ?? 0);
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
      else for (let [job] = state.pending(pair); job; [job] = state.pending(pair)) await finish(job, built);
    }
    await writeManifestsIfDone(pair);
  }

  async function measure(job: Job): Promise<void> {
    const [image, pending] = [images.get(job.pair), state.pending()];
    if (!image || !pending.includes(job)) return;
    const name = describeJob(job, plan.protocol);
    const left = forecast.timeLeft(pending, runner.concurrency);
    emit({ type: "started", name, position: `${jobs.length - pending.length + 1}/${jobs.length}`, left });

    running.add(job);
    const start = now().getTime();
    const result = await runJob(session, job, image, plan);
    forecast.learn(job, (now().getTime() - start) / 1000);
    await finish(job, result);
    running.delete(job);
    await writeManifestsIfDone(job.pair);
  }

  const ordered = (some: Job[]): Job[] => inRunOrder(some, plan, runner.concurrency, forecast);
  await inPool([...state.open], runner.concurrency, build);
  await inPool(ordered(state.pending().filter(({ kind }) => kind === "probe")), runner.concurrency, measure);
  await inPool(ordered(state.pending()), runner.concurrency, measure);
}
