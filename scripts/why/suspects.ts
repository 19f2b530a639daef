// Judges the pieces at which the search ends, and keeps those that are costly by themselves.

import { sum } from "d3-array";
import { definitionsBehind, usersOf } from "./definitions.ts";
import { minimalSubset } from "./minimize.ts";
import { alsoEmptied, type Piece, type Variant } from "./pieces.ts";
import { dependencyBehind, pinpoint } from "./refine.ts";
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
