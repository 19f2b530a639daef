import { moved, type Observation } from "./observation.ts";

/** Places releases between the two ends, from 0 at the older end to 1 at the newer. */
export interface Baseline {
  /** The end that the others are compared with: the one that works, or the faster, whose runs cost least. */
  anchor: string;
  /** The precision, as a share, that is enough to place a release. Null if one run of each side shows it. */
  precision: number | null;
  /** The place of a release, from its trial with the anchor. */
  place(version: string, observation: Observation): number;
  /** How much of the ends' change a trial of two neighbours shows. */
  share(observation: Observation): number;
}

// Two places are then rarely off by enough to make a span look as if it held a part of the change.
const PLACES_PER_CHANGE = 5;

/** `ends` must differ. Their time decides where it can, then a failure, then their work. */
export function baselineOf(ends: Observation): Baseline {
  const { older, newer, broken, ratio } = ends;
  const whole = moved(ends) && ratio !== null ? Math.log(ratio) : null;
  const newerIsBad = broken.length > 0 ? broken.includes(newer) : whole === null || whole > 0;

  function share(observation: Observation): number {
    if (observation.broken.length > 0)
      return Number(!observation.broken.includes(newerIsBad ? observation.older : observation.newer));
    if (whole !== null) return Math.log(observation.ratio ?? 1) / whole;
    return Number(broken.length === 0 && observation.unequalWork);
  }

  return {
    anchor: newerIsBad ? older : newer,
    precision: whole === null ? null : Math.expm1(Math.abs(whole) / PLACES_PER_CHANGE),
    share,
    place(version, observation): number {
      const fromAnchor = observation.broken.includes(version) ? 1 : Math.min(1, Math.max(0, share(observation)));
      return newerIsBad ? fromAnchor : 1 - fromAnchor;
    },
  };
}
