// Finds the pieces of code that a cost belongs to. It runs nothing itself: an oracle says what a variant costs.

import { groups } from "d3-array";
import { LARGE, Limits, MARGIN_SHARE, NOISE } from "./limits.ts";
import { minimalSubset, shortestRun } from "./minimize.ts";
import { alsoEmptied, filesOf, flatten, type Piece, projectWithout, split, type Variant } from "./pieces.ts";
import type { Suspect } from "./refine.ts";
import { MOST_TOGETHER, type Pass, packageOf, Suspects, type SuspectsInput } from "./suspects.ts";

/** Of the whole cost. */
const DOMINANT = 0.45;
/** What the first division may spend on starting the checker. */
const STARTUP_SHARE = 0.4;
const [FEW_PARTS, MOST_PARTS] = [6, 32];
/** The halves in a row that may be taken for costly without a run. */
const MOST_ASSUMED = 2;
const TABLE_CHARACTERS = 2000;

export interface SearchInput extends SuspectsInput {
  /** What an empty file costs, and the skeleton, which is the project with its bodies and values emptied. */
  startup: number;
  skeleton: number;
  onNarrowed?: (region: readonly Piece[]) => void;
}

export class Search {
  /** The whole project without each group of definitions that `byDefinition` has cleared. */
  readonly innocent: Variant[] = [];
  readonly #input: SearchInput;
  readonly #code: Piece[];
  readonly #imports: Piece[];
  readonly #limits: Limits;
  readonly #suspects: Suspects;
  readonly #narrowed = new Set<readonly Piece[]>();

  constructor(input: SearchInput) {
    const pieces = input.files.flatMap((file) => flatten(file.pieces));
    this.#input = input;
    this.#code = pieces.filter(({ kind }) => kind === "body" || kind === "value");
    this.#imports = pieces.filter(({ kind }) => kind === "import");
    this.#limits = new Limits(this.#code, input.scale, input.skeleton);
    this.#suspects = new Suspects(input, this.#limits, this.#code, this.#imports);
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
    yield* this.#stage(() => this.#explore(this.#suspects.alone(this.#code, "code"), skeleton));
    yield* this.#stage(() => this.#explore(this.#suspects.alone(this.#code, "bodies"), skeleton));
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

  /**
   * For a cost that no place has by itself: the definitions without which the whole project saves much of it.
   * `whole` must be from a run just before, as a machine's speed drifts.
   */
  async *byDefinition(whole: number): AsyncGenerator<Suspect[]> {
    const { trials, scale, definitions, reference, emptied = [] } = this.#input;
    const lost = scale.ordinary < scale.whole ? 1 - scale.ordinary / scale.whole : 1;
    const [variant, limit] = [
      projectWithout(emptied),
      whole - Math.max(scale.threshold, whole * Math.min(LARGE, lost / 2)),
    ];
    if (limit <= 0) return;
    const costWithout = (some: readonly Piece[], most: number): Promise<number> =>
      trials.cost(alsoEmptied(variant, some), most);
    const candidates = definitions.candidates(emptied);
    const tryGroup: typeof costWithout = async (group, most) => {
      const trial = alsoEmptied(variant, group);
      const cost = await trials.again(trial, most);
      if (cost > most) this.innocent.push(trial);
      return cost;
    };
    for await (const first of definitions.removing(candidates, tryGroup, limit)) {
      const [definition, control] = await definitions.deepest(first, candidates, costWithout, limit);
      const all = definitions.usersOf(definition);
      const theirs = reference && scale.ordinary - (await reference.cost(alsoEmptied(variant, [definition]), whole));
      if (whole - control < 2 * (theirs ?? 0)) continue;
      const users = { all, shown: all };
      yield [{ pieces: [definition], together: false, variant, control, cost: whole - control, users }];
    }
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
    await this.#explore({ candidates, pair, isByRemoval: true }, imports);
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
    const control = await this.#controlIfCostly(pass, tables, LARGE * scale.whole, skeleton);
    if (control !== null) await this.#narrow(pass, tables, this.#limits.leastMargin, control);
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
    const control = await this.#controlIfCostly(pass, this.#code, scale.threshold, skeleton);
    if (control !== null) await this.#together(pass, this.#code, control);
  }

  /** The more parts, the less ordinary work each has to hide a place behind, and the more is spent on starting. */
  async #explore(pass: Pass, control: number): Promise<void> {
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
    const own = await this.#controlIfCostly(pass, pass.candidates, margin, control, 0);
    if (own !== null) await this.#narrow(pass, pass.candidates, margin, own);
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
      const control = await this.#controlIfCostly(pass, part, margin, outer);
      if (control === null) continue;
      costly++;
      await this.#narrow(pass, part, margin, control);
    }
    return costly;
  }

  /**
   * If one half of a costly region is cheap, the other is taken to be costly without a run, since such a run costs
   * most. Returns false if a region is not, though it was `assumed` to be.
   */
  async #narrow(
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
          ? await this.#narrow(pass, first, margin, outer, assumed + 1)
          : (await this.#follow(pass, [first], margin, outer)) > 0;
      if (isFound) return true;
    }
    const control = assumed ? await this.#controlIfCostly(pass, region, margin, outer) : outer;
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
    if (cost > far) return this.#together(pass, region, control);
    if (cost > limit && margin / 2 >= this.#limits.leastMargin) await this.#narrow(pass, region, margin / 2, control);
  }

  async #together(pass: Pass, region: readonly Piece[], control: number): Promise<void> {
    const margin = MARGIN_SHARE * this.#input.scale.threshold;
    const isCostly = async (pieces: Piece[]): Promise<boolean> =>
      pieces.length > 0 && (await this.#controlIfCostly(pass, pieces, margin, control)) !== null;
    // Where each of many statements doubles the cost, the stretch of them is the answer.
    const stretch = filesOf(region).length === 1 ? await shortestRun(region, isCostly) : null;
    const needed = (await minimalSubset(stretch ?? region, isCostly, MOST_TOGETHER)) ?? stretch;
    if (needed) await this.#suspects.accept(pass, needed, margin, control);
  }

  /** What the pieces' variant costs without them, if it costs `margin` more with them. `outer` is that of a larger region. */
  async #controlIfCostly(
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
