import { groups, max } from "d3-array";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { logKey, manifestKey } from "../../src/model/schemas/keys.ts";
import { manifestSchema, recordSchema } from "../../src/model/schemas/manifest.ts";
import { type Pair, type Plan, versionsOf } from "../../src/model/schemas/plan.ts";
import { parseStored, serialize } from "../../src/model/schemas/stored.ts";
import { inPool } from "../host/pool.ts";
import { environmentOf } from "../measure/harness.ts";
import { installationOf, installChecker } from "../measure/install.ts";
import { finishedOutcome } from "../measure/judge.ts";
import type { SandboxResult } from "../measure/run-record.ts";
import type { Session } from "../measure/session.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Image } from "../runners/runner.ts";
import { KeyTaken, type Store } from "../stores/store.ts";
import { allJobs, describeJob, type Job, runJob } from "./jobs.ts";
import { Forecast, inRunOrder } from "./schedule.ts";

const READS_AT_ONCE = 16;

/** Does whatever the store does not yet hold, so any worker can take over. It ends with every manifest of the plan stored. */
export async function runJobs(session: Session, plan: Plan, store: Store): Promise<void> {
  const [{ runner, emit }, { now, cache }] = [session, session.context];
  const [jobs, forecast] = [allJobs(plan), new Forecast(plan)];
  const keys = new Set(await store.list(`${plan.id}/`));
  const lacksManifest = (pair: Pair): boolean =>
    plan.scenarios.some((each) => !keys.has(manifestKey(plan.id, pair, each)));
  const open = new Set(plan.pairs.filter(lacksManifest));
  const [images, running] = [new Map<Pair, Image>(), new Set<Job>()];

  async function read(job: Job): Promise<void> {
    const content = await store.get(job.key);
    if (content) job.record = parseStored(recordSchema, content, job.key);
  }

  /** The jobs that still have to run: none of a cell that has failed, in its probe or in a sandbox. */
  function pendingOf(pair?: Pair): Job[] {
    const own = jobs.filter((job) => open.has(job.pair) && job.pair === (pair ?? job.pair));
    const failed = own.filter(({ record }) => record?.failure);
    const hasFailedCell = ({ probe, kind }: Job): boolean =>
      failed.some((job) => job === probe || (probe && job.probe === probe && job.kind === kind));
    return own.filter((job) => !job.record && !hasFailedCell(job));
  }

  /** Stores a finished sandbox. If an earlier worker's got there first, that one counts. */
  async function finish(job: Job, result: SandboxResult): Promise<void> {
    const record = recordSchema.parse({ formatVersion: FORMAT_VERSION, finishedAt: now().toISOString(), ...result });
    try {
      await store.put(job.key, serialize(record));
      job.record = record;
    } catch (error) {
      if (!(error instanceof KeyTaken)) throw error;
      await read(job);
    }
    emit({ type: "finished", name: describeJob(job, plan.protocol), result });
  }

  /** Turns a pair's records into manifests. They go last, so a worker that dies midway writes the same bytes again. */
  async function writeManifestsIfDone(pair: Pair): Promise<void> {
    if (pendingOf(pair).length > 0 || [...running].some((job) => job.pair === pair) || !open.delete(pair)) return;
    const done = jobs.filter((job) => job.pair === pair && job.record);
    for (const scenario of plan.scenarios)
      for (const [key, text] of assemble(plan, pair, scenario, done)) await store.put(key, text);
    for (const { key } of done) await store.remove(key);
  }

  async function build(pair: Pair): Promise<void> {
    const [first] = pendingOf(pair);
    const built = first && (await installChecker(session, installationOf(first, cache)));
    if (built && "start" in built) images.set(pair, built);
    else if (built) for (let [job] = pendingOf(pair); job; [job] = pendingOf(pair)) await finish(job, built);
    await writeManifestsIfDone(pair);
  }

  async function measure(job: Job): Promise<void> {
    const [image, pending] = [images.get(job.pair), pendingOf()];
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

  const earlier = jobs.filter(({ key }) => keys.has(key));
  await inPool(earlier, READS_AT_ONCE, (job) => (open.has(job.pair) ? read(job) : store.remove(job.key)));
  for (const job of jobs) forecast.learn(job, job.record?.checkerSeconds ?? 0);
  const ordered = (some: Job[]): Job[] => inRunOrder(some, plan, runner.concurrency, forecast);
  await inPool([...open], runner.concurrency, build);
  await inPool(ordered(pendingOf().filter(({ kind }) => kind === "probe")), runner.concurrency, measure);
  await inPool(ordered(pendingOf()), runner.concurrency, measure);
}

/** The texts of a manifest's logs and then of itself, by key. They are made from the records, and from nothing else. */
function assemble(plan: Plan, pair: Pair, scenario: Scenario, done: readonly Job[]): Map<string, string> {
  const { tool, target } = toolOnTargetOf(plan, pair);
  const records = done.flatMap(({ kind, config, record }) =>
    record && (kind === "probe" || kind === scenario) ? { ...record, kind, config } : [],
  );
  const machines = [...new Set(records.flatMap(({ snapshot }) => (snapshot ? JSON.stringify(snapshot) : [])))];
  const texts = new Map<string, string>();

  const configs = groups(records, ({ config }) => config).map(([config, own]) => {
    const timed = own.filter(({ kind }) => kind === scenario);
    const failed = own.find(({ failure }) => failure);
    const log = logKey(plan.id, pair, scenario, config);
    texts.set(log, (failed ?? timed[0])?.log ?? "");
    // A tool that can no longer be installed when a cycle is resumed leaves a record without a sandbox.
    const sandboxes = timed
      .filter(({ snapshot }) => snapshot !== null)
      .map((record) => ({ ...record, machine: machines.indexOf(JSON.stringify(record.snapshot)) }));
    const outcome = failed?.failure ?? finishedOutcome(timed.flatMap(({ samples }) => samples));
    const probe = own.find(({ kind }) => kind === "probe")?.probe;
    return [config, { ...pair.commands[config], ...outcome, log, probe, sandboxes }];
  });

  const { id: cycle, methodologyVersion, protocol, hyperfine } = plan;
  const manifest = manifestSchema.parse({
    ...{ formatVersion: FORMAT_VERSION, methodologyVersion, cycle, scenario, protocol, hyperfine },
    finishedAt: max(records, ({ finishedAt }) => finishedAt),
    tool: { ...tool, dependencies: versionsOf(pair.lock.filter(({ name }) => name !== tool.name)) },
    target: { ...target, dependencies: versionsOf(target.dependencies) },
    environment: environmentOf({ root: "<sandbox>", image: "<image>" }),
    configs: Object.fromEntries(configs),
    machines: machines.map((machine): unknown => JSON.parse(machine)),
  });
  return texts.set(manifestKey(cycle, pair, scenario), serialize(manifest));
}
