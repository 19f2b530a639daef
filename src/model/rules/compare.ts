// The one place that says which of two times is the shorter.

import { type Estimate, MARGIN, pairedEstimate, unpairedEstimate } from "./paired/estimate.ts";
import type { Interval } from "./paired/interval.ts";
import type { NumberedRun } from "./paired/rounds.ts";
import { geometricMean, median, rounded } from "./statistics.ts";

/** Runs of one checker. Two runs with the same `round` were made side by side. */
export interface Runs {
  checker: string;
  /** Of the machine. */
  cores: number;
  whole: readonly NumberedRun[];
  turns?: readonly NumberedRun[] | undefined;
}

/** A time that is known only by a middle and two ends, such as quartiles. A run that was killed has no upper end. */
export interface Band {
  low: number;
  median: number;
  high: number;
  samples?: number;
}

export type Times = Runs | Band;

/** What it takes to call a ratio a difference. */
export interface Policy {
  /** The interval must clear 1 by this share. */
  margin: number;
  /** The ratio itself must pass this factor, unless each side has `enoughSamples`. */
  leastFactor?: number;
  enoughSamples?: number;
  /** An interval within this share of 1 is `same`. Without it, nothing is. */
  reach?: number;
}

/** For everything outside the methodology. */
const DEFAULT_POLICY: Policy = { margin: MARGIN };

export type Verdict = "faster" | "slower" | "same" | "unsure";

/** The time of `b` over that of `a`, and what that makes of `b`. */
export function compare(a: Times, b: Times, policy: Policy = DEFAULT_POLICY): Estimate & { verdict: Verdict } {
  const estimate = "whole" in a && "whole" in b ? fromRuns(a, b) : fromBands(bandOf(a), bandOf(b));
  const isSteady = Math.min(bandOf(a).samples ?? 0, bandOf(b).samples ?? 0) >= (policy.enoughSamples ?? Infinity);
  return { ...estimate, verdict: verdictOf(estimate, isSteady ? { ...policy, leastFactor: 1 } : policy) };
}

/** A change and its reverse are equally large here, as a half is to a double. */
export function verdictOf(
  { ratio, low, high, basis }: Interval & Partial<Estimate>,
  { margin, leastFactor = 1, reach }: Policy,
): Verdict {
  if (low > 1 + margin && ratio > leastFactor) return "slower";
  if (high < 1 / (1 + margin) && ratio < rounded(1 / leastFactor)) return "faster";
  return reach !== undefined && low >= 1 - reach && high <= 1 + reach && basis !== "stalling" ? "same" : "unsure";
}

/** For a comparison that may also find its sides the same, to within a precision. */
export function withPrecision(percent: number): Policy {
  return { ...DEFAULT_POLICY, reach: percent / 100 + MARGIN };
}

/**
 * The time to show for `own`. Medians move with the machine far more than a ratio by turns does, so those of checkers
 * that took turns are moved toward each other until they are in that ratio.
 */
export function secondsAmong(own: Times, all: readonly Times[]): number {
  const readings = all.flatMap((other) => {
    const estimate = other === own ? null : compare(other, own);
    return estimate?.byTurns ? bandOf(other).median * estimate.ratio : [];
  });
  return geometricMean([bandOf(own).median, ...readings]);
}

export function rangeOf(values: readonly number[]): Band {
  return { low: Math.min(...values), median: median(values), high: Math.max(...values), samples: values.length };
}

export function atLeast(seconds: number): Band {
  return { low: seconds, median: seconds, high: Infinity };
}

function bandOf(times: Times): Band {
  return "whole" in times ? rangeOf(times.whole.map(({ seconds }) => seconds)) : times;
}

function fromBands(a: Band, b: Band): Estimate {
  const [ratio, low, high] = [rounded(b.median / a.median), rounded(b.low / a.high), rounded(b.high / a.low)];
  return { ratio, low, high, basis: "measured", error: 0 };
}

function fromRuns(a: Runs, b: Runs): Estimate {
  const rounds = (["whole", "turns"] as const).flatMap((kind) =>
    (a[kind] ?? []).flatMap((run) => {
      const other = run.round === undefined ? undefined : b[kind]?.find(({ round }) => round === run.round);
      return other ? { kind, a: run, b: other, otherCores: run.otherCores } : [];
    }),
  );
  const conditions = { cores: a.cores, twoCheckers: a.checker !== b.checker };
  return pairedEstimate(rounds, conditions) ?? unpairedEstimate(a.whole, b.whole, conditions);
}
