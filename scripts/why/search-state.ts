// What a search knows so far, and what follows from it: the variants to time, and how much they may cost.

import { alsoEmptied, filesOf, flatten, type Piece, type SourceFile, type Variant, weightOf } from "./pieces.ts";
import type { CostScale } from "./symptom.ts";
import type { Trials } from "./trials.ts";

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
