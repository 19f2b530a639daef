// Halves some code until the pieces that are costly are left, and hands those to the suspects.

import { type Limits, MARGIN_SHARE, NOISE } from "./limits.ts";
import { minimalSubset, shortestRun } from "./minimize.ts";
import { filesOf, type Piece, split } from "./pieces.ts";
import { MOST_TOGETHER, type Pass, type Suspects, type SuspectsInput } from "./suspects.ts";

/** What the first division may spend on starting the checker. */
const STARTUP_SHARE = 0.4;
const [FEW_PARTS, MOST_PARTS] = [6, 32];
/** The halves in a row that may be taken for costly without a run. */
const MOST_ASSUMED = 2;

export interface BisectionInput extends SuspectsInput {
  /** What an empty file costs. */
  startup: number;
  onNarrowed?: (region: readonly Piece[]) => void;
}

export class Bisection {
  readonly #input: BisectionInput;
  readonly #limits: Limits;
  readonly #suspects: Suspects;
  readonly #narrowed = new Set<readonly Piece[]>();

  constructor(input: BisectionInput, limits: Limits, suspects: Suspects) {
    this.#input = input;
    this.#limits = limits;
    this.#suspects = suspects;
  }

  /** The more parts, the less ordinary work each has to hide a place behind, and the more is spent on starting. */
  async explore(pass: Pass, control: number): Promise<void> {
    const { trials, scale, startup } = this.#input;
    // A checker that reads all that a file imports may spend much of a whole run on any part.
    const middle = pass.candidates.slice(pass.candidates.length >> 1).slice(0, 1);
    const partsAt = (cost: number): number => (cost > 0 ? (STARTUP_SHARE * scale.whole) / cost : Infinity);
    const least = await trials.cost(pass.pair(middle)[1], scale.whole);
    const affordable = Math.min(partsAt(startup), Math.max(FEW_PARTS, partsAt(least)));
    const count = Math.round(Math.max(2, Math.min(affordable, (1.5 * scale.whole) / scale.threshold, MOST_PARTS)));
    const margin = MARGIN_SHARE * scale.threshold;
    const parts = split(pass.candidates, count);
    let costly = await this.#follow(pass, parts, margin, control);
    const cheap = parts.filter((part) => !this.#narrowed.has(part));
    if (!pass.isByRemoval && !scale.fails && (await this.#learnOrdinary(pass, cheap)))
      costly += await this.#follow(pass, cheap, margin, control);
    // Two places may need each other on either side of a division.
    const isOneFile = filesOf(pass.candidates).length === 1;
    if (costly > 0 || !isOneFile || pass.candidates.length < 2) return;
    const own = await this.controlIfCostly(pass, pass.candidates, margin, control, 0);
    if (own !== null) await this.narrow(pass, pass.candidates, margin, own);
  }

  /** The whole cost is too generous an allowance if places hide in it. One of the cheapest parts shows what ordinary code costs. */
  async #learnOrdinary(pass: Pass, parts: readonly Piece[][]): Promise<boolean> {
    const { trials, scale } = this.#input;
    const timed: { part: Piece[]; cost: number }[] = [];
    for (const part of parts) timed.push({ part, cost: await trials.cost(pass.pair(part)[0], 0) });
    timed.sort((a, b) => a.cost - b.cost);
    const [cheap, costliest] = [timed[Math.floor((timed.length - 1) / 4)], timed.at(-1)];
    if (!cheap || !costliest || !(costliest.cost > NOISE * cheap.cost + MARGIN_SHARE * scale.threshold)) return false;
    const own = cheap.cost - (await trials.cost(pass.pair(cheap.part)[1], cheap.cost));
    this.#limits.learn(cheap.part, own);
    return true;
  }

  /** Narrows each part that is costly, and returns how many were. The last comes first, as uses follow definitions. */
  async #follow(pass: Pass, parts: readonly Piece[][], margin: number, outer: number): Promise<number> {
    let costly = 0;
    for (const part of parts.toReversed()) {
      const control = await this.controlIfCostly(pass, part, margin, outer);
      if (control === null) continue;
      costly++;
      await this.narrow(pass, part, margin, control);
    }
    return costly;
  }

  /**
   * If one half of a costly region is cheap, the other is taken to be costly without a run, since such a run costs
   * most. Returns false if a region is not, though it was `assumed` to be.
   */
  async narrow(
    pass: Pass,
    region: readonly Piece[],
    margin: number,
    outer: number,
    assumed: number = 0,
  ): Promise<boolean> {
    const { onNarrowed } = this.#input;
    if (!assumed) onNarrowed?.(region);
    this.#narrowed.add(region);
    const [first = [], second = []] = split(region, 2);
    if (region.length > 1) {
      if ((await this.#follow(pass, [second], margin, outer)) > 0) {
        await this.#follow(pass, [first], margin, outer);
        return true;
      }
      const isFound =
        assumed < MOST_ASSUMED
          ? await this.narrow(pass, first, margin, outer, assumed + 1)
          : (await this.#follow(pass, [first], margin, outer)) > 0;
      if (isFound) return true;
    }
    const control = assumed ? await this.controlIfCostly(pass, region, margin, outer) : outer;
    if (control === null) return false;
    if (assumed) onNarrowed?.(region);
    if (region.length === 1) await this.#suspects.accept(pass, [...region], margin, control);
    else await this.#inseparable(pass, region, margin, control);
    return true;
  }

  /** No half is costly. The run was slow by chance, or the halves need each other, or they add up. */
  async #inseparable(pass: Pass, region: readonly Piece[], margin: number, control: number): Promise<void> {
    const { trials } = this.#input;
    const parts = split(region, 2);
    const limit = this.#limits.of(region, control, margin);
    let excess = 0;
    for (const part of parts) excess += Math.max(0, (await trials.cost(pass.pair(part)[0], limit)) - control);
    if (!Number.isFinite(excess)) return;
    const far = Math.max(limit, control + 2 * excess + margin);
    const cost = await trials.again(pass.pair(region)[0], far);
    if (cost > far) return this.together(pass, region, control);
    if (cost > limit && margin / 2 >= this.#limits.leastMargin) await this.narrow(pass, region, margin / 2, control);
  }

  async together(pass: Pass, region: readonly Piece[], control: number): Promise<void> {
    const margin = MARGIN_SHARE * this.#input.scale.threshold;
    const isCostly = async (pieces: Piece[]): Promise<boolean> =>
      pieces.length > 0 && (await this.controlIfCostly(pass, pieces, margin, control)) !== null;
    // Where each of many statements doubles the cost, the stretch of them is the answer.
    const stretch = filesOf(region).length === 1 ? await shortestRun(region, isCostly) : null;
    const needed = (await minimalSubset(stretch ?? region, isCostly, MOST_TOGETHER)) ?? stretch;
    if (needed) await this.#suspects.accept(pass, needed, margin, control);
  }

  /** What the pieces' variant costs without them, if it costs `margin` more with them. `outer` is that of a larger region. */
  async controlIfCostly(
    pass: Pass,
    pieces: readonly Piece[],
    margin: number,
    outer: number,
    share?: number,
  ): Promise<number | null> {
    const { trials, startup } = this.#input;
    const [trial, without] = pass.pair(pieces);
    const limitOver = (control: number): number => this.#limits.of(pieces, control, margin, share);
    if ((await trials.cost(trial, limitOver(outer))) <= limitOver(startup)) return null;
    // A costly control means that the cost is elsewhere, in something that these files import.
    const most = outer + limitOver(outer);
    const control = await trials.cost(without, most);
    return control <= most && (await trials.exceeds(trial, limitOver(control))) ? control : null;
  }
}
