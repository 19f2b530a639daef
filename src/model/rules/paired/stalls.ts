import { sum } from "d3-array";
import type { SideName } from "../../schemas/paired.ts";
import { median } from "../statistics.ts";
import { type CompletedRound, completed, cpuRatio, type PairedRound, wallRatio, workingShare } from "./rounds.ts";

/** A run stalls if its round is off by this log ratio, and by this many deviations of the other rounds or a doubling. */
const LEAST_STALL = 0.25;
const STALL_DEVIATIONS = 5;
/** Turns a median absolute deviation into a standard one. */
const MAD_FACTOR = 1.483;

/** The runs that took far longer than their side usually does, which trimming would drop. */
export interface Stalls extends Record<SideName, number> {
  /** What they add to the mean time of b, less what they add to that of a, as a share. */
  cost: number;
}

export function stallsOf(rounds: readonly PairedRound[]): Stalls {
  const [whole, turns] = [completed(rounds, "whole"), completed(rounds, "turns")];
  if (whole.length === 0) return { a: 0, b: 0, cost: 0 };
  const share = workingShare(whole);
  // Wall time shows any long stall. The steadier ratio of each kind shows a short one too.
  const all = [
    ...excesses(whole, (round) => wallRatio(round) - share * cpuRatio(round)),
    ...excesses(turns, (round) => share * cpuRatio(round)),
  ];
  return {
    a: all.filter((excess) => excess < 0).length,
    b: all.filter((excess) => excess > 0).length,
    cost: sum(all, (excess) => Math.sign(excess) * Math.expm1(Math.abs(excess))) / all.length,
  };
}

/** The side on which the stalls keep falling, if they cost it more than `margin`. */
export function stallingSide({ a, b, cost }: Stalls, margin: number): SideName | null {
  const [side, own, other] = cost > 0 ? (["b", b, a] as const) : (["a", a, b] as const);
  return Math.abs(cost) > margin && own >= 2 && own >= 3 * other ? side : null;
}

/** For each round, the log ratio by which it is off if it holds a stall, and otherwise 0. */
function excesses(rounds: readonly CompletedRound[], steadier: (round: CompletedRound) => number): number[] {
  if (rounds.length < 3) return rounds.map(() => 0);
  const [wall, steady] = [outliers(rounds.map(wallRatio)), outliers(rounds.map(steadier))];
  return wall.map((excess, index) => excess || (steady[index] ?? 0));
}

function outliers(values: readonly number[]): number[] {
  const middle = median(values);
  const offsets = values.map((value) => value - middle);
  const deviation = MAD_FACTOR * median(offsets.map(Math.abs));
  const limit = Math.min(Math.LN2, Math.max(LEAST_STALL, STALL_DEVIATIONS * deviation));
  return offsets.map((offset) => (Math.abs(offset) > limit ? offset : 0));
}
