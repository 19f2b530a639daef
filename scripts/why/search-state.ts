// What a search knows so far, and what follows from it: the variants to time, and how much they may cost.

import { createHash } from "node:crypto";
import { sum } from "d3-array";
import {
  alsoEmptied,
  emptiedIn,
  filesOf,
  flatten,
  type Piece,
  type SourceFile,
  type Variant,
  weightOf,
} from "./pieces.ts";
import type { CostScale } from "./symptom.ts";

/** How much more than it should a run may cost by chance. */
export const NOISE = 1.25;
/** A region is searched if it costs this share of the threshold, so that a lucky run loses no place. */
export const MARGIN_SHARE = 0.6;
/** These are shares of the whole cost. A place is not timed beyond `LARGE`, and small ones must add up to it. */
export const LARGE = 0.3;
const SMALLEST = 0.01;
/** Of the code. */
const LARGE_PART = 1 / 6;

export interface Suspect {
  pieces: Piece[];
  /** Whether the cost needs all of the pieces. */
  together?: boolean;
  /** Shows the cost with little else, and what that variant costs without the pieces. */
  variant: Variant;
  control: number;
  /** Over the control. Infinity if it is large. */
  cost: number;
  /** For a definition whose cost is paid elsewhere: all the code that names it, and the code that shows the cost. */
  users?: { all: Piece[]; shown: Piece[] };
  /** With all else emptied, a small `use` of an installed module costs more than `limit`. Without its import it costs less. */
  dependency?: { module: string; use: Variant; unimported: Variant; limit: number };
}

interface SearchInput {
  files: readonly SourceFile[];
  trials: Trials;
  /** Of a faster side. What costs it as much is not what the slower side loses on. */
  reference?: Trials;
  scale: CostScale;
  /** What an earlier search found, which stays emptied. */
  emptied: readonly Piece[];
  /** What an empty file costs, and the project with its bodies and values emptied. */
  startup: number;
  skeleton: number;
  onNarrowed(suspects: readonly Suspect[], region: readonly Piece[]): void;
}

export interface Search extends SearchInput {
  /** The bodies and values, and the imports of installed packages. */
  code: Piece[];
  imports: Piece[];
  /** How the cost of some pieces is told at this stage: see `pairOf`. */
  pass: "alone" | "inContext" | "removal";
  /** What is costly by itself. Only the whole project can tell whether that is the cause. */
  suspects: Suspect[];
  /** Places under the threshold, which count if they add up. */
  small: Suspect[];
  /** The suspects for which a common definition has been sought. */
  asked: Set<Suspect>;
  /** What a region must cost to be searched, at first and at the least. */
  margin: number;
  leastMargin: number;
  /** The most that all ordinary code can cost, over the skeleton. */
  ordinary: number;
  /** A cost that many places share, and that is too small to blame them for. */
  shared: number;
}

/** What a variant costs: CPU seconds, bytes, or 1 for the crash and 0 without it. Infinity if it was ended at `limit`. */
export type Oracle = (variant: Variant, limit: number) => Promise<number>;

/** A run that was ended this near to a limit would have passed it, as far as anyone can tell. */
const CLOSE = 0.95;
/** Pairs of runs before two variants count as equal, if the pairs lean to neither and if they lean to one. */
const [FEWEST_PAIRS, MOST_PAIRS] = [3, 5];

export function startSearch(input: SearchInput): Search {
  const { files, scale, skeleton } = input;
  const pieces = files.flatMap((file) => flatten(file.pieces));
  return {
    ...input,
    code: pieces.filter(({ kind }) => kind === "body" || kind === "value"),
    imports: pieces.filter(({ kind }) => kind === "import"),
    pass: "alone",
    suspects: [],
    small: [],
    asked: new Set(),
    margin: MARGIN_SHARE * scale.threshold,
    leastMargin: Math.max(SMALLEST * scale.whole, scale.resolution),
    ordinary: Math.max(0, scale.ordinary - skeleton),
    shared: 0,
  };
}

export function piecesOf(holders: readonly { pieces: Piece[] }[]): Piece[] {
  return holders.flatMap(({ pieces }) => pieces);
}

export function foundBy({ emptied, suspects }: Search): Piece[] {
  return [...emptied, ...piecesOf(suspects)];
}

/**
 * A variant with some pieces, and one without. Only their files are checked, and in those nothing else is left but
 * definitions. `inContext`, the other files keep the values from which types are inferred.
 */
export function pairOf(search: Search, pieces: readonly Piece[], pass = search.pass): [Variant, Variant] {
  const outside = pass === "inContext" ? "bodies" : "code";
  const bare: Variant = { checked: filesOf(pieces), inside: "code", outside, kept: [], emptied: foundBy(search) };
  // Definitions need one another, so they all stay, and those in question are taken away.
  return pass === "removal" ? [bare, alsoEmptied(bare, pieces)] : [{ ...bare, kept: pieces }, bare];
}

/** Over its `control`, a variant may cost a `margin`, and the share that some pieces have of the ordinary work. */
export function limitOver(search: Search, control: number, margin: number, pieces: readonly Piece[] = []): number {
  const share = weightOf(pieces) / Math.max(1, weightOf(search.code));
  // If there is a place to find, much of the cost is not ordinary, and a large part must not hide it.
  const allowance = Math.min(share, (LARGE_PART + share) / 2) * search.ordinary;
  return NOISE * (control + allowance) + Math.max(margin, search.shared);
}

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
