// Judges the pieces at which the search ends, and keeps those that are costly by themselves.

import { sum } from "d3-array";
import { definitionsBehind, usersOf } from "./definitions.ts";
import { leastCount, minimalSubset } from "./minimize.ts";
import { alsoEmptied, filesOf, flatten, isInside, type Piece, projectWithout, type Variant } from "./pieces.ts";
import {
  foundBy,
  LARGE,
  limitOver,
  MARGIN_SHARE,
  NOISE,
  pairOf,
  piecesOf,
  type Search,
  type Suspect,
} from "./search-state.ts";

export const MOST_TOGETHER = 12;
/** After this many places, and each time as many more, the search asks whether they share one cost. */
const MANY = 6;
/** After this many, it asks whether they owe their cost to one definition. */
const SEVERAL = 3;

export async function accept(search: Search, pieces: Piece[], margin: number, control: number): Promise<void> {
  const { trials, scale, reference, pass } = search;
  const [variant] = pairOf(search, pieces);
  const costly = limitOver(search, control, margin);
  const notable = Math.max(costly, control + scale.threshold);
  const measured = await trials.again(variant, Math.max(notable, control + (scale.fails ? 0 : LARGE * scale.whole)));
  if (measured <= costly) return;
  if (reference) {
    const theirs = await reference.cost(variant, scale.whole);
    if (theirs >= scale.whole || !(await trials.exceeds(variant, NOISE * theirs + margin))) return;
  }
  // Definitions are taken away, so if only a whole set is costly, that is because each of them would do.
  const together = pieces.length > 1 && pass !== "removal";
  const suspect = { pieces, together, variant, control, cost: measured - control };
  if (measured <= notable) search.small.push(suspect);
  else {
    // Near the threshold, one statement may tip a run over it without being the cause.
    const cheap = limitOver(search, control, margin / 2);
    const bounds = measured > NOISE * notable ? { costly: notable, cheap: notable } : { costly, cheap };
    for (const each of await pinpoint(search, await withPartners(search, suspect), bounds))
      search.suspects.push({ ...each, dependency: await dependencyBehind(search, each.pieces) });
  }
  if (pass !== "removal") await askForDefinition(search, margin);
  await askWhetherShared(search);
}

/** Adds the code in other files that the cost needs. */
async function withPartners(search: Search, suspect: Suspect): Promise<Suspect> {
  const { pieces, variant, control } = suspect;
  const keeping = (more: Piece[]): Variant => ({ ...variant, outside: "code", kept: [...pieces, ...more] });
  const isCostly = (more: Piece[]): Promise<boolean> =>
    search.trials.exceeds(keeping(more), limitOver(search, control, search.margin));
  if (search.pass !== "inContext" || (await isCostly([]))) return suspect;
  const others = search.code.filter(({ kind, file }) => kind === "value" && !variant.checked?.includes(file));
  const more = await minimalSubset(others, isCostly, MOST_TOGETHER / 4);
  return more ? { ...suspect, pieces: [...pieces, ...more], together: true, variant: keeping(more) } : suspect;
}

/** Many places may each pay for one alias or one set of overloads. Once that is emptied, the search passes the rest by. */
async function askForDefinition(search: Search, margin: number): Promise<void> {
  const { trials, scale, suspects, small, asked } = search;
  const fresh = [...suspects, ...small].filter((each) => !each.dependency && !each.users && !asked.has(each));
  if (fresh.length < SEVERAL) return;
  for (const each of fresh) asked.add(each);
  const [variant, control] = await allOf(search, fresh);
  const limit = limitOver(search, control, margin, variant.kept);
  if (!(await trials.exceeds(variant, limit))) return;
  const places = [...variant.kept, ...foundBy(search)];
  const [definition] = (await definitionsBehind(search, { variant, limit }, places).next()).value ?? [];
  if (!definition) return;
  const unexplained: Suspect[] = [];
  for (const each of suspects.filter((other) => !fresh.includes(other))) {
    const without = alsoEmptied(each.variant, [definition]);
    if (each.users || (await trials.exceeds(without, limitOver(search, each.control, margin)))) unexplained.push(each);
  }
  const users = { all: usersOf(search, definition), shown: piecesOf(fresh) };
  search.small = [];
  search.suspects = [...unexplained, { pieces: [definition], variant, control, cost: scale.whole, users }];
}

/** A variant that has the places of all these suspects, and what it costs without them. */
async function allOf(search: Search, suspects: readonly Suspect[]): Promise<[Variant, number]> {
  const { trials, scale, emptied } = search;
  const kept = suspects.flatMap(({ variant }) => variant.kept);
  const [trial, without] = pairOf(search, kept);
  return [{ ...trial, emptied }, await trials.cost({ ...without, emptied }, scale.whole)];
}

/** A checker loads a library once, for whichever of hundreds of places comes first. Listing them all helps nobody. */
async function askWhetherShared(search: Search): Promise<void> {
  const { trials, scale, suspects, small, imports, pass } = search;
  const [first] = suspects;
  const module = first?.dependency?.module;
  const others = suspects.filter(({ dependency }) => dependency?.module !== module);
  if (first && module && suspects.length - others.length > 2 * MANY) {
    const pieces = imports.filter((piece) => packageOf(piece) === module.split(".")[0]);
    search.suspects = [{ ...first, pieces }, ...others];
    return;
  }
  const minor = [...suspects, ...small].filter(({ cost }) => cost < LARGE * scale.whole);
  if (minor.length === 0 || minor.length % MANY !== 0 || pass === "removal" || scale.fails) return;
  const [trial, control] = await allOf(search, minor);
  if (await trials.exceeds(trial, control + sum(minor, ({ cost }) => cost) / 2)) return;
  search.shared = NOISE * Math.max(...minor.map(({ cost }) => cost));
  search.suspects = suspects.filter((suspect) => !minor.includes(suspect));
  search.small = [];
}

export async function addUp(search: Search): Promise<void> {
  const { trials, scale } = search;
  const small = search.small.splice(0);
  if (sum(small, ({ cost }) => cost) < LARGE * scale.whole) return;
  const [trial, without] = pairOf(search, piecesOf(small), "inContext");
  const control = await trials.cost(without, scale.whole);
  if (await trials.exceeds(trial, control + MARGIN_SHARE * LARGE * scale.whole)) search.suspects.push(...small);
}

export function packageOf({ modules: [module = ""] }: Piece): string {
  return module.split(".")[0] ?? module;
}

/** More than this many, and the function or class as a whole is the better answer. */
const MOST_STATEMENTS = 5;
const SMALL_USE_CHARACTERS = 400;

/** A variant above `costly` shows the trouble, and one below `cheap` is rid of it. */
type CostBounds = { costly: number; cheap: number };

/** Narrows a suspect to statements. Those that do not need one another become suspects of their own. */
async function pinpoint(search: Search, suspect: Suspect, bounds: CostBounds): Promise<Suspect[]> {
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
async function dependencyBehind(search: Search, pieces: Piece[]): Promise<Suspect["dependency"]> {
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
