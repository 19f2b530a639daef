import { sum } from "d3-array";
import { type CostScale, NOISE } from "./limits.ts";
import { leastCount } from "./minimize.ts";
import {
  alsoEmptied,
  filesOf,
  flatten,
  isInside,
  type Piece,
  projectWithout,
  type SourceFile,
  type Variant,
} from "./pieces.ts";
import type { Trials } from "./trials.ts";

/** More than this many, and the function or class as a whole is the better answer. */
const MOST_STATEMENTS = 5;
const SMALL_USE_CHARACTERS = 400;

/** A variant above `costly` shows the trouble, and one below `cheap` is rid of it. */
export interface CostBounds {
  costly: number;
  cheap: number;
}

export interface Suspect {
  pieces: Piece[];
  /** Whether the cost needs all of the pieces. */
  together: boolean;
  /** Shows the cost with little else, and what that variant costs without the pieces. */
  variant: Variant;
  control: number;
  /** Over the control. Infinity if it is large. */
  cost: number;
  /** For a definition whose cost is paid elsewhere: all the code that names it, and the code that shows the cost. */
  users?: { all: Piece[]; shown: Piece[] };
  dependency?: Dependency | undefined;
}

/** With all else emptied, a small `use` of an installed module costs more than `limit`. Without its import it costs less. */
export interface Dependency {
  module: string;
  use: Variant;
  unimported: Variant;
  limit: number;
}

/** Narrows a suspect to statements. Those that do not need one another become suspects of their own. */
export async function pinpoint(trials: Trials, suspect: Suspect, bounds: CostBounds): Promise<Suspect[]> {
  const statements: Piece[] = [];
  const isInseparable = suspect.pieces.length > (suspect.together ? MOST_STATEMENTS : 1);
  for (const piece of suspect.pieces)
    statements.push(...(isInseparable ? [piece] : await refine(trials, suspect.variant, piece, bounds)));
  return (suspect.together ? [statements] : statements.map((statement) => [statement])).map((pieces) => {
    const others = statements.filter((other) => !pieces.includes(other));
    return { ...suspect, pieces, variant: alsoEmptied(suspect.variant, others) };
  });
}

/**
 * The statements of a piece at which a variant becomes costly, or the piece itself. A statement needs those before
 * it, so this cuts off ever more of the end, and never takes a half from the middle.
 */
async function refine(trials: Trials, variant: Variant, piece: Piece, bounds: CostBounds): Promise<Piece[]> {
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
export async function dependencyBehind(
  trials: Trials,
  pieces: readonly Piece[],
  files: readonly SourceFile[],
  { whole, threshold }: CostScale,
): Promise<Dependency | undefined> {
  if (sum(pieces, ({ start, end }) => end - start) > SMALL_USE_CHARACTERS) return undefined;
  const nearby = flatten(files.flatMap((file) => (filesOf(pieces).includes(file.name) ? file.pieces : [])));
  const isKept = (each: Piece): boolean => pieces.some((piece) => isInside(piece, each) || isInside(each, piece));
  const rest = { ...projectWithout([], "all"), kept: nearby.filter(isKept) };
  const emptied = nearby.filter((each) => each.kind === "statement" && !isKept(each));
  for (const module of new Set(pieces.flatMap(({ modules }) => modules))) {
    const imports = nearby.filter(({ kind, modules }) => kind === "import" && modules.includes(module));
    const use = { ...rest, kept: [...rest.kept, ...imports], emptied };
    const unimported = alsoEmptied(use, imports);
    const limit = NOISE * (await trials.cost(unimported, whole)) + threshold;
    if (limit < 2 * whole && (await trials.exceeds(use, limit))) return { module, use, unimported, limit };
  }
  return undefined;
}
