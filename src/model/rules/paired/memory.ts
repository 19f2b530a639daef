import { peakOf } from "../../schemas/fields.ts";
import type { MeasuredComparison, MemoryVerdict, Round, SideName } from "../../schemas/paired.ts";
import { atLeast, compare, type Policy, rangeOf, type Verdict, verdictOf } from "../compare.ts";
import { rounded } from "../statistics.ts";
import { type Interval, intervalFrom } from "./interval.ts";
import { priorOf } from "./noise.ts";
import { completed } from "./rounds.ts";
import { trimmedMean } from "./trimmed-mean.ts";

export const MEMORY_REACH = 0.05;
const POLICY: Policy = { margin: 0.02, reach: MEMORY_REACH };
/** A bound rests on one run, whose peak moves by less than this. */
const BOUND_POLICY: Policy = { margin: 0.25 };
/** Of one round's log ratio. The Pyrights, whose garbage collector sets the peak, reach this; the others stay far below. */
const MEMORY_DEVIATION = 0.04;
const WORDS = { slower: "more", faster: "less", same: "same", unsure: "unsure" } as const;

export const UNKNOWN_MEMORY: MemoryVerdict = { verdict: "unsure", ratio: null, low: null, high: null };

/** From whole runs, as taking turns moves a garbage collector's timers. Null until a round has both peaks. */
export function memoryEstimateOf(rounds: readonly Round[]): Interval | null {
  const ratios = completed(rounds, "whole").flatMap(({ a, b }) => {
    const [first, second] = [peakOf(a), peakOf(b)];
    return first && second ? Math.log(second / first) : [];
  });
  return ratios.length === 0 ? null : intervalFrom(trimmedMean(ratios, priorOf(MEMORY_DEVIATION)));
}

export function memoryVerdictOf(estimate: Interval | null): MemoryVerdict {
  return estimate ? { verdict: WORDS[verdictOf(estimate, POLICY)], ...estimate } : UNKNOWN_MEMORY;
}

/** What one side held when it was killed, against the other's peaks. */
export function memoryBoundOf(comparison: MeasuredComparison, killed: SideName): MemoryVerdict {
  const reached = comparison[killed].failure?.killed?.peakBytes;
  const peaks = comparison.rounds.flatMap((round) => peakOf(round[killed === "a" ? "b" : "a"]) ?? []);
  if (!reached || peaks.length === 0) return UNKNOWN_MEMORY;
  const { verdict, ...ends } = boundOf(killed, reached, peaks, BOUND_POLICY);
  return verdict === "unsure" ? UNKNOWN_MEMORY : { ...UNKNOWN_MEMORY, verdict: WORDS[verdict], ...ends };
}

/** A side that was killed on reaching a figure, against the other's `figures`. Only one end of the ratio is known. */
export function boundOf(
  killed: SideName,
  reached: number,
  figures: readonly number[],
  policy: Policy,
): { verdict: Verdict; low?: number; high?: number } {
  const { verdict, low } = compare(rangeOf(figures), atLeast(reached), policy);
  if (killed === "b") return { verdict, low };
  return { verdict: verdict === "slower" ? "faster" : verdict, high: rounded(1 / low) };
}
