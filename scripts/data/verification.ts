import { differences } from "../../src/model/rules/differences.ts";
import { type HashedManifest, summarize } from "../../src/model/rules/summarize.ts";
import { manifestKeys, planKey } from "../../src/model/schemas/keys.ts";
import { FormatError } from "../../src/model/schemas/stored.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { inPool } from "../host/pool.ts";
import type { Store } from "../stores/store.ts";
import { readManifest, readPlan } from "./stored-cycle.ts";

const READS_AT_ONCE = 8;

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
export function problemsOf(error: unknown): string[] {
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
