// Judges the pieces at which the search ends, and keeps those that are costly by themselves.

import { sum } from "d3-array";
import { type CostScale, LARGE, type Limits, MARGIN_SHARE, NOISE } from "./limits.ts";
import { minimalSubset } from "./minimize.ts";
import { type Depth, filesOf, type Piece, type Variant } from "./pieces.ts";
import { pinpoint, type Suspect } from "./refine.ts";
import type { Trials } from "./trials.ts";

export const MOST_TOGETHER = 12;
/** After this many places, and each time as many more, the search asks whether they share one cost. */
const MANY = 6;

export interface SuspectsInput {
  trials: Trials;
  scale: CostScale;
  /** Of a faster side. What costs it as much is not what the slower side loses on. */
  reference?: Trials | undefined;
  /** What an earlier search found, which stays emptied. */
  emptied?: readonly Piece[];
}

/** One way to tell what some pieces cost: a variant with them, and one without. */
export interface Pass {
  candidates: readonly Piece[];
  pair(pieces: readonly Piece[]): [Variant, Variant];
  /** Whether the variants leave in what other files' code infers its types from. */
  hasContext?: boolean;
  /** Whether a set that is costly only as a whole is so because each of its pieces would do. */
  isByRemoval?: boolean;
}

export class Suspects {
  list: Suspect[] = [];
  readonly #input: SuspectsInput;
  readonly #limits: Limits;
  readonly #code: readonly Piece[];
  readonly #imports: readonly Piece[];
  /** Places under the threshold, which count if they add up. */
  #small: Suspect[] = [];

  constructor(input: SuspectsInput, limits: Limits, code: readonly Piece[], imports: readonly Piece[]) {
    this.#input = input;
    this.#limits = limits;
    this.#code = code;
    this.#imports = imports;
  }

  found(): Piece[] {
    return [...(this.#input.emptied ?? []), ...this.list.flatMap(({ pieces }) => pieces)];
  }

  /** Only the pieces' files are checked, and in those nothing else is left but definitions. */
  alone(candidates: readonly Piece[], outside: Depth): Pass {
    const pair: Pass["pair"] = (kept) => {
      const control = { checked: filesOf(kept), inside: "code", outside, kept: [], emptied: this.found() } as const;
      return [{ ...control, kept }, control];
    };
    return { candidates, pair, hasContext: outside === "bodies" };
  }

  async accept(pass: Pass, pieces: Piece[], margin: number, control: number): Promise<void> {
    const { trials, scale, reference } = this.#input;
    const [variant] = pass.pair(pieces);
    const costly = this.#limits.of([], control, margin);
    const notable = Math.max(costly, control + scale.threshold);
    const measured = await trials.again(variant, Math.max(notable, control + (scale.fails ? 0 : LARGE * scale.whole)));
    if (measured <= costly) return;
    if (reference) {
      const theirs = await reference.cost(variant, scale.whole);
      if (theirs >= scale.whole || !(await trials.exceeds(variant, NOISE * theirs + margin))) return;
    }
    const together = pieces.length > 1 && !pass.isByRemoval;
    const suspect = { pieces, together, variant, control, cost: measured - control, dependency: null };
    if (measured <= notable) this.#small.push(suspect);
    else {
      // Near the threshold, one statement may tip a run over it without being the cause.
      const isLarge = measured > NOISE * notable;
      const bounds = isLarge
        ? { costly: notable, cheap: notable }
        : { costly, cheap: this.#limits.of([], control, margin / 2) };
      const whole = pass.hasContext ? await this.#withPartners(suspect) : suspect;
      this.list.push(...(await pinpoint(trials, whole, this.#imports, bounds)));
    }
    await this.#askWhetherShared(pass);
  }

  /** Adds the code in other files that the cost needs. */
  async #withPartners(suspect: Suspect): Promise<Suspect> {
    const { trials, scale } = this.#input;
    const { pieces, variant, control } = suspect;
    const keeping = (more: Piece[]): Variant => ({ ...variant, outside: "code", kept: [...pieces, ...more] });
    const isCostly = (more: Piece[]): Promise<boolean> =>
      trials.exceeds(keeping(more), this.#limits.of([], control, MARGIN_SHARE * scale.threshold));
    if (await isCostly([])) return suspect;
    const others = this.#code.filter(({ kind, file }) => kind === "value" && !variant.checked?.includes(file));
    const partners = await minimalSubset(others, isCostly, MOST_TOGETHER / 4);
    return partners
      ? { ...suspect, pieces: [...pieces, ...partners], together: true, variant: keeping(partners) }
      : suspect;
  }

  /** A checker loads a library once, for whichever of hundreds of places comes first. Listing them all helps nobody. */
  async #askWhetherShared(pass: Pass): Promise<void> {
    const { trials, scale } = this.#input;
    const all = [...this.list, ...this.#small];
    if (all.length < MANY) return;
    const [first] = this.list;
    const dependency = first?.dependency?.split(".")[0];
    if (first && dependency && this.list.filter((each) => each.dependency === first.dependency).length > 2 * MANY) {
      const pieces = this.#imports.filter((piece) => packageOf(piece) === dependency);
      this.list = [{ ...first, pieces }, ...this.list.filter((each) => each.dependency !== first.dependency)];
      return;
    }
    const minor = all.filter(({ cost }) => cost < LARGE * scale.whole);
    if (minor.length === 0 || minor.length % MANY !== 0 || pass.isByRemoval || scale.fails) return;
    const kept = minor.flatMap(({ variant }) => variant.kept);
    const [trial, without] = pass.pair(kept).map((variant) => ({ ...variant, emptied: this.#input.emptied ?? [] }));
    if (!trial || !without) return;
    const control = await trials.cost(without, scale.whole);
    const limit = control + sum(minor, ({ cost }) => cost) / 2;
    if (await trials.exceeds(trial, limit)) return;
    this.#limits.shared = NOISE * Math.max(...minor.map(({ cost }) => cost));
    this.list = this.list.filter((suspect) => !minor.includes(suspect));
    this.#small = [];
  }

  async addUp(): Promise<void> {
    const { trials, scale } = this.#input;
    const small = this.#small.splice(0);
    if (sum(small, ({ cost }) => cost) < LARGE * scale.whole) return;
    const [trial, without] = this.alone([], "bodies").pair(small.flatMap(({ pieces }) => pieces));
    const control = await trials.cost(without, scale.whole);
    if (!(await trials.exceeds(trial, control + MARGIN_SHARE * LARGE * scale.whole))) return;
    this.list.push(...small);
  }
}

export function packageOf({ modules: [module = ""] }: Piece): string {
  return module.split(".")[0] ?? module;
}
