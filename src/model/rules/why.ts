// When the whole project bears out that some places are the cause of a cost.

import type { CheckedRun, Evidence, RunPair, RunUsage, Why } from "../schemas/why.ts";
import { compare, type Policy, rangeOf } from "./compare.ts";
import { unequalWork } from "./equal-work.ts";
import { median } from "./statistics.ts";

export const WHY_BUDGET_SECONDS = 1800;

/** The saving that one pair of runs can show. Two runs one after the other may differ by 30% on a busy machine. */
const PLAIN_SAVING = { whole: 0.35, turns: 0.15 } as const;
/** One run of each side is enough to choose the side to search from this factor on. */
const SEARCH_POLICY: Policy = { margin: 0, leastFactor: 1.15 };
const PLAIN_MEMORY_SAVING = 0.1;
const MOST_PAIRS_BY_TURNS = 3;

type Pairs = Pick<Why, "symptom" | "leastShare" | "pairs"> & Record<"with" | "without", CheckedRun | null>;

/** The figure that a symptom is judged by. A peak that was withheld passes no comparison. */
export function costOf(symptom: Why["symptom"], { seconds, cpuSeconds, peakBytes }: RunUsage): number {
  return symptom === "memory" ? (peakBytes ?? NaN) : symptom === "waiting" ? seconds : cpuSeconds;
}

export function usageOf({ seconds, cpuSeconds, peakBytes }: RunUsage): RunUsage {
  return { seconds, cpuSeconds, peakBytes };
}

/** Whether a run is so much worse than the other side's that the question is what it loses on. */
export function losesTo(symptom: Why["symptom"], run: CheckedRun, other: CheckedRun): boolean {
  if (other.failure || run.failure) return !other.failure;
  const [theirs, own] = [rangeOf([costOf(symptom, other)]), rangeOf([costOf(symptom, run)])];
  return compare(theirs, own, SEARCH_POLICY).verdict === "slower";
}

/** Pairs by turns are the more precise, so they replace the others. */
function deciding(pairs: readonly RunPair[]): RunPair[] {
  return pairs.filter(({ kind }) => kind === pairs.at(-1)?.kind);
}

export function usualOf(pairs: readonly RunPair[], side: "with" | "without"): RunUsage {
  const runs = deciding(pairs).map((pair) => pair[side]);
  const of = (field: "seconds" | "cpuSeconds"): number => median(runs.map((run) => run[field]));
  const peaks = runs.flatMap(({ peakBytes }) => peakBytes ?? []);
  const peakBytes = peaks.length > 0 ? Math.round(median(peaks)) : null;
  return { seconds: of("seconds"), cpuSeconds: of("cpuSeconds"), peakBytes };
}

/** Whether the pairs show a saving. Null if another pair may decide it. */
export function showsSaving({ symptom, leastShare, pairs }: Omit<Pairs, "with" | "without">): boolean | null {
  const savings = deciding(pairs).map((pair) => 1 - costOf(symptom, pair.without) / costOf(symptom, pair.with));
  const kind = pairs.at(-1)?.kind;
  if (kind === undefined) return null;
  if (symptom === "crash") return true;
  const saving = median(savings);
  if (symptom === "memory") return saving >= PLAIN_MEMORY_SAVING;
  if (saving >= PLAIN_SAVING[kind]) return true;
  if (kind === "whole" || savings.length < 2) return null;
  if (saving >= 0.7 * leastShare && savings.every((each) => each > leastShare / 4)) return true;
  return savings.length < MOST_PAIRS_BY_TURNS && saving > leastShare / 2 ? null : false;
}

/** Why the places may not be given as an answer, or null if they may. */
export function objectionTo(result: Pairs): string | null {
  const { with: whole, without } = result;
  if (!whole || !without) return "the whole project was not timed both with and without them";
  if (without.failure) return `without them, the checker's run does not count (${without.failure.reason})`;
  // This comes first, because places that save nothing are not put to the proof.
  if (!showsSaving(result)) return "the whole project costs about the same without them";
  if (!without.probe || !(whole.probe || whole.failure)) return "there is no proof that the checker did its work";
  const unequal = whole.probe && unequalWork(whole.probe, without.probe);
  return unequal ? `emptying them makes ${unequal}` : null;
}

type Explained = Pick<Why, "symptom" | "with" | "evidence">;

export function rowsOf({ evidence = [] }: Explained, kind: Evidence["kind"]): Evidence[] {
  return evidence.filter((row) => row.kind === kind);
}

/** A row may also be neither of these two, if the checker gave up on that copy. */
export function isCheap({ run }: Evidence): boolean {
  return !run.failure && run.probe !== null;
}

function isCostly({ run, isCut }: Evidence): boolean {
  return isCut || run.failure?.outcome === "crashed";
}

export function relationOf(result: Explained): Why["relation"] {
  const rows = rowsOf(result, "left");
  return rows.length > 1 && rows.every(isCostly) ? "any" : rows.some(isCheap) && !result.with?.failure ? "sum" : null;
}

/** Those of which a small use is costly, and is cheap without the import. */
export function blamedModules({ evidence = [] }: Explained): string[] {
  return evidence.flatMap((row, index) => {
    const before = evidence[index - 1];
    return row.kind === "unimported" && isCheap(row) && before && isCostly(before) ? row.about : [];
  });
}

/** How the whole cost divides. A run with more emptied may cost more by chance, and then counts as the same. */
export function sharesOf(
  result: Explained,
): Record<"code" | "definitions" | "dependencies" | "startup", number> | null {
  const rows = (["code", "definitions", "all"] as const).flatMap((kind) => rowsOf(result, kind).filter(isCheap));
  if (!result.with || rows.length < 3) return null;
  const costs = [result.with, ...rows.map(({ run }) => run)].map((run) => costOf(result.symptom, run));
  const [, skeleton = 0, imports = 0, startup = 0] = costs.map(
    (_, at) => Math.min(...costs.slice(0, at + 1)) / (costs[0] || 1),
  );
  return { code: 1 - skeleton, definitions: skeleton - imports, dependencies: imports - startup, startup };
}
