import type { RoundSample } from "../../schemas/fastest.ts";
import type { Round, SideName } from "../../schemas/paired.ts";
import { median } from "../statistics.ts";

/** What the statistics take from a run. */
export type NumberedRun = Pick<RoundSample, "seconds" | "cpuSeconds" | "round" | "otherCores">;

export type PairedRound<Run = NumberedRun> = Pick<Round, "kind" | "otherCores"> & Record<SideName, Run | null>;

/** A round in which both sides finished. */
export type CompletedRound<Run = NumberedRun> = Record<SideName, Run>;

export function completed<Run>(rounds: readonly PairedRound<Run>[], wanted: Round["kind"]): CompletedRound<Run>[] {
  return rounds.flatMap(({ kind, a, b }) => (kind === wanted && a && b ? [{ a, b }] : []));
}

/** As a logarithm, like the next. */
export function wallRatio({ a, b }: CompletedRound): number {
  return Math.log(b.seconds / a.seconds);
}

export function cpuRatio({ a, b }: CompletedRound): number {
  return Math.log(b.cpuSeconds / a.cpuSeconds);
}

/** The share of whole runs' wall time that drifts with the machine's speed. Time spent asleep does not. */
export function workingShare(whole: readonly CompletedRound[]): number {
  const working = ({ cpuSeconds, seconds }: NumberedRun): number => Math.min(1, cpuSeconds / seconds);
  return median(whole.map(({ a, b }) => (working(a) + working(b)) / 2));
}
