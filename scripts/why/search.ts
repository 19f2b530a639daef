// Chooses where to look for the pieces of code that a cost belongs to. It runs nothing itself: an oracle says what a variant costs.

import { groups } from "d3-array";
import { Bisection, type BisectionInput } from "./bisection.ts";
import { LARGE, Limits, MARGIN_SHARE, NOISE } from "./limits.ts";
import { alsoEmptied, filesOf, flatten, type Piece, projectWithout, split } from "./pieces.ts";
import type { Suspect } from "./refine.ts";
import { type Pass, packageOf, Suspects } from "./suspects.ts";

/** Of the whole cost. */
const DOMINANT = 0.45;
const TABLE_CHARACTERS = 2000;

export interface SearchInput extends BisectionInput {
  /** What the project costs with its bodies and values emptied. */
  skeleton: number;
}

export class Search {
  readonly #input: SearchInput;
  readonly #code: Piece[];
  readonly #imports: Piece[];
  readonly #limits: Limits;
  readonly #suspects: Suspects;
  readonly #bisection: Bisection;

  constructor(input: SearchInput) {
    const pieces = input.files.flatMap((file) => flatten(file.pieces));
    this.#input = input;
    this.#code = pieces.filter(({ kind }) => kind === "body" || kind === "value");
    this.#imports = pieces.filter(({ kind }) => kind === "import");
    this.#limits = new Limits(this.#code, input.scale, input.skeleton);
    this.#suspects = new Suspects(input, this.#limits, this.#code, this.#imports);
    this.#bisection = new Bisection(input, this.#limits, this.#suspects);
  }

  /** What is costly by itself. Only the whole project can tell whether that is the cause. */
  get suspects(): Suspect[] {
    return this.#suspects.list;
  }

  /** Yields whenever it has new suspects. The caller stops once the whole project bears them out. */
  async *run(): AsyncGenerator<Suspect[]> {
    const { scale, startup, skeleton } = this.#input;
    if (skeleton - startup >= DOMINANT * scale.whole) yield* this.#stage(() => this.#withoutCode());
    if (skeleton >= scale.whole) return;
    yield* this.#stage(() => this.#bisection.explore(this.#suspects.alone(this.#code, "code"), skeleton));
    yield* this.#stage(() => this.#bisection.explore(this.#suspects.alone(this.#code, "bodies"), skeleton));
    yield* this.#stage(() => (scale.fails ? this.#acrossFiles() : this.#tables()));
    if (!scale.fails && (NOISE - 1) * startup > MARGIN_SHARE * scale.threshold)
      yield* this.#stage(() => this.#costliestPart());
  }

  async *#stage(work: () => Promise<void>): AsyncGenerator<Suspect[]> {
    const before = this.#suspects.found().length;
    await work();
    await this.#suspects.addUp();
    if (this.#suspects.found().length !== before && this.#suspects.list.length > 0) yield this.#suspects.list;
  }

  /** The cost is there with all code emptied, so it lies in imports or in definitions. */
  async #withoutCode(): Promise<void> {
    const { files, trials, scale, startup, skeleton } = this.#input;
    const imports = await trials.cost(projectWithout(this.#suspects.found(), "definitions"), scale.whole);
    if (imports - startup >= DOMINANT * scale.whole) await this.#dependencies();
    if (Math.min(skeleton, scale.whole) - imports < DOMINANT * scale.whole) return;
    // Definitions need one another, so they all stay, and those in question are taken away.
    const pair: Pass["pair"] = (pieces) => {
      const trial = { ...projectWithout(this.#suspects.found(), "code"), checked: filesOf(pieces) };
      return [trial, alsoEmptied(trial, pieces)];
    };
    const candidates = files.flatMap(({ pieces }) => pieces).filter(({ kind }) => kind === "definition");
    await this.#bisection.explore({ candidates, pair, isByRemoval: true }, imports);
  }

  async #dependencies(): Promise<void> {
    const { trials, scale, reference } = this.#input;
    const control = await trials.cost(projectWithout(this.#suspects.found(), "all"), scale.whole);
    const limit = control + LARGE * scale.whole;
    for (const [module, kept] of groups(this.#imports, packageOf)) {
      const variant = { ...projectWithout(this.#suspects.found(), "all"), kept, checked: filesOf(kept) };
      if (!(await trials.exceeds(variant, limit)) || (await reference?.exceeds(variant, limit))) continue;
      const use = { ...variant, checked: null };
      const dependency = { module, use, unimported: alsoEmptied(use, kept), limit };
      this.#suspects.list.push({ pieces: kept, together: false, variant, control, cost: Infinity, dependency });
    }
  }

  /** Generated tables may each be cheap, and lie all over the project. */
  async #tables(): Promise<void> {
    const { scale, skeleton } = this.#input;
    const tables = this.#code.filter(({ start, end, weight }) => end - start >= TABLE_CHARACTERS * weight);
    const pass = this.#suspects.alone(tables, "code");
    if (tables.length < 2) return;
    const control = await this.#bisection.controlIfCostly(pass, tables, LARGE * scale.whole, skeleton);
    if (control !== null) await this.#bisection.narrow(pass, tables, this.#limits.leastMargin, control);
  }

  /** The noise of a slow start hides a small place from every limit. Two halves share that start, so follow the costlier. */
  async #costliestPart(): Promise<void> {
    const { trials, scale, reference, onNarrowed } = this.#input;
    const [pass, margin] = [this.#suspects.alone(this.#code, "code"), MARGIN_SHARE * scale.threshold];
    let [pieces, control, cost] = [this.#code, 0, 0];
    while (pieces.length > 1) {
      const [first = [], second = []] = split(pieces, 2);
      const [a, b] = await trials.compare(pass.pair(first)[0], pass.pair(second)[0], margin, scale.whole);
      [pieces, control, cost] = [a > b ? first : second, Math.min(a, b), Math.abs(a - b)];
      if (!(cost > margin)) return;
      onNarrowed?.(pieces);
    }
    const [variant, without] = pass.pair(pieces);
    const theirs =
      reference && (await reference.cost(variant, scale.whole)) - (await reference.cost(without, scale.whole));
    if (cost > 2 * Math.max(0, theirs ?? 0))
      this.#suspects.list.push({ pieces, together: false, variant, control, cost });
  }

  /** A failure that no part of the files shows by itself. */
  async #acrossFiles(): Promise<void> {
    const { scale, skeleton } = this.#input;
    const pass = this.#suspects.alone(this.#code, "code");
    const control = await this.#bisection.controlIfCostly(pass, this.#code, scale.threshold, skeleton);
    if (control !== null) await this.#bisection.together(pass, this.#code, control);
  }
}
