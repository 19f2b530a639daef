// Runs the search for one symptom on a real checker, and offers each set of places that may be its cause.

import { costOf } from "../../src/model/rules/why.ts";
import type { Copy, TrialRun } from "./copy.ts";
import { Definitions } from "./definitions.ts";
import type { Healthy } from "./first-runs.ts";
import type { CostScale } from "./limits.ts";
import { type Piece, projectWithout, render, type SourceFile, type Variant } from "./pieces.ts";
import type { Suspect } from "./refine.ts";
import { Search } from "./search.ts";
import type { SuspectsInput } from "./suspects.ts";
import { runWithin, type Symptom, trialCost } from "./symptom.ts";
import { Trials } from "./trials.ts";
import { byDefinition } from "./widespread.ts";

export interface CandidatesInput {
  copy: Copy;
  /** A faster side with the same code. */
  reference: Copy | undefined;
  files: readonly SourceFile[];
  symptom: Symptom;
  /** What the search for an earlier failure found. */
  emptied: readonly Piece[];
  healthy: Healthy;
  onNarrowed(suspects: readonly Suspect[], region: readonly Piece[]): void;
  /** A new run of the project as it is. */
  runWhole(): Promise<TrialRun>;
}

export class Candidates {
  /** Runs on which the checker stopped for another reason, and so was fast for the wrong one. */
  invalidRuns = 0;
  /** The run without each group of definitions that is not the cause. */
  readonly cleared: [Variant, TrialRun][] = [];
  readonly #input: CandidatesInput;
  readonly #shared: Omit<SuspectsInput, "scale">;
  #lastTrial: TrialRun | undefined;

  constructor(input: CandidatesInput) {
    const { copy, files, emptied } = input;
    this.#input = input;
    const [trials, reference] = [this.#trialsOn(copy), input.reference && this.#trialsOn(input.reference)];
    this.#shared = { files, definitions: new Definitions(files), trials, reference, emptied };
  }

  /** What an empty file costs. */
  startup(limit: number): Promise<number> {
    return this.#shared.trials.cost({ ...projectWithout(this.#input.emptied, "code"), checked: [] }, limit);
  }

  /** The caller stops once the whole project bears a set out. */
  async *at(scale: CostScale): AsyncGenerator<Suspect[]> {
    const [{ symptom, emptied, healthy, onNarrowed, runWhole }, { trials }] = [this.#input, this.#shared];
    const input = { ...this.#shared, scale };
    const isKnown = emptied.length === 0 && healthy.depth === "code" && !healthy.run.failure;
    const search: Search = new Search({
      ...input,
      startup: await this.startup(scale.whole),
      skeleton: isKnown
        ? trialCost(symptom, healthy.run).cost
        : await trials.cost(projectWithout(emptied, "code"), scale.whole),
      onNarrowed: (region) => onNarrowed(search.suspects, region),
    });
    for await (const suspects of search.run()) {
      // Under a short limit, a place that is merely slow looks like the hang.
      const hanging: Suspect[] = [];
      if (scale.fails && suspects.length > 1 && (symptom.kind === "time" || symptom.kind === "waiting"))
        for (const each of suspects) if (await trials.exceeds(each.variant, symptom.patience)) hanging.push(each);
      if (hanging.length > 0 && hanging.length < suspects.length) yield hanging;
      yield suspects;
    }
    if (scale.fails) return yield* byDefinition(input, scale.whole, () => {});
    const whole = await runWhole();
    yield* byDefinition(input, whole.failure ? scale.whole : costOf(symptom.kind, whole), (variant) => {
      if (this.#lastTrial) this.cleared.push([variant, this.#lastTrial]);
    });
  }

  #trialsOn(copy: Copy): Trials {
    const { files, symptom } = this.#input;
    return new Trials(files, async (variant, limit) => {
      const run = await runWithin(copy, symptom, { texts: render(files, variant), checked: variant.checked }, limit);
      const { cost, isValid } = trialCost(symptom, run);
      if (copy !== this.#input.copy) return cost;
      this.invalidRuns += Number(!isValid);
      this.#lastTrial = run;
      return cost;
    });
  }
}
