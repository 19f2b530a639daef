import { max } from "d3-array";
import type {
  Comparison,
  ComparisonVerdict,
  MeasuredComparison,
  MemoryVerdict,
  OwnTimes,
  Round,
  SideName,
  TimedRun,
} from "../../schemas/paired.ts";
import { SIDES } from "../../schemas/paired.ts";
import { keepsCache } from "../../schemas/plan.ts";
import { blindWork, unequalWork } from "../equal-work.ts";
import { formatShare } from "../phrases.ts";
import { median, rounded } from "../statistics.ts";
import { environmentDifferences } from "./environments.ts";
import { type Estimate, estimateOf, MARGIN, verdictOf } from "./estimate.ts";
import { guardOf } from "./guard.ts";
import { memoryBoundOf, memoryEstimateOf, memoryVerdictOf, UNKNOWN_MEMORY } from "./memory.ts";
import { estimateByMethod1 } from "./method-1.ts";
import { conditionsOf } from "./noise.ts";
import { stallsOf } from "./stalls.ts";

/** A bound rests on one run, and the machine alone can move that by less than this factor. */
const CLEAR_BOUND = 1.5;
/** About what a verdict takes, where rounds were too few to say. */
const USUAL_ROUNDS = 20;
/** Of the 99% interval, once rounds are many. */
const STANDARD_ERRORS = 3;

const NO_FIGURES = { ratio: null, low: null, high: null, secondsToDecide: null } as const;

/** Adds all that follows from the evidence. Given a stored comparison, it recomputes it. */
export function withVerdict(comparison: MeasuredComparison & Pick<Comparison, "config">): Comparison {
  const { config, a, b, rounds } = comparison;
  const verdict = comparisonVerdictOf(comparison);
  const lead = { target: b.target.name, config, ...verdict, ...besideTime(comparison, verdict) };
  const sides = { a: { ...a, ...ownTimes(comparison, "a") }, b: { ...b, ...ownTimes(comparison, "b") } };
  // `lead` comes twice: first for the order of the keys, then to replace what was stored.
  return Object.assign({ ...lead }, comparison, lead, sides, { rounds });
}

function besideTime(
  comparison: MeasuredComparison,
  verdict: ComparisonVerdict,
): Pick<Comparison, "memory" | "guard" | "stalls" | "differences"> {
  const { method, thresholds, rounds } = comparison;
  if (method === 1) return { memory: undefined, guard: undefined, stalls: undefined, differences: undefined };
  const memory = memoryOf(comparison);
  const { a, b } = stallsOf(rounds);
  return {
    memory,
    guard: thresholds && guardOf({ ...comparison, ...verdict, memory }, thresholds),
    stalls: { a, b },
    differences: environmentDifferences(comparison),
  };
}

/** Why the sides' times may not be compared, or null if nothing shows that. */
export function inequality({ a, b, isChange }: Pick<MeasuredComparison, SideName | "isChange">): string | null {
  const unequal = a.probe && b.probe && !isChange ? unequalWork(a.probe, b.probe) : null;
  return blindWork(a.target) ?? blindWork(b.target) ?? unequal ?? sharedCache({ a, b });
}

/** Why warm runs of these sides prove nothing, or null. A cache outside the sandboxes may be one that both share. */
function sharedCache({ a, b }: Pick<MeasuredComparison, SideName>): string | null {
  const leftNone = [a, b].every(({ tool, cacheFiles }) => keepsCache(tool) && cacheFiles === 0);
  return leftNone ? "neither side left a cache in its own sandbox, so their runs are not known to be warm" : null;
}

function failedSides(comparison: MeasuredComparison): SideName[] {
  return SIDES.filter((name) => comparison[name].failure || !comparison[name].probe);
}

function comparisonVerdictOf(comparison: MeasuredComparison): ComparisonVerdict {
  const { method, rounds, precisionPercent } = comparison;
  if (comparison.ending === "unchanged")
    return {
      verdict: "same",
      reason: `it changes no file that ${comparison.b.tool.label} reads, so nothing was timed`,
      ...NO_FIGURES,
    };
  const failed = failedSides(comparison);
  const [late] = failed.filter((name) => failed.length === 1 && comparison[name].timedOutAfter !== null);
  if (failed.length > 0 && !late) {
    const reasons = failed.map((name) => comparison[name]).map(({ label, failure }) => `${label}: ${failure?.reason}`);
    return { verdict: "failed", reason: reasons.join("; "), ...NO_FIGURES };
  }
  const unequal = inequality(comparison);
  if (unequal) return { verdict: "unequal-work", reason: unequal, ...NO_FIGURES };
  if (late) return bounded(comparison, late);

  const estimate = method === 1 ? estimateByMethod1(rounds) : estimateOf(rounds, conditionsOf(comparison));
  if (!estimate) return { verdict: "unsure", reason: "no round was finished", ...NO_FIGURES };
  const { ratio, low, high, basis } = estimate;
  const verdict = verdictOf(estimate, precisionPercent);
  const open = verdict === "unsure";
  const reason = {
    measured: open ? "the interval is too wide" : null,
    assumed: "the rounds are too few to measure their noise, so the worst is assumed",
    discordant: "CPU times differ between turns and whole runs, so the interval spans both",
    stalling: describeStalls(rounds),
  }[basis];
  // More rounds would only show the stalls again, and a guard would not spend a larger budget on this verdict.
  const seconds = open && basis !== "stalling" && !comparison.thresholds ? secondsToDecide(estimate, comparison) : null;
  return { verdict, reason, ratio, low, high, secondsToDecide: seconds };
}

function describeStalls(rounds: readonly Round[]): string {
  const { a, b, cost } = stallsOf(rounds);
  const [side, own, other] = cost > 0 ? ["second", b, a] : ["first", a, b];
  return `the ${side} side stalled in ${own} of ${rounds.length} runs and the other in ${other || "none"}, which adds ${formatShare(Math.abs(cost))} to its mean time`;
}

function memoryOf(comparison: MeasuredComparison): MemoryVerdict {
  const [failed, alsoFailed] = failedSides(comparison);
  if (alsoFailed || inequality(comparison)) return UNKNOWN_MEMORY;
  return failed ? memoryBoundOf(comparison, failed) : memoryVerdictOf(memoryEstimateOf(comparison.rounds));
}

/** The limit that one side passed, over the other's longest run. */
function bounded(comparison: MeasuredComparison, late: SideName): ComparisonVerdict {
  const { label, timedOutAfter } = comparison[late];
  const reason = `${label} was still running after ${timedOutAfter} s`;
  const longest = max(wholeRuns(comparison, late === "a" ? "b" : "a"), ({ seconds }) => seconds);
  if (longest === undefined || timedOutAfter === null) return { verdict: "unsure", reason, ...NO_FIGURES };
  const factor = timedOutAfter / longest;
  const bound = late === "b" ? { low: rounded(factor) } : { high: rounded(1 / factor) };
  const verdict = factor < CLEAR_BOUND ? "unsure" : late === "b" ? "slower" : "faster";
  return { verdict, reason, ...NO_FIGURES, ...bound };
}

/** Supposes that the interval closes on the ratio, but counts on no difference that may be noise. */
function secondsToDecide(
  { ratio, error, basis }: Estimate,
  { seconds, rounds, precisionPercent }: MeasuredComparison,
): number {
  const distance = Math.abs(ratio - 1);
  const precision = precisionPercent / 100;
  const nearest = Math.max(distance - MARGIN, precision + MARGIN - distance) / ratio;
  const needed = Math.min(nearest, Math.max(precision, Math.abs(Math.log(ratio)) - 2 * error - MARGIN));
  const growth = basis === "assumed" ? USUAL_ROUNDS / rounds.length : ((STANDARD_ERRORS * error) / needed) ** 2;
  return Math.ceil(seconds * Math.max(growth, 1.5));
}

function ownTimes(comparison: MeasuredComparison, name: SideName): OwnTimes {
  const runs = comparison[name].failure ? [] : wholeRuns(comparison, name);
  const middle = (field: keyof TimedRun): number | null => {
    const values = runs.flatMap((run) => run[field] ?? []);
    return values.length === 0 ? null : rounded(median(values));
  };
  return { seconds: middle("seconds"), cpuSeconds: middle("cpuSeconds"), peakBytes: middle("peakBytes") };
}

function wholeRuns({ rounds }: MeasuredComparison, name: SideName): TimedRun[] {
  return rounds.flatMap((round) => (round.kind === "whole" && round[name]) || []);
}
