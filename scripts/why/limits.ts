// How much a variant may cost before the search takes it for more than ordinary code and noise.

import { type Piece, weightOf } from "./pieces.ts";

/** How much more than it should a run may cost by chance. */
export const NOISE = 1.25;
/** A region is searched if it costs this share of the threshold, so that a lucky run loses no place. */
export const MARGIN_SHARE = 0.6;
/** These are shares of the whole cost. A place is not timed beyond `LARGE`, and small ones must add up to it. */
export const LARGE = 0.3;
const SMALLEST = 0.01;
/** Of the code. */
const LARGE_PART = 1 / 6;

/** In the oracle's unit. */
export interface CostScale {
  whole: number;
  /** The most that ordinary code can account for. */
  ordinary: number;
  /** What a place must cost to stand out, and the least difference that can be told at all. */
  threshold: number;
  resolution: number;
  /** Whether the whole run failed, so that there must be a cause. */
  fails: boolean;
}

export class Limits {
  /** A cost that many places share, and that is too small to blame them for. */
  shared = 0;
  readonly leastMargin: number;
  readonly #weight: number;
  /** The most that ordinary code can cost, over the skeleton. */
  #ordinary: number;

  constructor(code: readonly Piece[], scale: CostScale, skeleton: number) {
    this.leastMargin = Math.max(SMALLEST * scale.whole, scale.resolution);
    this.#weight = Math.max(1, weightOf(code));
    this.#ordinary = Math.max(0, scale.ordinary - skeleton);
  }

  /** Pieces may cost their share of the ordinary work, and a `margin` more. */
  of(pieces: readonly Piece[], control: number, margin: number, share = weightOf(pieces) / this.#weight): number {
    // If there is a place to find, much of the cost is not ordinary, and a large part must not hide it.
    const allowance = Math.min(share, (LARGE_PART + share) / 2) * this.#ordinary;
    return NOISE * (control + allowance) + Math.max(margin, this.shared);
  }

  /** Lowers the allowance towards what these ordinary pieces were seen to cost. */
  learn(pieces: readonly Piece[], cost: number): void {
    this.#ordinary = Math.min(this.#ordinary, Math.max(this.#ordinary / 3, (cost * this.#weight) / weightOf(pieces)));
  }
}
