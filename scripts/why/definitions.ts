// Looks for the one definition without which a cost is gone, though the cost is paid wherever its name is used.

import { sort, sum } from "d3-array";
import {
  alsoEmptied,
  flatten,
  isInside,
  type Piece,
  projectWithout,
  type Variant,
  weightOf,
  wordsOf,
} from "./pieces.ts";
import { LARGE, piecesOf, type Search, type Suspect } from "./search-state.ts";

/** A definition with this share of all function bodies, and this many statements, is large and not costly. Its members stand for it. */
const LARGE_CODE = { share: 0.1, statements: 200 };

/** Which definitions must be emptied in a variant to bring its cost within the `limit`? */
interface Question {
  variant: Variant;
  limit: number;
  /** Is told of the variant without each group that was not enough. Each of those then has a run of its own. */
  onCleared?: (variant: Variant) => void;
}

/** With the cost without it. */
type Found = [definition: Piece, cost: number];

/**
 * For a cost that no place has by itself: the definitions without which the whole project saves much of it. `whole` must be
 * from a run just before, as a machine's speed drifts.
 */
export async function* widespread(
  search: Search,
  whole: number,
  onCleared: Question["onCleared"],
): AsyncGenerator<Suspect[]> {
  const { scale, reference, emptied } = search;
  const lost = scale.ordinary < scale.whole ? 1 - scale.ordinary / scale.whole : 1;
  const limit = whole - Math.max(scale.threshold, whole * Math.min(LARGE, lost / 2));
  if (limit <= 0) return;
  const variant = projectWithout(emptied);
  for await (const [definition, control] of definitionsBehind(search, { variant, limit, onCleared }, emptied)) {
    const theirs = reference && scale.ordinary - (await reference.cost(alsoEmptied(variant, [definition]), whole));
    if (whole - control < 2 * (theirs ?? 0)) continue;
    const all = usersOf(search, definition);
    yield [{ pieces: [definition], variant, control, cost: whole - control, users: { all, shown: all } }];
  }
}

/** Yields each definition that is enough by itself and holds none of the `places`. */
export async function* definitionsBehind(
  search: Search,
  question: Question,
  places: readonly Piece[],
): AsyncGenerator<Found> {
  const { files, trials } = search;
  const mostCode = Math.max(LARGE_CODE.statements, LARGE_CODE.share * weightOf(bodiesIn(piecesOf(files))));
  const mentions = new Map<string, number>();
  for (const { text } of files) for (const word of wordsOf(text)) mentions.set(word, (mentions.get(word) ?? 0) + 1);
  const usesOf = ({ name = "" }: Piece): number => (mentions.get(name) ?? 0) - 1;
  const used = (piece: Piece): Piece[] => {
    const isOpened = places.some((place) => isInside(place, piece)) || weightOf(bodiesIn([piece])) > mostCode;
    return isOpened ? piece.children.flatMap(used) : usesOf(piece) > 0 ? [piece] : [];
  };
  // The likeliest come first, which are long and often used.
  const candidatesIn = (pieces: readonly Piece[]): Piece[] =>
    sort(pieces.flatMap(used), (piece) => -lengthOf(piece) * Math.log2(1 + usesOf(piece)));

  // A function may remove a cost only because it names a longer alias, and a class because of one method.
  const deepest = async ([definition, cost]: Found, candidates: readonly Piece[]): Promise<Found> => {
    const text = files.find(({ name }) => name === definition.file)?.text ?? "";
    const [words, others] = [wordsIn(text, definition), candidates.filter((each) => each !== definition)];
    const named = others.filter((each) => words.has(each.name ?? "") && lengthOf(each) > lengthOf(definition));
    const deeper = { variant: question.variant, limit: (cost + question.limit) / 2 };
    const { value: next } = await enoughAmong(trials, [...candidatesIn(definition.children), ...named], deeper).next();
    return next ? deepest(next, others) : [definition, cost];
  };
  const candidates = candidatesIn(piecesOf(files));
  for await (const found of enoughAmong(trials, candidates, question)) yield await deepest(found, candidates);
}

/** If a group is not enough, none of its members is. */
async function* enoughAmong(trials: Search["trials"], group: Piece[], question: Question): AsyncGenerator<Found> {
  const [[first], { variant, limit, onCleared }] = [group, question];
  if (!first) return;
  const trial = alsoEmptied(variant, group);
  const cost = await (onCleared ? trials.again(trial, limit) : trials.cost(trial, limit));
  if (cost > limit) return onCleared?.(trial);
  if (group.length === 1) return yield [first, cost];
  yield* enoughAmong(trials, group.slice(0, group.length >> 1), question);
  yield* enoughAmong(trials, group.slice(group.length >> 1), question);
}

/** The outermost pieces that mention a definition, apart from those that hold it. */
export function usersOf({ files }: Search, definition: Piece): Piece[] {
  const renaming = new RegExp(`(?<=\\b${definition.name} as )\\w+`, "g");
  const names = [definition.name ?? "", ...files.flatMap(({ text }) => text.match(renaming) ?? [])];
  return files.flatMap(({ text, pieces }) => {
    const visit = (piece: Piece): Piece[] => {
      if (isInside(definition, piece)) return piece === definition ? [] : piece.children.flatMap(visit);
      const words = wordsIn(text, piece);
      return names.some((name) => words.has(name)) ? [piece] : [];
    };
    return pieces.flatMap(visit);
  });
}

function wordsIn(text: string, { start, end }: Piece): Set<string> {
  return new Set(wordsOf(text.slice(start, end)));
}

function bodiesIn(pieces: readonly Piece[]): Piece[] {
  return flatten(pieces).filter(({ kind, name }) => kind === "body" || (kind === "value" && name === undefined));
}

/** Without its function bodies. */
function lengthOf(piece: Piece): number {
  return piece.end - piece.start - sum(bodiesIn([piece]), ({ start, end }) => end - start);
}
