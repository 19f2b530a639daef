import { rounded } from "../statistics.ts";
import { type Interval, intervalFrom } from "./interval.ts";
import {
  type Conditions,
  CROWDED_WHOLE,
  DRIFT,
  loadOf,
  priorOf,
  turnsBias,
  turnsDeviation,
  WORST_FULL_BIAS,
  wholeDeviation,
} from "./noise.ts";
import {
  type CompletedRound,
  completed,
  cpuRatio,
  type NumberedRun,
  type PairedRound,
  wallRatio,
  workingShare,
} from "./rounds.ts";
import { stallingSide, stallsOf } from "./stalls.ts";
import { combined, halfWidth, type MeanEstimate, NO_PRIOR, type Prior, trimmedMean } from "./trimmed-mean.ts";

/** Two installs of one release can differ by this much, so less is no difference. */
export const MARGIN = 0.01;
/** Asked at every round, so it must be far stricter than the interval. */
const DISCORD_CONFIDENCE = 0.9999;

/** The wall time of b over that of a, with its interval. */
export interface Estimate extends Interval {
  /**
   * `assumed`: too few rounds to pair the runs. `discordant`: turns and whole runs disagree about CPU time, as
   * when a side spins on a clock, so the interval spans what each of them gives. `stalling`: one side keeps stalling.
   */
  basis: "measured" | "assumed" | "discordant" | "stalling";
  /** The standard error of the log ratio. */
  error: number;
  byTurns?: true;
}

/** The two independent terms of the log ratio, which is `whole + weight × turns`. */
export interface Terms {
  whole: MeanEstimate;
  turns: MeanEstimate;
  weight: number;
}

/** Null until a whole round has both sides. */
export function estimateOf(rounds: readonly PairedRound[], conditions: Conditions): Estimate | null {
  const [first] = completed(rounds, "whole");
  return first ? (pairedEstimate(rounds, conditions) ?? unpairedEstimate([first.a], [first.b], conditions)) : null;
}

/** For runs that were not made side by side, by Welch's interval. One run of each decides only from a factor of two on. */
export function unpairedEstimate(
  a: readonly NumberedRun[],
  b: readonly NumberedRun[],
  conditions: Conditions,
): Estimate {
  const prior = priorOf(DRIFT, CROWDED_WHOLE * loadOf([...a, ...b], conditions) * Math.SQRT1_2);
  const logOf = ({ seconds }: NumberedRun): number => Math.log(seconds);
  const meanOf = (runs: readonly NumberedRun[]): MeanEstimate => trimmedMean(runs.map(logOf), prior);
  return { ...measuredEstimate(combined(meanOf(b), -1, meanOf(a))), basis: "assumed" };
}

/** Null before two whole rounds, as one may have stalled. */
export function pairedEstimate(rounds: readonly PairedRound[], conditions: Conditions): Estimate | null {
  const whole = completed(rounds, "whole");
  if (whole.length < 2) return null;
  const terms = moderatedTermsOf(rounds, conditions);
  const drift = priorOf(DRIFT, CROWDED_WHOLE * loadOf(rounds, conditions));
  if (!terms) return measuredEstimate(trimmedMean(whole.map(wallRatio), drift));
  const worst = moderatedTermsOf(rounds, conditions, WORST_FULL_BIAS);
  const estimate = unlessDiscordant(widened(terms, worst ?? terms), whole, terms.turns);

  // A user waits for the stalls too, so the interval reaches as far as the mean time with them.
  const stalls = stallsOf(rounds);
  return {
    ...estimate,
    low: rounded(estimate.low / (1 + Math.max(0, -stalls.cost))),
    high: rounded(estimate.high * (1 + Math.max(0, stalls.cost))),
    basis: stallingSide(stalls, MARGIN) ? "stalling" : estimate.basis,
    byTurns: true,
  };
}

/** Turns err by making a difference look smaller, so only the end that lies beyond it allows for their `worst` bias. */
function widened(terms: Terms, worst: Terms): Estimate {
  const of = ({ whole, weight, turns }: Terms): Estimate => measuredEstimate(combined(whole, weight, turns));
  const [usual, { low, high }] = [of(terms), of(worst)];
  if (terms.turns.value > 0) return { ...usual, high: Math.max(usual.high, high) };
  return { ...usual, low: Math.min(usual.low, low) };
}

/**
 * A whole round's ratio of CPU times is the true one, which turns measure, and the machine's drift between the two runs.
 * So that ratio is taken out of the wall times', and the one by turns is put in its place. Any weight will do for that,
 * and the steadiest is the share of the wall time that drifts. These terms hold the rounds' own noise, and nothing else.
 */
export function termsOf(rounds: readonly PairedRound[]): Terms | null {
  const [whole, turns] = [completed(rounds, "whole"), completed(rounds, "turns")];
  if (whole.length < 2 || turns.length < 2) return null;
  const weight = workingShare(whole);
  return { whole: wholeTerm(whole, weight, NO_PRIOR), turns: trimmedMean(turns.map(cpuRatio)), weight };
}

/**
 * The same, with priors on the noise, and with the possible bias of turns in their variance. Turns then lose weight as
 * the whole runs become many enough to tell the ratio of CPU times better. One whole round is too few: it may have stalled.
 */
export function moderatedTermsOf(
  rounds: readonly PairedRound[],
  conditions: Conditions,
  fullBias = Math.LN2,
): Terms | null {
  const [whole, turns] = [completed(rounds, "whole"), completed(rounds, "turns")];
  if (whole.length < 2 || turns.length < 1) return null;
  const [share, load, ratios] = [workingShare(whole), loadOf(rounds, conditions), turns.map(cpuRatio)];
  const logRatio = trimmedMean(ratios, priorOf(0)).value;
  const byTurns = trimmedMean(ratios, priorOf(turnsDeviation(turns, logRatio, load)));
  const variance = turnsBias(whole, logRatio, conditions, fullBias) ** 2;
  const bias = { value: 0, variance, degreesOfFreedom: Infinity };
  const weight = share / (1 + (whole.length * variance) / DRIFT ** 2);
  return {
    whole: wholeTerm(whole, weight, priorOf(wholeDeviation(whole, load), (share - weight) * DRIFT)),
    turns: combined(byTurns, 1, bias),
    weight,
  };
}

function wholeTerm(whole: readonly CompletedRound[], weight: number, prior: Prior): MeanEstimate {
  const values = whole.map((round) => wallRatio(round) - weight * cpuRatio(round));
  return trimmedMean(values, prior);
}

function measuredEstimate(mean: MeanEstimate): Estimate {
  return { ...intervalFrom(mean), basis: "measured", error: Math.sqrt(mean.variance) };
}

function unlessDiscordant(measured: Estimate, whole: readonly CompletedRound[], turns: MeanEstimate): Estimate {
  const drift = priorOf(DRIFT);
  const discord = combined(trimmedMean(whole.map(cpuRatio), drift), -1, turns);
  if (Math.abs(discord.value) <= halfWidth(discord, DISCORD_CONFIDENCE)) return measured;
  const alone = measuredEstimate(trimmedMean(whole.map(wallRatio), drift));
  const [low, high] = [Math.min(alone.low, measured.low), Math.max(alone.high, measured.high)];
  return { ...alone, low, high, basis: "discordant" };
}
