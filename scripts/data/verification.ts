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
  const linked = [
    planKey(summary.id),
    ...Object.keys(summary.manifests),
    ...summary.cells.flatMap(({ log }) => log ?? []),
  ];
  // Each key is fetched, because a bucket's public address lists nothing.
  const present = new Set<string>();
  await inPool([...new Set(linked)], READS_AT_ONCE, async (key) => {
    if (await store.get(key)) present.add(key);
  });
  const problems = [...new Set(linked)].filter((key) => !present.has(key)).map((key) => `${key} is missing`);
  if (!present.has(planKey(summary.id))) return problems;

  const plan = await readPlan(store, summary.id);
  const keys = manifestKeys(plan);
  const manifests: HashedManifest[] = [];
  for (const key of keys) {
    const content = await store.get(key);
    try {
      if (content) manifests.push(readManifest(content, key));
      else problems.push(`${key} is missing`);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      problems.push(error.message);
    }
  }
  if (manifests.length === 0) return [...new Set(problems)];

  const recomputed = summarize(plan, manifests);
  // With a manifest gone, its cells and the finishing time cannot be recomputed, but all else still can.
  const comparable =
    manifests.length === keys.length
      ? summary
      : {
          ...summary,
          finishedAt: recomputed.finishedAt,
          manifests: Object.fromEntries(
            Object.entries(summary.manifests).filter(([key]) => key in recomputed.manifests),
          ),
          cells: summary.cells.filter(({ manifest }) => manifest in recomputed.manifests),
        };
  return [
    ...new Set(problems),
    ...differences(named(comparable), named(recomputed), "in the summary, but the store gives"),
  ];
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
