import type { Summary } from "../schemas/summary.ts";

/** The cycle of the front page: the newest official one, else the largest and then the newest. Never an --as-of one. */
export function featured<T extends Summary>(summaries: readonly T[]): T | undefined {
  const current = summaries.filter(({ asOf }) => asOf === null);
  const official = current.filter((summary) => summary.official);
  const newestFirst = (a: Summary, b: Summary): number => b.id.localeCompare(a.id);
  return official.length > 0
    ? official.sort(newestFirst)[0]
    : current.sort((a, b) => b.cells.length - a.cells.length || newestFirst(a, b))[0];
}
