import { rounded } from "../statistics.ts";
import { halfWidth, type MeanEstimate } from "./trimmed-mean.ts";

export const CONFIDENCE = 0.99;
/** Stopping once an interval is narrow favours the lucky ones. Each is drawn at this level, to hold at the one above. */
const DRAWN_CONFIDENCE = 0.996;

/** A figure of b over that of a. */
export interface Interval {
  ratio: number;
  low: number;
  high: number;
}

/** From the mean of log ratios. */
export function intervalFrom(mean: MeanEstimate): Interval {
  const half = halfWidth(mean, DRAWN_CONFIDENCE);
  const at = (offset: number): number => rounded(Math.exp(mean.value + offset));
  return { ratio: at(0), low: at(-half), high: at(half) };
}

/** Half of its width, as a log ratio. */
export function halfOf({ low, high }: Interval): number {
  return Math.log(high / low) / 2;
}
