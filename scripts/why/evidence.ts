// The further runs on the whole project that each sentence about a cause rests on.

import { posix } from "node:path";
import { groups } from "d3-array";
import type { CostlyPlace, Evidence } from "../../src/model/schemas/why.ts";
import type { Budget } from "./budget.ts";
import { type Copy, proved, type TrialRun } from "./copy.ts";
import { type Piece, projectWithout, render, type SourceFile, type Variant } from "./pieces.ts";
import { joined } from "./places.ts";
import type { Suspect } from "./refine.ts";
import { runWithin, type Symptom, trialCost } from "./symptom.ts";

/** Of the places, as each costs up to a whole run. */
const MOST_TRIED = 5;
/** A place sets off the cost if it brings back this share of what all of them save. */
const MOST_OF_IT = 0.55;
/** Single runs cannot divide a saving that is less than this share of the whole. */
const LEAST_DIVISIBLE = 0.25;

export class Witness {
  readonly rows: Evidence[] = [];
  readonly #copy: Copy;
  readonly #files: readonly SourceFile[];
  readonly #symptom: Symptom;
  readonly #budget: Budget;

  constructor(copy: Copy, files: readonly SourceFile[], symptom: Symptom, budget: Budget) {
    this.#copy = copy;
    this.#files = files;
    this.#symptom = symptom;
    this.#budget = budget;
  }

  /** `whole` and `rest` are what the project costs with and without the suspects. */
  async explain(suspects: readonly Suspect[], whole: number, rest: number): Promise<void> {
    const [all, limit] = [suspects.flatMap(({ pieces }) => pieces), rest + MOST_OF_IT * (whole - rest)];
    const sets = suspects.flatMap(({ pieces, together }) => (together ? [pieces] : pieces.map((piece) => [piece])));
    const allBut = (some: readonly Piece[]): Piece[] => all.filter((piece) => !some.includes(piece));
    if (whole - rest >= LEAST_DIVISIBLE * whole) {
      for (const set of sets.length > 1 ? sets.slice(0, MOST_TRIED) : [])
        if (!(await this.#add("left", labelOf(set[0]), projectWithout(allBut(set)), limit)).run.failure) break;
      const set = sets.length === 1 && joined(all).length > 1 ? all : [];
      for (const place of joined(set).slice(0, MOST_TRIED)) {
        const own = set.filter(({ file, line }) => file === place.file && place.line <= line && line <= place.endLine);
        await this.#add("emptied", labelOf(place), projectWithout(own), limit);
      }
    }
    for (const { pieces, users } of suspects) {
      const variant = projectWithout([...allBut(pieces), ...(users?.all ?? [])]);
      const where = users?.shown.slice(0, 3).map(labelOf);
      if (users) await this.#add("users", pieces[0]?.name ?? "", variant, limit, where);
    }
    const blamed = groups(suspects, ({ dependency }) => dependency?.module).map(([, [first]]) => first);
    for (const { dependency, pieces } of blamed.flatMap((each) => each ?? [])) {
      if (!dependency) continue;
      const { module, use, unimported, limit } = dependency;
      await this.#add("use", labelOf(pieces[0]), use, limit);
      await this.#add("unimported", module, unimported, limit);
    }
  }

  /** What is left as ever more of the code is emptied. */
  async divide(): Promise<void> {
    for (const depth of ["code", "definitions", "all"] as const)
      await this.#add(depth, "", projectWithout([], depth), Infinity);
  }

  /** A run that finished counts only with its proof. One that was ended at its limit shows the least that it costs. */
  async adopt(
    kind: Evidence["kind"],
    about: string,
    variant: Variant,
    run: TrialRun,
    where?: string[],
  ): Promise<Evidence> {
    const isCut = trialCost(this.#symptom, run).cost === Infinity;
    const checked = await proved(this.#copy.side, render(this.#files, variant), run, this.#budget);
    const row = { kind, about, where, isCut, run: checked };
    this.rows.push(row);
    return row;
  }

  async #add(
    kind: Evidence["kind"],
    about: string,
    variant: Variant,
    limit: number,
    where?: string[],
  ): Promise<Evidence> {
    const code = { texts: render(this.#files, variant), checked: null };
    return this.adopt(kind, about, variant, await runWithin(this.#copy, this.#symptom, code, limit), where);
  }
}

function labelOf(place: Pick<CostlyPlace, "file" | "line"> | undefined): string {
  return place ? `${posix.basename(place.file)}:${place.line}` : "";
}
