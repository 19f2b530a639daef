import { sort } from "d3-array";
import { compare, type Policy, secondsAmong, type Times } from "./compare.ts";
import { rounded } from "./statistics.ts";

export interface Standing<T> {
  entrant: T;
  seconds: number;
  /** Over the fastest one's. */
  factor: number;
  /** A checker of one rank is surely faster than all of a later rank. Checkers that share one are followed by a jump. */
  rank: number;
  tooCloseTo: T[];
}

/** Puts checkers in order, fastest first. `eligibility` says who may take part. */
export function rank<T>(entrants: readonly T[], timesOf: (entrant: T) => Times, policy?: Policy): Standing<T>[] {
  const timed = entrants.map((entrant) => ({ entrant, times: timesOf(entrant) }));
  const all = timed.map(({ times }) => times);
  const order = sort(
    timed.map((each) => ({ ...each, seconds: rounded(secondsAmong(each.times, all)) })),
    ({ seconds }) => seconds,
  );
  const isTied = order.map((a, first) =>
    order.map((b, second) => first < second && compare(a.times, b.times, policy).verdict !== "slower"),
  );
  const startsRank = order.map((_, cut) => isTied.slice(0, cut).every((ties) => !ties.includes(true, cut)));
  return order.map(({ entrant, seconds }, index) => ({
    entrant,
    seconds,
    factor: rounded(seconds / (order[0]?.seconds ?? seconds)),
    rank: 1 + startsRank.lastIndexOf(true, index),
    tooCloseTo: order
      .filter((_, other) => isTied[index]?.[other] || isTied[other]?.[index])
      .map((each) => each.entrant),
  }));
}
