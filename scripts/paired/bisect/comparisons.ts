import { compare, rangeOf } from "../../../src/model/rules/compare.ts";
import type { Interval } from "../../../src/model/rules/paired/interval.ts";
import type { Goal } from "../../../src/model/rules/paired/stopping.ts";
import type { ReleaseStep } from "../../../src/model/rules/release-steps.ts";
import type { Metric } from "../../../src/model/schemas/paired.ts";
import type { Observation } from "./observation.ts";
import type { NextComparison } from "./search.ts";

/** A comparison of two releases or two commits. */
export type BisectStep = Omit<ReleaseStep, "id">;

/** Sides with unequal work take no turns, and the machine alone can set their own times twice as far apart. */
const ROUGH_FACTORS: Readonly<Record<Metric, number>> = { time: 3, memory: 1.5 };
const CHANGES = { faster: "less", slower: "more", less: "less", more: "more", same: "same", unsure: "unsure" } as const;

/** What the search takes from a comparison. */
export function observationOf({ older, newer, comparison }: BisectStep, metric: Metric): Observation {
  const { verdict, memory, a, b } = comparison;
  const broken = [...(a.failure ? [older] : []), ...(b.failure ? [newer] : [])];
  const known = { older, newer, broken, unequalWork: verdict === "unequal-work" };
  if (verdict !== "unequal-work" && verdict !== "failed") {
    const { ratio, low, high } = metric === "time" ? comparison : memory;
    return { ...known, change: CHANGES[metric === "time" ? verdict : memory.verdict], ratio: ratio ?? low ?? high };
  }
  const [first, second] = [a, b].map((side) => (metric === "time" ? side.seconds : side.peakBytes));
  if (!first || !second) return { ...known, change: "unsure", ratio: null };
  const rough = compare(rangeOf([first]), rangeOf([second]), { margin: 0, leastFactor: ROUGH_FACTORS[metric] });
  return { ...known, change: CHANGES[rough.verdict], ratio: rough.ratio };
}

/** Lets a comparison end as soon as its interval is narrow enough to place a release. */
export function goalOf({ need }: NextComparison): Pick<Goal, "answered"> {
  if (need.purpose !== "place") return {};
  const { precision } = need;
  return { answered: ({ low, high }: Interval) => precision === null || Math.sqrt(high / low) <= 1 + precision };
}
