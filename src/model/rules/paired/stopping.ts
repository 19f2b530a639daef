import type { MeasuredComparison, Metric, Round, Thresholds } from "../../schemas/paired.ts";
import { verdictOf, withPrecision } from "../compare.ts";
import { estimateOf, moderatedTermsOf, termsOf } from "./estimate.ts";
import { isDecided } from "./guard.ts";
import { halfOf, type Interval } from "./interval.ts";
import { memoryEstimateOf, memoryVerdictOf } from "./memory.ts";
import type { Conditions } from "./noise.ts";
import { completed } from "./rounds.ts";

export const PRECISION_PERCENT = 2;

/** The usual budget is the time of this many rounds, which is what `same` takes for a checker with several threads. */
export const BUDGET_ROUNDS = 40;
export const LEAST_BUDGET_SECONDS = 120;
/** Unless that is less than the time of `LEAST_ROUNDS`. */
const MOST_BUDGET_SECONDS = 3600;

/** Of each kind, before a narrow interval is believed: fewer can agree by luck. */
const LEAST_ROUNDS = 6;
/** `same` waits for this many rounds. A stall in a tenth of the runs hides from them four times in a hundred. */
const ROUNDS_FOR_STALLS = 30;
/** A plain difference needs no more rounds than fill this time, which no stall of the machine does. */
const LEAST_SECONDS = 2;
/** Nor may it be a small one, as a log ratio. */
const LEAST_EARLY_DIFFERENCE = 0.2;
/** A difference is plain when it is this many times its interval's half toward 1. Chance never reaches that. */
const PLAIN_WIDTHS = 3;
/** Memory that seems to differ by this log ratio keeps the rounds going until it has a verdict too. */
const NOTABLE_MEMORY = 0.1;
/** Neither kind of round gets more than this many times the other's number. */
const MOST_IMBALANCE = 3;

type Ending = MeasuredComparison["ending"];

/** When a comparison has done enough. */
export interface Goal {
  precisionPercent: number;
  budgetSeconds: number;
  /** What needs a verdict. By default it is time. */
  metric?: Metric;
  /** Whether a plain difference is enough, though its interval is wider than the precision. By default it is. */
  plainEnds?: boolean;
  /** A guard's. Its question is then the only one. */
  thresholds?: Thresholds;
  /** Ends it as soon as a caller's question is answered. It is asked at every round, so it must ask for a margin. */
  answered?: (estimate: Interval) => boolean;
}

/** The budget when none is given. */
export function budgetFor(roundSeconds: number): number {
  const most = Math.max(MOST_BUDGET_SECONDS, LEAST_ROUNDS * roundSeconds);
  return Math.ceil(Math.max(LEAST_BUDGET_SECONDS, Math.min(most, BUDGET_ROUNDS * roundSeconds)));
}

/** Why to stop after these rounds, which took `seconds`, or null to go on. */
export function endingOf(rounds: readonly Round[], seconds: number, goal: Goal, conditions: Conditions): Ending | null {
  const time = estimateOf(rounds, conditions);
  if (!time) return null;
  const { precisionPercent, budgetSeconds, metric = "time", plainEnds = true, thresholds, answered } = goal;
  const memory = memoryEstimateOf(rounds);
  // It stops at the round that ends nearest to the budget.
  const otherwise = seconds + seconds / rounds.length / 2 >= budgetSeconds ? "budget" : null;
  const many = Math.min(completed(rounds, "whole").length, completed(rounds, "turns").length) >= LEAST_ROUNDS;
  if (!many && seconds < LEAST_SECONDS) return otherwise;
  if (thresholds) return isDecided({ time, memory }, thresholds, rounds.length) ? "answered" : otherwise;

  const estimate = metric === "time" ? time : memory;
  if (!estimate) return "incomparable";
  const memoryVerdict = memoryVerdictOf(memory).verdict;
  const verdict = metric === "time" ? verdictOf(time, withPrecision(precisionPercent)) : memoryVerdict;
  const memoryIsOpen = memoryVerdict === "unsure" && Math.abs(Math.log(memory?.ratio ?? 1)) > NOTABLE_MEMORY;
  const stallsMayHide = verdict === "same" && rounds.length < ROUNDS_FOR_STALLS;
  // Within the precision an interval can still lie across two verdicts, and then a few more rounds settle it.
  if (verdict !== "unsure" && !memoryIsOpen) {
    const narrow = halfOf(estimate) <= Math.log1p(precisionPercent / 100);
    if (many && (metric === "memory" || (!stallsMayHide && narrow))) return "precise";
    const { ratio, low, high } = estimate;
    const nearHalf = Math.log(ratio > 1 ? ratio / low : high / ratio);
    const least = Math.max(PLAIN_WIDTHS * nearHalf, many ? 0 : LEAST_EARLY_DIFFERENCE);
    if (plainEnds && verdict !== "same" && Math.abs(Math.log(ratio)) >= least) return "plain";
  }
  return answered?.(estimate) ? "answered" : otherwise;
}

/** The kinds of the next rounds. Both cost the same, so each gets rounds in proportion to its noise. */
export function nextKinds(rounds: readonly Round[], count: number, conditions: Conditions): Round["kind"][] {
  const counts = { whole: completed(rounds, "whole").length, turns: completed(rounds, "turns").length };
  const wanted = Math.min(counts.whole, counts.turns) >= LEAST_ROUNDS ? turnsPerWhole(rounds, conditions) : 1;
  const share = Math.min(MOST_IMBALANCE, Math.max(1 / MOST_IMBALANCE, wanted));
  return Array.from({ length: count }, () => {
    const kind = counts.turns < share * counts.whole ? "turns" : "whole";
    counts[kind]++;
    return kind;
  });
}

function turnsPerWhole(rounds: readonly Round[], conditions: Conditions): number {
  // More turns lessen their noise, but not their bias.
  const [own, moderated] = [termsOf(rounds), moderatedTermsOf(rounds, conditions)];
  if (!own || !moderated) return 1;
  const [whole, turns] = [completed(rounds, "whole").length, completed(rounds, "turns").length];
  return moderated.weight * Math.sqrt((own.turns.variance * turns) / (moderated.whole.variance * whole));
}
