// Halves some code until the pieces that are costly are left, and hands those to the suspects.

import { minimalSubset, shortestRun } from "./minimize.ts";
import { filesOf, type Piece, split, weightOf } from "./pieces.ts";
import { limitOver, NOISE, pairOf, type Search } from "./search-state.ts";
import { accept, MOST_TOGETHER } from "./suspects.ts";

/** What the first division may spend on starting the checker. */
const STARTUP_SHARE = 0.4;
const [FEW_PARTS, MOST_PARTS] = [6, 32];
/** The halves in a row that may be taken for costly without a run. */
const MOST_ASSUMED = 2;

/** Its pieces are costly if they cost `margin` more than their control. That is of a larger region until they have their own. */
interface Region {
  pieces: Piece[];
  margin: number;
  control: number;
}

/** The more parts, the less ordinary work each has to hide a place behind, and the more is spent on starting. */
export async function explore(search: Search, pieces: Piece[], control: number): Promise<void> {
  const { trials, scale, startup, margin } = search;
  const region = { pieces, margin, control };
  // A checker that reads all that a file imports may spend much of a whole run on any part.
  const middle = pieces.slice(pieces.length >> 1).slice(0, 1);
  const partsAt = (cost: number): number => (cost > 0 ? (STARTUP_SHARE * scale.whole) / cost : Infinity);
  const least = await trials.cost(pairOf(search, middle)[1], scale.whole);
  const affordable = Math.min(partsAt(startup), Math.max(FEW_PARTS, partsAt(least)));
  const count = Math.round(Math.max(2, Math.min(affordable, (1.5 * scale.whole) / scale.threshold, MOST_PARTS)));
  const parts = split(pieces, count);
  const cheapAmong = async (some: Piece[][]): Promise<Piece[][]> => {
    const cheap: Piece[][] = [];
    // The last comes first, as uses follow definitions.
    for (const part of some.toReversed()) if (!(await follow(search, { ...region, pieces: part }))) cheap.unshift(part);
    return cheap;
  };
  let cheap = await cheapAmong(parts);
  if (search.pass !== "removal" && !scale.fails && (await learnOrdinary(search, cheap)))
    cheap = await cheapAmong(cheap);
  // Two places may need each other on either side of a division.
  if (cheap.length < parts.length || filesOf(pieces).length > 1 || pieces.length < 2) return;
  const costly = await ifCostly(search, region, []);
  if (costly) await narrow(search, costly);
}

/** The whole cost is too generous an allowance if places hide in it. One of the cheapest parts shows what ordinary code costs. */
async function learnOrdinary(search: Search, parts: readonly Piece[][]): Promise<boolean> {
  const { trials, margin, ordinary, code } = search;
  const timed: { part: Piece[]; cost: number }[] = [];
  for (const part of parts) timed.push({ part, cost: await trials.cost(pairOf(search, part)[0], 0) });
  timed.sort((a, b) => a.cost - b.cost);
  const [cheap, costliest] = [timed[Math.floor((timed.length - 1) / 4)], timed.at(-1)];
  if (!cheap || !costliest || !(costliest.cost > NOISE * cheap.cost + margin)) return false;
  const own = cheap.cost - (await trials.cost(pairOf(search, cheap.part)[1], cheap.cost));
  search.ordinary = Math.min(ordinary, Math.max(ordinary / 3, (own * weightOf(code)) / weightOf(cheap.part)));
  return true;
}

/** Narrows a region if it is costly, and returns whether it is. */
async function follow(search: Search, region: Region): Promise<boolean> {
  const costly = await ifCostly(search, region);
  return costly !== null && narrow(search, costly);
}

/**
 * If one half of a costly region is cheap, the other is taken to be costly without a run, since such a run costs
 * most. Returns false if a region is not, though it was `assumed` to be.
 */
export async function narrow(search: Search, region: Region, assumed: number = 0): Promise<boolean> {
  if (!assumed) search.onNarrowed(search.suspects, region.pieces);
  const [first, second] = split(region.pieces, 2).map((pieces) => ({ ...region, pieces }));
  if (first && second) {
    const isSecond = await follow(search, second);
    const isFirst = await (isSecond || assumed >= MOST_ASSUMED
      ? follow(search, first)
      : narrow(search, first, assumed + 1));
    if (isFirst || isSecond) return true;
  }
  const costly = assumed ? await ifCostly(search, region) : region;
  if (!costly) return false;
  if (assumed) search.onNarrowed(search.suspects, region.pieces);
  await (second ? inseparable(search, costly) : accept(search, costly.pieces, costly.margin, costly.control));
  return true;
}

/** No half is costly. The run was slow by chance, or the halves need each other, or they add up. */
async function inseparable(search: Search, region: Region): Promise<void> {
  const [{ trials, leastMargin }, { pieces, margin, control }] = [search, region];
  const limit = limitOver(search, control, margin, pieces);
  let excess = 0;
  for (const half of split(pieces, 2))
    excess += Math.max(0, (await trials.cost(pairOf(search, half)[0], limit)) - control);
  if (!Number.isFinite(excess)) return;
  const far = Math.max(limit, control + 2 * excess + margin);
  const cost = await trials.again(pairOf(search, pieces)[0], far);
  if (cost > far) return together(search, region);
  if (cost > limit && margin / 2 >= leastMargin) await narrow(search, { ...region, margin: margin / 2 });
}

export async function together(search: Search, { pieces, control }: Region): Promise<void> {
  const { margin } = search;
  const isCostly = async (some: Piece[]): Promise<boolean> =>
    some.length > 0 && (await ifCostly(search, { pieces: some, margin, control })) !== null;
  // Where each of many statements doubles the cost, the stretch of them is the answer.
  const stretch = filesOf(pieces).length === 1 ? await shortestRun(pieces, isCostly) : null;
  const needed = (await minimalSubset(stretch ?? pieces, isCostly, MOST_TOGETHER)) ?? stretch;
  if (needed) await accept(search, needed, margin, control);
}

/** The region with its own control, if it is costly beyond the ordinary work of the `allowed` pieces. */
export async function ifCostly(search: Search, region: Region, allowed = region.pieces): Promise<Region | null> {
  const { trials, startup } = search;
  const [trial, without] = pairOf(search, region.pieces);
  const limit = (control: number): number => limitOver(search, control, region.margin, allowed);
  if ((await trials.cost(trial, limit(region.control))) <= limit(startup)) return null;
  // A costly control means that the cost is elsewhere, in something that these files import.
  const most = region.control + limit(region.control);
  const control = await trials.cost(without, most);
  return control <= most && (await trials.exceeds(trial, limit(control))) ? { ...region, control } : null;
}
