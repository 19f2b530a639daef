// Looks for the one definition without which a cost is gone, though the cost is paid wherever its name is used.

import { rollup, sort, sum } from "d3-array";
import { flatten, isInside, type Piece, type SourceFile, weightOf, wordsOf } from "./pieces.ts";

/** A definition with this share of all function bodies, and this many statements, is large and not costly. Its members stand for it. */
const LARGE_CODE = { share: 0.1, statements: 200 };

/** What is left of a cost without some definitions. Above `limit`, it need not be exact. */
type CostWithout = (definitions: readonly Piece[], limit: number) => Promise<number>;

export class Definitions {
  readonly #texts: Map<string, string>;
  readonly #top: Piece[];
  readonly #mentions: Map<string, number>;
  readonly #mostCode: number;

  constructor(files: readonly SourceFile[]) {
    this.#texts = new Map(files.map(({ name, text }) => [name, text]));
    this.#top = files.flatMap(({ pieces }) => pieces);
    this.#mentions = rollup(
      files.flatMap(({ text }) => wordsOf(text)),
      ({ length }) => length,
      (word) => word,
    );
    this.#mostCode = Math.max(LARGE_CODE.statements, LARGE_CODE.share * weightOf(bodiesIn(this.#top)));
  }

  /** Those that are used and hold none of the `places`. The likeliest come first, which are long and often used. */
  candidates(places: readonly Piece[], among: readonly Piece[] = this.#top): Piece[] {
    const visit = (piece: Piece): Piece[] => {
      const isOpened = places.some((place) => isInside(place, piece)) || weightOf(bodiesIn([piece])) > this.#mostCode;
      return isOpened ? piece.children.flatMap(visit) : usesOf(piece) > 0 ? [piece] : [];
    };
    const usesOf = ({ name = "" }: Piece): number => (this.#mentions.get(name) ?? 0) - 1;
    return sort(among.flatMap(visit), (piece) => -lengthOf(piece) * Math.log2(1 + usesOf(piece)));
  }

  /** The outermost pieces that mention a definition, apart from those that hold it. */
  usersOf(definition: Piece): Piece[] {
    const renaming = new RegExp(`\\b${definition.name} as (\\w+)`, "g");
    const names = [
      definition.name,
      ...[...this.#texts.values()].flatMap((text) => [...text.matchAll(renaming)].map(([, name]) => name)),
    ];
    const visit = (piece: Piece): Piece[] => {
      if (isInside(definition, piece)) return piece === definition ? [] : piece.children.flatMap(visit);
      const words = this.#wordsIn(piece);
      return names.some((name = "") => words.has(name)) ? [piece] : [];
    };
    return this.#top.flatMap(visit);
  }

  /** Yields each candidate without which the cost is within `limit`, with that cost. If a group's is not, none of its members' is. */
  async *removing(
    candidates: readonly Piece[],
    costWithout: CostWithout,
    limit: number,
  ): AsyncGenerator<[Piece, number]> {
    const [first] = candidates;
    const cost = first ? await costWithout(candidates, limit) : Infinity;
    if (!first || cost > limit) return;
    if (candidates.length === 1) return yield [first, cost];
    const half = candidates.length >> 1;
    yield* this.removing(candidates.slice(0, half), costWithout, limit);
    yield* this.removing(candidates.slice(half), costWithout, limit);
  }

  /** A function may remove a cost only because it names a longer alias, and a class because of one method. */
  async deepest(
    found: [Piece, number],
    candidates: readonly Piece[],
    costWithout: CostWithout,
    limit: number,
  ): Promise<[Piece, number]> {
    const [definition, cost] = found;
    const [words, others] = [this.#wordsIn(definition), candidates.filter((each) => each !== definition)];
    const deeper = [
      ...this.candidates([], definition.children),
      ...others.filter((each) => words.has(each.name ?? "") && lengthOf(each) > lengthOf(definition)),
    ];
    const { value: next } = await this.removing(deeper, costWithout, (cost + limit) / 2).next();
    return next ? this.deepest(next, others, costWithout, limit) : found;
  }

  #wordsIn({ file, start, end }: Piece): Set<string> {
    return new Set(wordsOf(this.#texts.get(file)?.slice(start, end) ?? ""));
  }
}

function bodiesIn(pieces: readonly Piece[]): Piece[] {
  return flatten(pieces).filter(({ kind, name }) => kind === "body" || (kind === "value" && name === undefined));
}

/** Without its function bodies. */
function lengthOf(piece: Piece): number {
  return piece.end - piece.start - sum(bodiesIn([piece]), ({ start, end }) => end - start);
}
