import { groups, max } from "d3-array";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { logKey, manifestKey } from "../../src/model/schemas/keys.ts";
import { manifestSchema } from "../../src/model/schemas/manifest.ts";
import { type Pair, type Plan, versionsOf } from "../../src/model/schemas/plan.ts";
import { recordSchema, type SandboxRecord } from "../../src/model/schemas/record.ts";
import { parseStored, serialize } from "../../src/model/schemas/stored.ts";
import { inPool } from "../host/pool.ts";
import { environmentOf } from "../measure/harness.ts";
import { finishedOutcome } from "../measure/judge.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import { KeyTaken, type Store } from "../stores/store.ts";
import { allJobs, type Job } from "./jobs.ts";

const READS_AT_ONCE = 16;

/** What a cycle has done and has yet to do. The store holds all of it, so any worker can take over. */
export class CycleState {
  readonly #plan: Plan;
  readonly #store: Store;
  readonly jobs: readonly Job[];
  /** The pairs whose manifests are not all stored. */
  open = new Set<Pair>();

  constructor(plan: Plan, store: Store) {
    this.#plan = plan;
    this.#store = store;
    this.jobs = allJobs(plan);
  }

  /** Reads what earlier workers have left. */
  async load(): Promise<void> {
    const { id, pairs, scenarios } = this.#plan;
    const keys = new Set(await this.#store.list(`${id}/`));
    this.open = new Set(pairs.filter((pair) => scenarios.some((each) => !keys.has(manifestKey(id, pair, each)))));
    const done = this.jobs.filter(({ key }) => keys.has(key));
    const take = (job: Job): Promise<void> => (this.open.has(job.pair) ? this.#read(job) : this.#store.remove(job.key));
    await inPool(done, READS_AT_ONCE, take);
  }

  /** The jobs that still have to run: none of a cell that has failed, in its probe or in a sandbox. */
  pending(pair?: Pair): Job[] {
    const jobs = this.jobs.filter((job) => this.open.has(job.pair) && job.pair === (pair ?? job.pair));
    const failed = jobs.filter(({ record }) => record?.failure);
    const hasFailedCell = ({ probe, kind }: Job): boolean =>
      failed.some((job) => job === probe || (probe && job.probe === probe && job.kind === kind));
    return jobs.filter((job) => !job.record && !hasFailedCell(job));
  }

  /** Stores a finished sandbox. If an earlier worker's got there first, that one counts. */
  async save(job: Job, record: SandboxRecord): Promise<void> {
    try {
      const checked = recordSchema.parse(record);
      await this.#store.put(job.key, serialize(checked));
      job.record = checked;
    } catch (error) {
      if (!(error instanceof KeyTaken)) throw error;
      await this.#read(job);
    }
  }

  /** Turns a pair's records into manifests. They go last, so a worker that dies midway writes the same bytes again. */
  async writeManifests(pair: Pair): Promise<void> {
    if (!this.open.delete(pair)) return;
    const done = this.jobs.filter((job) => job.pair === pair && job.record);
    for (const scenario of this.#plan.scenarios)
      for (const [key, text] of assemble(this.#plan, pair, scenario, done)) await this.#store.put(key, text);
    for (const { key } of done) await this.#store.remove(key);
  }

  async #read(job: Job): Promise<void> {
    const content = await this.#store.get(job.key);
    if (content) job.record = parseStored(recordSchema, content, job.key);
  }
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
