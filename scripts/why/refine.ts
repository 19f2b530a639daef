import { sum } from "d3-array";
import { leastCount } from "./minimize.ts";
import { alsoEmptied, filesOf, flatten, isInside, type Piece, projectWithout, type Variant } from "./pieces.ts";
import { NOISE, piecesOf, type Search, type Suspect } from "./search-state.ts";

/** More than this many, and the function or class as a whole is the better answer. */
const MOST_STATEMENTS = 5;
const SMALL_USE_CHARACTERS = 400;

/** A variant above `costly` shows the trouble, and one below `cheap` is rid of it. */
type CostBounds = { costly: number; cheap: number };

/** Narrows a suspect to statements. Those that do not need one another become suspects of their own. */
export async function pinpoint(search: Search, suspect: Suspect, bounds: CostBounds): Promise<Suspect[]> {
  const statements: Piece[] = [];
  const isInseparable = suspect.pieces.length > (suspect.together ? MOST_STATEMENTS : 1);
  for (const piece of suspect.pieces)
    statements.push(...(isInseparable ? [piece] : await refine(search, suspect.variant, piece, bounds)));
  return (suspect.together ? [statements] : statements.map((statement) => [statement])).map((pieces) => {
    const others = statements.filter((other) => !pieces.includes(other));
    return { ...suspect, pieces, variant: alsoEmptied(suspect.variant, others) };
  });
}

/**
 * The statements of a piece at which a variant becomes costly, or the piece itself. A statement needs those before
 * it, so this cuts off ever more of the end, and never takes a half from the middle.
 */
async function refine({ trials }: Search, variant: Variant, piece: Piece, bounds: CostBounds): Promise<Piece[]> {
  const isDefinition = piece.kind === "definition";
  const statements = flatten(piece.children).filter(({ kind }) => !isDefinition || kind === "definition");
  const isCostlyWithout = (pieces: readonly Piece[], limit = bounds.costly): Promise<boolean> =>
    trials.exceeds(alsoEmptied(variant, pieces), limit);
  if (statements.length === 0 || (piece.kind !== "body" && (await isCostlyWithout(statements)))) return [piece];

  const found: Piece[] = [];
  while (found.length < MOST_STATEMENTS) {
    const count = await leastCount(statements.length, (kept) => isCostlyWithout([...found, ...statements.slice(kept)]));
    const last = statements[count - 1];
    if (!last || flatten(found).includes(last)) break;
    found.push(last);
    if (!(await isCostlyWithout(found, bounds.cheap))) return found;
    if (!(await isCostlyWithout(found))) break;
  }
  return [piece];
}

/**
 * The installed module that is to blame for what some pieces cost. A model with a thousand fields is cheap without its
 * library too, so the pieces must be short, and must stay costly when all other code is emptied.
 */
export async function dependencyBehind(search: Search, pieces: Piece[]): Promise<Suspect["dependency"]> {
  const { files, trials, scale } = search;
  if (sum(pieces, ({ start, end }) => end - start) > SMALL_USE_CHARACTERS) return undefined;
  const nearby = flatten(piecesOf(files.filter(({ name }) => filesOf(pieces).includes(name))));
  const isKept = (each: Piece): boolean => pieces.some((piece) => isInside(piece, each) || isInside(each, piece));
  const rest = { ...projectWithout([], "all"), kept: nearby.filter(isKept) };
  const emptied = nearby.filter((each) => each.kind === "statement" && !isKept(each));
  for (const module of new Set(pieces.flatMap(({ modules }) => modules))) {
    const imports = nearby.filter(({ kind, modules }) => kind === "import" && modules.includes(module));
    const use = { ...rest, kept: [...rest.kept, ...imports], emptied };
    const unimported = alsoEmptied(use, imports);
    const limit = NOISE * (await trials.cost(unimported, scale.whole)) + scale.threshold;
    if (limit < 2 * scale.whole && (await trials.exceeds(use, limit))) return { module, use, unimported, limit };
  }
  return undefined;
}
