// What is assumed of the rounds before they show it. Every deviation is of one round's log ratio.

import { mean } from "d3-array";
import type { MeasuredComparison, Round, SideName } from "../../schemas/paired.ts";
import { median } from "../statistics.ts";
import type { CompletedRound, NumberedRun } from "./rounds.ts";
import type { Prior } from "./trimmed-mean.ts";

/** What bears on the noise, beside the rounds themselves. */
export interface Conditions {
  cores: number;
  twoCheckers: boolean;
}

/** Other work on this many cores makes a machine busy. */
export const BUSY_CORES = 0.4;

/** Of the ratio of whole runs' CPU times, which the host's changing speed sets. */
export const DRIFT = 0.12;
/** A prior counts for this many rounds. Fewer would make Student's t too wide for two rounds to decide anything. */
const PRIOR_ROUNDS = 4;
/** Of wall time per CPU second. Most recorded steps stay below these. */
const ONE_THREAD = 0.015;
const SEVERAL_THREADS = 0.03;
/** Of CPU time by turns, for runs of up to a second. Longer runs average over more turns, down to half of it. */
const SHORT_TURNS = 0.03;
/** What other work on all the cores adds to each of those, as on the crowded machine whose rounds the tests hold. */
export const CROWDED_WHOLE = 0.25;
const CROWDED_TURNS = 0.04;
/** The share of the cores that is taken to be in use where the kernel hides it. */
const UNSEEN_LOAD = 0.2;
/** Until the longer side's turns are fitted to it, it runs its last part alone. This is per unit of log ratio. */
const UNEVEN_TURNS = 0.08;

/**
 * The deviation of the bias of turns: between two checkers, and for each doubling of threads or of length, up to one.
 * In tests/fixtures/unlike-rounds.json, the ratio by turns of unlike sides was 2 to 6% nearer to 1 than that of whole runs.
 */
const CHECKER_BIAS = 0.03;
const THREADS_BIAS = 0.03;
const LENGTH_BIAS = 0.03;
/** Turns can make extra work look a third smaller, as they do a tight loop. At worst, this log ratio has all the bias. */
export const WORST_FULL_BIAS = 0.1;

export function conditionsOf({ machineClass, a, b }: Pick<MeasuredComparison, "machineClass" | SideName>): Conditions {
  return { cores: machineClass.cpus, twoCheckers: a.tool.name !== b.tool.name };
}

/** How many cores other work kept busy during the rounds. Null if that is not known. */
export function otherCoresOf(rounds: readonly Pick<Round, "otherCores">[]): number | null {
  return mean(rounds, ({ otherCores }) => otherCores) ?? null;
}

export function priorOf(...deviations: number[]): Prior {
  return { deviation: Math.hypot(...deviations), degreesOfFreedom: PRIOR_ROUNDS };
}

/** The share of the machine that other work took. */
export function loadOf(rounds: readonly Pick<Round, "otherCores">[], { cores }: Conditions): number {
  const others = otherCoresOf(rounds);
  return others === null ? UNSEEN_LOAD : Math.min(1, others / Math.max(1, cores));
}

export function wholeDeviation(whole: readonly CompletedRound[], load: number): number {
  const threads = median(whole.map(({ a, b }) => Math.max(threadsOf(a), threadsOf(b))));
  return Math.hypot(threads > 1.1 ? SEVERAL_THREADS : ONE_THREAD, CROWDED_WHOLE * load);
}

export function turnsDeviation(turns: readonly CompletedRound[], logRatio: number, load: number): number {
  const seconds = median(turns.map(({ a, b }) => Math.min(a.cpuSeconds, b.cpuSeconds)));
  const quiet = SHORT_TURNS / Math.sqrt(Math.min(4, Math.max(1, seconds)));
  return Math.hypot(quiet, UNEVEN_TURNS * Math.min(1, Math.abs(logRatio)), CROWDED_TURNS * load);
}

/**
 * Each turn starts with the CPU's caches full of the other side's data, which costs CPU time. Like sides pay the same
 * share. Unlike ones need not, and no number of turns would show that. Lengths have all their bias from `fullBias` on.
 */
export function turnsBias(
  whole: readonly CompletedRound[],
  logRatio: number,
  { twoCheckers }: Conditions,
  fullBias: number,
): number {
  const shareOf = (log: number, full: number): number => Math.min(1, Math.abs(log) / full);
  const threads = median(whole.map(({ a, b }) => Math.log(threadsOf(b) / threadsOf(a))));
  return Math.hypot(
    twoCheckers ? CHECKER_BIAS : 0,
    THREADS_BIAS * shareOf(threads, Math.LN2),
    LENGTH_BIAS * shareOf(logRatio, fullBias),
  );
}

function threadsOf({ cpuSeconds, seconds }: NumberedRun): number {
  return Math.max(1, cpuSeconds / seconds);
}
