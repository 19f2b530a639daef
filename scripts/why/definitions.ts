// Looks for the one definition without which a cost is gone, though the cost is paid wherever its name is used.

import { rollup, sort, sum } from "d3-array";
import {
  alsoEmptied,
  flatten,
  isInside,
  type Piece,
  type SourceFile,
  type Variant,
  weightOf,
  wordsOf,
} from "./pieces.ts";
import type { Trials } from "./trials.ts";

/** A definition with this share of all function bodies, and this many statements, is large and not costly. Its members stand for it. */
const LARGE_CODE = { share: 0.1, statements: 200 };

/** Which definitions must be emptied in a variant to bring its cost within the `limit`? */
interface Question {
  trials: Trials;
  variant: Variant;
  limit: number;
  /** Gets the variant without each group that was not enough. Each of those then has a run of its own. */
  onCleared?: (variant: Variant) => void;
}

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
  #candidates(places: readonly Piece[], among: readonly Piece[] = this.#top): Piece[] {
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

  /** Yields each definition that is enough by itself and holds none of the `places`, with the cost without it. */
  async *removing(question: Question, places: readonly Piece[]): AsyncGenerator<[Piece, number]> {
    const candidates = this.#candidates(places);
    for await (const found of enoughAmong(candidates, question)) yield await this.#deepest(found, candidates, question);
  }

  /** A function may remove a cost only because it names a longer alias, and a class because of one method. */
  async #deepest(found: [Piece, number], candidates: readonly Piece[], question: Question): Promise<[Piece, number]> {
    const [[definition, cost], { trials, variant, limit }] = [found, question];
    const [words, others] = [this.#wordsIn(definition), candidates.filter((each) => each !== definition)];
    const named = others.filter((each) => words.has(each.name ?? "") && lengthOf(each) > lengthOf(definition));
    const deeper = [...this.#candidates([], definition.children), ...named];
    const { value: next } = await enoughAmong(deeper, { trials, variant, limit: (cost + limit) / 2 }).next();
    return next ? this.#deepest(next, others, question) : found;
  }

  #wordsIn({ file, start, end }: Piece): Set<string> {
    return new Set(wordsOf(this.#texts.get(file)?.slice(start, end) ?? ""));
  }
}

/** If a group is not enough, none of its members is. */
async function* enoughAmong(group: readonly Piece[], question: Question): AsyncGenerator<[Piece, number]> {
  const [[first], { trials, variant, limit, onCleared }] = [group, question];
  if (!first) return;
  const trial = alsoEmptied(variant, group);
  const cost = await (onCleared ? trials.again(trial, limit) : trials.cost(trial, limit));
  if (cost > limit) return onCleared?.(trial);
  if (group.length === 1) return yield [first, cost];
  yield* enoughAmong(group.slice(0, group.length >> 1), question);
  yield* enoughAmong(group.slice(group.length >> 1), question);
}

function bodiesIn(pieces: readonly Piece[]): Piece[] {
  return flatten(pieces).filter(({ kind, name }) => kind === "body" || (kind === "value" && name === undefined));
}

/** Without its function bodies. */
function lengthOf(piece: Piece): number {
  return piece.end - piece.start - sum(bodiesIn([piece]), ({ start, end }) => end - start);
}
