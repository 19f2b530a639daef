import { MIB, peakOf } from "../../schemas/fields.ts";
import {
  type Comparison,
  type ComparisonVerdict,
  type EnvironmentDifference,
  type MeasuredComparison,
  type MeasuredSide,
  type MemoryVerdict,
  measuredComparisonSchema,
  type Round,
  SIDES,
  type Side,
  type SideName,
  type TimedRun,
} from "../../schemas/paired.ts";
import { compare, type Policy, type Runs, withPrecision } from "../compare.ts";
import { type Work, whyIncomparable } from "../equal-work.ts";
import { formatShare } from "../phrases.ts";
import { medianOrNull, rounded, roundedTo } from "../statistics.ts";
import { type Estimate, MARGIN } from "./estimate.ts";
import { guardOf } from "./guard.ts";
import { boundOf, memoryBoundOf, memoryEstimateOf, memoryVerdictOf, UNKNOWN_MEMORY } from "./memory.ts";
import { completed, type NumberedRun } from "./rounds.ts";
import { stallsOf } from "./stalls.ts";

type SideRun = TimedRun & NumberedRun;

/** A bound rests on one run, and the machine alone can move that by less than this. */
const BOUND_POLICY: Policy = { margin: 0.5 };
/** About what a verdict takes, where rounds were too few to say. */
const USUAL_ROUNDS = 20;
/** Of the 99% interval, once rounds are many. */
const STANDARD_ERRORS = 3;

const NO_FIGURES = { ratio: null, low: null, high: null, secondsToDecide: null } as const;

/** The sides' figures are shown with this many digits, and a ratio is that of the figures as they are shown. */
export const SIDE_DIGITS = 4;

/** Adds all that follows from the rounds. */
export function withVerdict(measured: MeasuredComparison): Comparison {
  const comparison = measuredComparisonSchema.parse(measured);
  const { thresholds, rounds } = comparison;
  const [time, peaks, stalls] = [timeVerdictOf(comparison), memoryOf(comparison), stallsOf(rounds)];
  const medians = { a: sideOf(comparison, "a"), b: sideOf(comparison, "b") };
  const seconds = inRatio(medians.a.seconds, medians.b.seconds, time.ratio);
  const bytes = inRatio(medians.a.peakBytes, medians.b.peakBytes, peaks.ratio);
  const [a, b] = [scaled(medians.a, seconds, bytes), scaled(medians.b, 1 / seconds, 1 / bytes)];
  const verdict = withRatioOf(time, a.seconds, b.seconds);
  const memory = withRatioOf(peaks, a.peakBytes && a.peakBytes / MIB, b.peakBytes && b.peakBytes / MIB);
  return {
    ...{ target: b.target.name, ...verdict, memory, method: 3 },
    guard: thresholds && guardOf({ ...comparison, ...verdict, memory }, thresholds),
    stalls: { a: stalls.a, b: stalls.b },
    differences: environmentDifferences(comparison),
    ...{ ...comparison, a, b },
  };
}

/** Medians move far more than a paired ratio does. Scaling `a` by this and `b` by its inverse puts them in that ratio. */
function inRatio(a: number | null, b: number | null, ratio: number | null): number {
  return a && b && ratio ? Math.sqrt(b / a / ratio) : 1;
}

function scaled({ seconds, cpuSeconds, peakBytes, ...side }: Side, time: number, memory: number): Side {
  return {
    ...side,
    seconds: seconds && roundedTo(seconds * time, SIDE_DIGITS),
    cpuSeconds: cpuSeconds && rounded(cpuSeconds * time),
    peakBytes: peakBytes && Math.round(peakBytes * memory),
  };
}

function withRatioOf<T extends { ratio: number | null }>(verdict: T, a: number | null, b: number | null): T {
  if (verdict.ratio === null || !a || !b) return verdict;
  return { ...verdict, ratio: rounded(roundedTo(b, SIDE_DIGITS) / roundedTo(a, SIDE_DIGITS)) };
}

/** Why the sides' times may not be compared, or null if nothing shows that. */
export function inequality({ a, b, isChange }: Pick<MeasuredComparison, SideName | "isChange">): string | null {
  const workOf = ({ target, probe }: MeasuredSide): Work => ({ target, coverage: isChange ? null : probe });
  return whyIncomparable(workOf(a), workOf(b)) ?? sharedCache({ a, b });
}

/** Why warm runs of these sides prove nothing, or null. A cache outside the sandboxes may be one that both share. */
function sharedCache({ a, b }: Pick<MeasuredComparison, SideName>): string | null {
  const leftNone = [a, b].every(({ tool, cacheFiles }) => tool.keepsCache && cacheFiles === 0);
  return leftNone ? "neither side left a cache in its own sandbox, so their runs are not known to be warm" : null;
}

function failedSides(comparison: MeasuredComparison): SideName[] {
  return SIDES.filter((name) => comparison[name].failure || !comparison[name].probe);
}

function timeVerdictOf(comparison: MeasuredComparison): ComparisonVerdict {
  const { rounds, precisionPercent } = comparison;
  if (comparison.ending === "unchanged") {
    const reason = `it changes no file that ${comparison.b.tool.label} reads, so nothing was timed`;
    return { verdict: "same", reason, ...NO_FIGURES };
  }
  const failed = failedSides(comparison);
  const [late] = failed.filter((name) => failed.length === 1 && comparison[name].timedOutAfter !== null);
  if (failed.length > 0 && !late) {
    const reasons = failed.map((name) => comparison[name]).map(({ label, failure }) => `${label}: ${failure?.reason}`);
    return { verdict: "failed", reason: reasons.join("; "), ...NO_FIGURES };
  }
  const unequal = inequality(comparison);
  if (unequal) return { verdict: "unequal-work", reason: unequal, ...NO_FIGURES };
  if (late) return bounded(comparison, late);

  if (completed(rounds, "whole").length === 0)
    return { verdict: "unsure", reason: "no round was finished", ...NO_FIGURES };
  const estimate = compare(runsOf(comparison, "a"), runsOf(comparison, "b"), withPrecision(precisionPercent));
  const { verdict, ratio, low, high, basis } = estimate;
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
  const others = runsOf(comparison, late === "a" ? "b" : "a").whole.map(({ seconds }) => seconds);
  if (others.length === 0 || timedOutAfter === null) return { verdict: "unsure", reason, ...NO_FIGURES };
  return { reason, ...NO_FIGURES, ...boundOf(late, timedOutAfter, others, BOUND_POLICY) };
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

function sideOf(comparison: MeasuredComparison, name: SideName): Side {
  const runs = comparison[name].failure ? [] : runsOf(comparison, name).whole;
  return {
    ...comparison[name],
    seconds: medianOrNull(runs.map(({ seconds }) => seconds)),
    cpuSeconds: medianOrNull(runs.map(({ cpuSeconds }) => cpuSeconds)),
    peakBytes: medianOrNull(runs.map(peakOf)),
  };
}

function runsOf(comparison: MeasuredComparison, name: SideName): Omit<Runs, "whole"> & { whole: SideRun[] } {
  const of = (wanted: Round["kind"]): SideRun[] =>
    comparison.rounds.flatMap(({ kind, otherCores, [name]: run }, round) =>
      kind === wanted && run ? { ...run, round, otherCores } : [],
    );
  const checker = comparison[name].tool.name;
  return { checker, cores: comparison.machineClass.cpus, whole: of("whole"), turns: of("turns") };
}

/** Python first, then the packages by name. What a checker needs for itself counts only if both sides have that checker. */
function environmentDifferences({ a, b }: Pick<MeasuredComparison, SideName>): EnvironmentDifference[] {
  const oneChecker = a.tool.name === b.tool.name && a.tool.version === b.tool.version && !a.build && !b.build;
  const packagesOf = ({ target, tool }: MeasuredSide): Map<string, string> =>
    new Map(Object.entries({ ...target.dependencies, ...(oneChecker ? tool.dependencies : {}) }));
  const [first, second] = [packagesOf(a), packagesOf(b)];
  const names = [...new Set([...first.keys(), ...second.keys()])].sort();
  const differing = (all: EnvironmentDifference[]): EnvironmentDifference[] => all.filter((each) => each.a !== each.b);
  const packages = differing(names.map((name) => ({ name, a: first.get(name) ?? null, b: second.get(name) ?? null })));
  // Copies may differ though their versions do not, as when one was patched.
  const copies = { name: "copied sources", a: a.target.copied ?? null, b: b.target.copied ?? null };
  const python = { name: "CPython", a: a.target.python, b: b.target.python };
  return differing([python, ...(packages.length > 0 ? packages : [copies])]);
}
