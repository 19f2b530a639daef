// Judges the pieces at which the search ends, and keeps those that are costly by themselves.

import { sum } from "d3-array";
import type { Definitions } from "./definitions.ts";
import { type CostScale, LARGE, type Limits, MARGIN_SHARE, NOISE } from "./limits.ts";
import { minimalSubset } from "./minimize.ts";
import { alsoEmptied, type Depth, filesOf, type Piece, type SourceFile, type Variant } from "./pieces.ts";
import { dependencyBehind, pinpoint, type Suspect } from "./refine.ts";
import type { Trials } from "./trials.ts";

export const MOST_TOGETHER = 12;
/** After this many places, and each time as many more, the search asks whether they share one cost. */
const MANY = 6;
/** After this many, it asks whether they owe their cost to one definition. */
const SEVERAL = 3;

export interface SuspectsInput {
  files: readonly SourceFile[];
  definitions: Definitions;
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
  readonly #asked = new Set<Suspect>();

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
    const suspect = { pieces, together, variant, control, cost: measured - control };
    if (measured <= notable) this.#small.push(suspect);
    else {
      // Near the threshold, one statement may tip a run over it without being the cause.
      const isLarge = measured > NOISE * notable;
      const bounds = isLarge
        ? { costly: notable, cheap: notable }
        : { costly, cheap: this.#limits.of([], control, margin / 2) };
      const whole = pass.hasContext ? await this.#withPartners(suspect) : suspect;
      for (const each of await pinpoint(trials, whole, bounds))
        this.list.push({ ...each, dependency: await dependencyBehind(trials, each.pieces, this.#input.files, scale) });
    }
    if (!pass.isByRemoval) await this.#askForDefinition(pass, margin);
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

  /** Many places may each pay for one alias or one set of overloads. Once that is emptied, the search passes the rest by. */
  async #askForDefinition(pass: Pass, margin: number): Promise<void> {
    const { trials, scale, definitions } = this.#input;
    const fresh = [...this.list, ...this.#small].filter(
      (each) => !each.dependency && !each.users && !this.#asked.has(each),
    );
    if (fresh.length < SEVERAL) return;
    for (const each of fresh) this.#asked.add(each);
    const [variant, control] = await this.#allOf(pass, fresh);
    const limit = this.#limits.of(variant.kept, control, margin);
    if (!(await trials.exceeds(variant, limit))) return;
    const places = [...variant.kept, ...this.found()];
    const [definition] = (await definitions.removing({ trials, variant, limit }, places).next()).value ?? [];
    if (!definition) return;
    const users = { all: definitions.usersOf(definition), shown: fresh.flatMap(({ pieces }) => pieces) };
    const explained = new Set(fresh);
    for (const each of this.list.filter((other) => !explained.has(other) && !other.users))
      if (!(await trials.exceeds(alsoEmptied(each.variant, [definition]), this.#limits.of([], each.control, margin))))
        explained.add(each);
    this.#small = [];
    this.list = this.list.filter((each) => !explained.has(each));
    this.list.push({ pieces: [definition], together: false, variant, control, cost: scale.whole, users });
  }

  /** A variant that has the places of all these suspects, and what it costs without them. */
  async #allOf(pass: Pass, suspects: readonly Suspect[]): Promise<[Variant, number]> {
    const { trials, scale, emptied = [] } = this.#input;
    const [trial, without] = pass.pair(suspects.flatMap(({ variant }) => variant.kept));
    return [{ ...trial, emptied }, await trials.cost({ ...without, emptied }, scale.whole)];
  }

  /** A checker loads a library once, for whichever of hundreds of places comes first. Listing them all helps nobody. */
  async #askWhetherShared(pass: Pass): Promise<void> {
    const { trials, scale } = this.#input;
    const all = [...this.list, ...this.#small];
    if (all.length < MANY) return;
    const [first] = this.list;
    const isAlike = (each: Suspect): boolean => each.dependency?.module === first?.dependency?.module;
    const dependency = first?.dependency?.module.split(".")[0];
    if (first && dependency && this.list.filter(isAlike).length > 2 * MANY) {
      const pieces = this.#imports.filter((piece) => packageOf(piece) === dependency);
      this.list = [{ ...first, pieces }, ...this.list.filter((each) => !isAlike(each))];
      return;
    }
    const minor = all.filter(({ cost }) => cost < LARGE * scale.whole);
    if (minor.length === 0 || minor.length % MANY !== 0 || pass.isByRemoval || scale.fails) return;
    const [trial, control] = await this.#allOf(pass, minor);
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
