import { existsSync } from "node:fs";
import { differences } from "../../src/model/rules/differences.ts";
import { SAMPLED_KINDS } from "../../src/model/rules/kinds.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { type HashedManifest, summarize } from "../../src/model/rules/summarize.ts";
import { manifestKeys, planKey } from "../../src/model/schemas/keys.ts";
import { FormatError } from "../../src/model/schemas/stored.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { chosenDataFolder, type DataOptions, visibleDataFolders } from "../data/data-folder.ts";
import {
  findSummary,
  isAsStored,
  isCalled,
  listKinds,
  listSummaries,
  readResult,
  readSummary,
} from "../data/results.ts";
import { listStoredCycles, parseCycleId, readManifest, readPlan, rebuildSummary } from "../data/stored-cycle.ts";
import { Fault, NothingTimed, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { inPool } from "../host/pool.ts";
import { createReader, createStore, type StoreName } from "../stores/index.ts";
import type { Store } from "../stores/store.ts";
import { printable } from "../terminal/table.ts";

type VerifyOptions = DataOptions & { store?: StoreName };

const READS_AT_ONCE = 8;

/** Checks the results that `ids` name or, with none, all that are kept in the store. It prints a line for each. */
export async function verify(ids: readonly string[], options: VerifyOptions, context: Context): Promise<void> {
  const { data } = chosenDataFolder(options, context.cwd);
  if (options.data !== undefined && data !== null && !existsSync(data))
    throw new UsageError(`There is no data folder at ${data}.`);
  const dataFolders = visibleDataFolders(options, context.cwd);
  const summaries = await listSummaries(dataFolders);
  const sampled = await listKinds(SAMPLED_KINDS, dataFolders);
  const isCycle = (id: string): boolean =>
    summaries.some((file) => file.id === id.toUpperCase()) || !sampled.some((file) => isCalled(file, id));
  const named = ids.filter(isCycle).map((id) => findSummary(summaries, id));
  const others = sampled.filter((file) =>
    ids.length > 0 ? ids.some((id) => isCalled(file, id)) : options.store !== "r2",
  );

  let [checked, failed] = [0, 0];
  async function report(name: string, fine: string, check: () => Promise<string[]>): Promise<void> {
    const problems = await check().catch(problemsOf);
    const finding = problems.length === 0 ? fine : formatCount(problems.length, "problem");
    context.stdout.write(`${[`${name}: ${finding}`, ...problems].map(printable).join("\n  ")}\n`);
    checked++;
    if (problems.length > 0) failed++;
  }

  for (const file of ids.length > 0 ? named : summaries) {
    // A summary that cannot be read stays in, to be reported.
    const store = (await readSummary(file).catch(() => undefined))?.store.kind;
    if (ids.length === 0 && options.store && store && store !== options.store) continue;
    await report(file.id, "matches its manifests", async () => {
      const summary = await readSummary(file);
      return discrepancies(summary, createReader(summary.store, file.dataFolder, context));
    });
  }
  for (const { kind, name, ...file } of others) {
    await report(name, "is whole, and its times have their proof", async () => {
      const result = await readResult(kind, file);
      const changed = (await isAsStored(file)) ? [] : ["its sha256 shows that it has changed since it was stored"];
      return [...changed, ...(kind.problems?.(result) ?? [])];
    });
  }
  if (checked === 0) context.stdout.write("There is no cycle to verify.\n");
  if (failed === 0) return;
  throw new Fault(
    `${failed} of ${formatCount(checked, others.length === 0 ? "cycle" : "result")} failed. Restore what is missing or changed; if only the summary is wrong, verify --rebuild ID writes it again.`,
  );
}

/** Writes the summaries of these cycles from the store or, with no id, those that are lost. */
export async function rebuild(ids: readonly string[], options: VerifyOptions, context: Context): Promise<void> {
  const dataFolder = chosenDataFolder(options, context.cwd);
  const store = await createStore(options.store ?? "folder", dataFolder, context);
  const kept = (await listSummaries([dataFolder])).map(({ id }) => id);
  const lost = ids.length > 0 ? [] : await listStoredCycles(store, (id) => !kept.includes(id));
  const wanted = [...ids.map(parseCycleId), ...lost.flatMap(({ finished, plan }) => (finished ? plan.id : []))];
  if (wanted.length === 0) context.stdout.write("No finished cycle in the store lacks its summary.\n");
  for (const id of wanted) {
    await rebuildSummary(id, store, dataFolder, context.stdout).catch((error: unknown) => {
      if (ids.length > 0 || !(error instanceof NothingTimed)) throw error;
      context.stdout.write(`${id}: nothing was timed, so it has no summary\n`);
    });
  }
}

/** Recomputes a summary from the store, and names all that differs or is missing. */
export async function discrepancies(summary: Summary, store: Pick<Store, "get">): Promise<string[]> {
  const plan = (await store.get(planKey(summary.id))) && (await readPlan(store, summary.id));
  const keys = plan ? manifestKeys(plan) : [];
  const logs = summary.cells.flatMap(({ log }) => log ?? []);
  const linked = [...new Set([planKey(summary.id), ...Object.keys(summary.manifests), ...logs, ...keys])];
  // Each key is fetched, because a bucket's public address lists nothing.
  const contents = new Map<string, Uint8Array | undefined>();
  await inPool(linked, READS_AT_ONCE, async (key) => void contents.set(key, await store.get(key)));
  const problems = linked.filter((key) => !contents.get(key)).map((key) => `${key} is missing`);
  const manifests: HashedManifest[] = [];
  for (const key of keys) {
    const content = contents.get(key);
    try {
      if (content) manifests.push(readManifest(content, key));
    } catch (error) {
      problems.push(...problemsOf(error));
    }
  }
  if (!plan || manifests.length === 0) return problems;

  const recomputed = summarize(plan, manifests);
  // With a manifest gone, its cells and the finishing time cannot be recomputed, but all else still can.
  const remaining = {
    finishedAt: recomputed.finishedAt,
    manifests: Object.fromEntries(Object.entries(summary.manifests).filter(([key]) => key in recomputed.manifests)),
    cells: summary.cells.filter(({ manifest }) => manifest in recomputed.manifests),
  };
  const comparable = manifests.length === keys.length ? summary : { ...summary, ...remaining };
  return [...problems, ...differences(named(comparable), named(recomputed), "in the summary, but the store gives")];
}

/** A damaged file is a problem to report. Any other error is thrown again. */
function problemsOf(error: unknown): string[] {
  if (error instanceof FormatError) return [error.message];
  throw error;
}

/** Cells by name, so that a message says which one differs, and one missing cell is one difference. */
function named(summary: Summary): object {
  const cells = new Map<string, unknown>();
  for (const cell of summary.cells) {
    const name = `${cell.target}/${cell.tool}/${cell.scenario}/${cell.config}`;
    cells.set(cells.has(name) ? `${name} (again)` : name, cell);
  }
  return { ...summary, cells: Object.fromEntries(cells) };
}
