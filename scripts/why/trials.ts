import { createHash } from "node:crypto";
import { sum } from "d3-array";
import { emptiedIn, type SourceFile, type Variant } from "./pieces.ts";

/** What a variant costs: CPU seconds, bytes, or 1 for the crash and 0 without it. Infinity if it was ended at `limit`. */
export type Oracle = (variant: Variant, limit: number) => Promise<number>;

/** A run that was ended this near to a limit would have passed it, as far as anyone can tell. */
const CLOSE = 0.95;
/** Pairs of runs before two variants count as equal, if the pairs lean to neither and if they lean to one. */
const [FEWEST_PAIRS, MOST_PAIRS] = [3, 5];

/** Asks an oracle only what its earlier answers leave open. */
export class Trials {
  readonly #files: readonly SourceFile[];
  readonly #oracle: Oracle;
  readonly #known = new Map<string, { cost: number; limit: number }>();

  constructor(files: readonly SourceFile[], oracle: Oracle) {
    this.#files = files;
    this.#oracle = oracle;
  }

  async cost(variant: Variant, limit: number): Promise<number> {
    const known = this.#known.get(this.#keyOf(variant));
    return known && (Number.isFinite(known.cost) || known.limit >= CLOSE * limit)
      ? known.cost
      : this.again(variant, limit);
  }

  async exceeds(variant: Variant, limit: number): Promise<boolean> {
    return (await this.cost(variant, limit)) > limit;
  }

  /** A new run, whatever is known, for a decision that one slow run must not make. */
  async again(variant: Variant, limit: number): Promise<number> {
    const cost = await this.#oracle(variant, limit);
    this.#known.set(this.#keyOf(variant), { cost, limit });
    return cost;
  }

  /** The middle one of some pairs of runs. Each pair votes for a variant that costs `margin` more, until one leads by two. */
  async compare(a: Variant, b: Variant, margin: number, limit: number): Promise<[number, number]> {
    const pairs: [number, number][] = [];
    const lead = ([first, second]: [number, number]): number => first - second || 0;
    const votes = (): number => sum(pairs, (pair) => Number(lead(pair) > margin) - Number(lead(pair) < -margin));
    while (Math.abs(votes()) < 2 && pairs.length < (votes() === 0 ? FEWEST_PAIRS : MOST_PAIRS))
      pairs.push([await this.again(a, limit), await this.again(b, limit)]);
    return pairs.sort((x, y) => lead(x) - lead(y))[pairs.length >> 1] ?? [0, 0];
  }

  /** The same for any two variants that come to the same files and command. */
  #keyOf(variant: Variant): string {
    const spans = emptiedIn(this.#files, variant).map((pieces) => pieces.map(({ start, end }) => `${start}-${end}`));
    return createHash("sha1")
      .update(JSON.stringify([variant.checked?.toSorted(), spans.join(";")]))
      .digest("base64");
  }
}
