import { range } from "d3-array";
import { inTimelineOrder } from "../../rules/timeline.ts";
import type { Summary } from "../../schemas/summary.ts";

/** About a year of official cycles. */
const CYCLES_A_PAGE = 26;

export interface CyclePage {
  /** From 1. */
  number: number;
  /** Newest first. */
  cycles: Summary[];
  isLast: boolean;
}

/** There is always a first page, even with no cycle. */
export function cyclePages(cycles: readonly Summary[]): CyclePage[] {
  const newestFirst = inTimelineOrder(cycles).toReversed();
  return range(0, Math.max(cycles.length, 1), CYCLES_A_PAGE).map((start, index) => ({
    number: index + 1,
    cycles: newestFirst.slice(start, start + CYCLES_A_PAGE),
    isLast: start + CYCLES_A_PAGE >= cycles.length,
  }));
}
