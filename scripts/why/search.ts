// Chooses where to look for the pieces of code that a cost belongs to. It runs nothing itself: an oracle says what a variant costs.
// The checkers' own statistics are not used, because they blame the wrong file when a type is inferred.

import { groups } from "d3-array";
import { explore, ifCostly, narrow, together } from "./bisection.ts";
import { alsoEmptied, filesOf, projectWithout, split } from "./pieces.ts";
import { foundBy, LARGE, NOISE, pairOf, piecesOf, type Search, type Suspect } from "./search-state.ts";
import { addUp, packageOf } from "./suspects.ts";

/** Of the whole cost. */
const DOMINANT = 0.45;
const TABLE_CHARACTERS = 2000;

/** Yields whenever it has new suspects. The caller stops once the whole project bears them out. */
export async function* findSuspects(search: Search): AsyncGenerator<Suspect[]> {
  const { scale, startup, skeleton, margin } = search;
  async function* stage(pass: Search["pass"], work: (search: Search) => Promise<void>): AsyncGenerator<Suspect[]> {
    const before = foundBy(search).length;
    search.pass = pass;
    await work(search);
    await addUp(search);
    if (foundBy(search).length !== before && search.suspects.length > 0) yield search.suspects;
  }
  if (skeleton - startup >= DOMINANT * scale.whole) yield* stage("removal", withoutCode);
  if (skeleton >= scale.whole) return;
  for (const pass of ["alone", "inContext"] as const) yield* stage(pass, () => explore(search, search.code, skeleton));
  yield* stage("alone", scale.fails ? acrossFiles : tables);
  if (!scale.fails && (NOISE - 1) * startup > margin) yield* stage("alone", costliestPart);
}

/** The cost is there with all code emptied, so it lies in imports or in definitions. */
async function withoutCode(search: Search): Promise<void> {
  const { files, trials, scale, startup, skeleton } = search;
  const imports = await trials.cost(projectWithout(foundBy(search), "definitions"), scale.whole);
  if (imports - startup >= DOMINANT * scale.whole) await dependencies(search);
  const definitions = piecesOf(files).filter(({ kind }) => kind === "definition");
  if (Math.min(skeleton, scale.whole) - imports >= DOMINANT * scale.whole) await explore(search, definitions, imports);
}

async function dependencies(search: Search): Promise<void> {
  const { trials, scale, reference, imports } = search;
  const control = await trials.cost(projectWithout(foundBy(search), "all"), scale.whole);
  const limit = control + LARGE * scale.whole;
  for (const [module, kept] of groups(imports, packageOf)) {
    const use = { ...projectWithout(foundBy(search), "all"), kept };
    const variant = { ...use, checked: filesOf(kept) };
    if (!(await trials.exceeds(variant, limit)) || (await reference?.exceeds(variant, limit))) continue;
    const dependency = { module, use, unimported: alsoEmptied(use, kept), limit };
    search.suspects.push({ pieces: kept, variant, control, cost: Infinity, dependency });
  }
}

/** Generated tables may each be cheap, and lie all over the project. */
async function tables(search: Search): Promise<void> {
  const { code, scale, skeleton, leastMargin } = search;
  const pieces = code.filter(({ start, end, weight }) => end - start >= TABLE_CHARACTERS * weight);
  if (pieces.length < 2) return;
  const costly = await ifCostly(search, { pieces, margin: LARGE * scale.whole, control: skeleton });
  if (costly) await narrow(search, { ...costly, margin: leastMargin });
}

/** The noise of a slow start hides a small place from every limit. Two halves share that start, so follow the costlier. */
async function costliestPart(search: Search): Promise<void> {
  const { trials, scale, reference, margin } = search;
  let [pieces, control, cost] = [search.code, 0, 0];
  while (pieces.length > 1) {
    const [first = [], second = []] = split(pieces, 2);
    const [a, b] = await trials.compare(pairOf(search, first)[0], pairOf(search, second)[0], margin, scale.whole);
    [pieces, control, cost] = [a > b ? first : second, Math.min(a, b), Math.abs(a - b)];
    if (!(cost > margin)) return;
    search.onNarrowed(search.suspects, pieces);
  }
  const [variant, without] = pairOf(search, pieces);
  const theirs =
    reference && (await reference.cost(variant, scale.whole)) - (await reference.cost(without, scale.whole));
  if (cost > 2 * Math.max(0, theirs ?? 0)) search.suspects.push({ pieces, variant, control, cost });
}

/** A failure that no part of the files shows by itself. */
async function acrossFiles(search: Search): Promise<void> {
  const { code, scale, skeleton } = search;
  const costly = await ifCostly(search, { pieces: code, margin: scale.threshold, control: skeleton });
  if (costly) await together(search, costly);
}
