// One search on real checkers: from the first whole run to places that the whole project bears out.

import { formatCount, formatList } from "../../src/model/rules/phrases.ts";
import { costOf, losesTo, objectionTo } from "../../src/model/rules/why.ts";
import type { CheckedRun, Why, WhyMeasure } from "../../src/model/schemas/why.ts";
import { describeRegion, describeRun, describeUnchanged } from "../../src/model/views/why/wording.ts";
import { UsageError } from "../errors.ts";
import type { Listener } from "../measure/events.ts";
import type { Budget } from "./budget.ts";
import { type Confirmation, confirm } from "./confirm.ts";
import { type Copy, proved, refuseUnproven, type TrialRun } from "./copy.ts";
import type { CostScale } from "./limits.ts";
import { type Piece, projectWithout, render, type SourceFile, type Variant } from "./pieces.ts";
import { type PathOf, placesOf, spansOf, unchangedIn } from "./places.ts";
import type { Suspect } from "./refine.ts";
import { Search } from "./search.ts";
import { measure, type Symptom, scaleOf, symptomOf, trialCost } from "./symptom.ts";
import { Trials } from "./trials.ts";

/** Without --timeout, a run counts as a hang after this long, or this many times as long as with all code emptied. */
const HANG = { seconds: 60, factor: 50 };
/** Behind one crash or hang there may be another. */
const MOST_FAILURES = 4;
const INFLATED = "gVisor inflates peaks of memory, so they cannot be searched on this machine.";

export interface InvestigationOptions {
  by: WhyMeasure;
  /** Whether the user chose the time limit of a run. */
  hasTimeout: boolean;
  pathOf: PathOf;
  emit: Listener;
}

type Answer = Omit<Confirmation, "failed" | "with" | "without"> &
  Pick<Why, "outcome" | "places" | "relation" | "with" | "without" | "overheadShare" | "notes">;

/** What a reproducer starts from. */
interface Cause {
  symptom: Symptom;
  suspect: Suspect;
  scale: CostScale;
}

/** Its fields always hold what is known so far, for when it is stopped. */
export class Investigation {
  readonly answer: Answer;
  /** The side that is searched, and the other. */
  slower: Copy;
  other: { copy: Copy; run: CheckedRun; isFaster: boolean } | null = null;
  files: SourceFile[] = [];
  settings: Record<string, string> = {};
  cause: Cause | null = null;
  readonly #copies: readonly Copy[];
  readonly #budget: Budget;
  readonly #options: InvestigationOptions;
  #suspects: Suspect[] = [];
  /** Runs on which the checker stopped for another reason, and so was fast for the wrong one. */
  #invalidRuns = 0;

  constructor(copies: readonly [Copy, ...Copy[]], budget: Budget, options: InvestigationOptions) {
    this.slower = copies.at(-1) ?? copies[0];
    this.#copies = copies;
    this.#budget = budget;
    this.#options = options;
    const unknown = { relation: null, with: null, without: null, overheadShare: null, leastShare: 0 };
    this.answer = { outcome: "unfinished", places: [], ...unknown, pairs: [], symptom: options.by, notes: [] };
  }

  async run(): Promise<void> {
    if (this.#options.by === "memory" && this.slower.prepared.snapshot.gvisor)
      throw new UsageError(`${INFLATED} Use --by memory outside gVisor, or search --by time.`);
    const { first, skeleton } = await this.#runWhole();
    const symptom = symptomOf(first, this.#options.by);
    const whole = await proved(this.slower.side, new Map(), first, this.#budget);
    refuseUnproven(this.slower.side.planned.label, whole);
    Object.assign(this.answer, { with: whole, symptom: symptom.kind });

    let trouble = { symptom, run: first };
    for (let failures = 0; failures < MOST_FAILURES; failures++) {
      const next = await this.#search(trouble.symptom, trouble.run, whole, failures === 0 ? skeleton : null);
      if (!next) return;
      trouble = { symptom: symptomOf(next, this.#options.by), run: next };
      this.#options.emit({ type: "note", text: `Without those places: ${describeRun(next)}. Searching on.` });
    }
    this.answer.notes.push("Behind each failure there was another.");
  }

  /** Runs each side on the whole project, and chooses the slower. */
  async #runWhole(): Promise<{ first: TrialRun; skeleton: TrialRun | null }> {
    const { by, hasTimeout, emit } = this.#options;
    const last = this.slower;
    emit({ type: "searching", runs: 0, text: "Reading the code" });
    ({ files: this.files, settings: this.settings } = await last.outline());
    const everything = this.files.flatMap(({ pieces }) => pieces);
    this.answer.places = spansOf(everything, this.#options.pathOf);
    const most = Math.min(this.#budget.limits.timeoutSeconds, Math.ceil(this.#budget.seconds / 3));
    const skeletonSeconds = hasTimeout ? most : Math.min(most, 2 * HANG.seconds);
    emit({ type: "searching", runs: 0, text: "Timing the project with its code emptied" });
    const skeleton = await last.run(render(this.files, projectWithout([], "code")), null, { seconds: skeletonSeconds });
    const usual = Math.ceil(Math.max(HANG.seconds, HANG.factor * skeleton.seconds));
    const seconds = hasTimeout ? most : Math.min(most, usual);

    const runs: { copy: Copy; run: TrialRun }[] = [];
    for (const copy of this.#copies) {
      const { label } = copy.side.planned;
      emit({ type: "searching", runs: this.#budget.runs, text: `Timing ${label}, for at most ${seconds} s` });
      const run = await copy.run(copy === last ? render(this.files, projectWithout([])) : new Map(), null, { seconds });
      refuseUnproven(label, run);
      emit({ type: "note", text: `${label}: ${describeRun(run)}` });
      runs.push({ copy, run });
    }
    const measure = runs.some(({ run }) => symptomOf(run, by).kind === "waiting") ? "waiting" : by;
    const badness = ({ run }: { run: TrialRun }): number => (run.failure ? Number.MAX_VALUE : costOf(measure, run));
    const [worse, better] = runs.toReversed().sort((a, b) => badness(b) - badness(a));
    if (!worse) throw new Error("There is no side.");
    this.slower = worse.copy;
    // A hang may lie behind the failure.
    if (worse.run.failure) this.#budget.hangSeconds = seconds;
    if (worse.copy !== last) ({ files: this.files, settings: this.settings } = await worse.copy.outline());
    if (better) {
      const run = await proved(better.copy.side, new Map(), better.run, this.#budget);
      this.other = { ...better, run, isFaster: losesTo(symptomOf(worse.run, by).kind, worse.run, run) };
    }
    return { first: worse.run, skeleton: worse.copy === last ? skeleton : null };
  }

  /** Returns the failure that remains without the places, if it is another than the one that was searched for. */
  async #search(
    symptom: Symptom,
    run: TrialRun,
    whole: CheckedRun,
    skeletonRun: TrialRun | null,
  ): Promise<TrialRun | null> {
    const { answer } = this;
    if (symptom.kind === "memory" && run.peakBytes === null) {
      answer.notes.push(`The checker ran out of memory. ${INFLATED}`);
      return null;
    }
    const faster = this.#fasterSide(symptom, run);
    const scale = scaleOf(symptom, run, faster?.run ?? null);
    const earlier = this.#suspects;
    if (earlier.length === 0) answer.leastShare = symptom.kind === "crash" ? 0 : scale.threshold / scale.whole;
    const emptied = earlier.flatMap(({ pieces }) => pieces);
    const trials = this.#trialsOn(this.slower, symptom);
    const skeleton = projectWithout(emptied, "code");
    const known = skeletonRun && !skeletonRun.failure ? trialCost(symptom, skeletonRun).cost : null;
    const search: Search = new Search({
      files: this.files,
      trials,
      scale,
      startup: await trials.cost({ ...skeleton, checked: [] }, scale.whole),
      skeleton: known ?? (await trials.cost(skeleton, scale.whole)),
      reference:
        faster && symptom.kind !== "crash" && this.#hasSameCode(faster.copy)
          ? this.#trialsOn(faster.copy, symptom)
          : undefined,
      emptied,
      onNarrowed: (region) => this.#narrowed([...earlier, ...search.suspects], region),
    });

    for await (const suspects of search.run()) {
      this.#suspects = [...earlier, ...suspects];
      this.#narrowed(this.#suspects, []);
      const [suspect] = suspects.toSorted((a, b) => Math.sign(b.cost - a.cost) || 0);
      if (suspect && earlier.length === 0) this.cause = { symptom, suspect, scale };
      const confirmation = await this.#confirm(whole, suspects);
      const { failed, ...evidence } = confirmation;
      const objection = objectionTo(evidence);
      if (objection === null) {
        Object.assign(answer, evidence, { outcome: "found", notes: [] });
        if (this.other && !this.#hasSameCode(this.other.copy)) {
          const { files } = await this.other.copy.outline();
          answer.notes = describeUnchanged(answer.places, unchangedIn(files, answer.places, this.#options.pathOf));
        }
        const saving = costOf(symptom.kind, evidence.with) - costOf(symptom.kind, evidence.without);
        if (new Set(answer.places.map(({ group }) => group)).size > 1 && earlier.length === 0)
          answer.relation = symptom.kind === "crash" || (await search.isEachEnough(saving)) ? "any" : "sum";
        return null;
      }
      const isAnother = failed && JSON.stringify(symptomOf(failed, this.#options.by)) !== JSON.stringify(symptom);
      if (isAnother && failed.failure?.outcome !== "incomplete") return failed;
      answer.notes = [`Some places were costly by themselves, but they are not the answer: ${objection}.`];
    }
    await this.#conclude(trials, scale);
    return null;
  }

  /** The other side, if the question is what this one loses on. */
  #fasterSide({ kind }: Symptom, run: TrialRun): Investigation["other"] {
    return this.other && losesTo(kind, run, this.other.run) ? this.other : null;
  }

  #hasSameCode({ side }: Copy): boolean {
    const [ours, theirs] = [this.slower.side.planned.target, side.planned.target];
    return ours.name === theirs.name && ours.version === theirs.version;
  }

  #trialsOn(copy: Copy, symptom: Symptom): Trials {
    return new Trials(this.files, async (variant: Variant, limit) => {
      const code = { texts: render(this.files, variant), checked: variant.checked };
      const { cost, isValid } = await measure(copy, symptom, code, limit);
      if (!isValid && copy === this.slower) this.#invalidRuns++;
      return cost;
    });
  }

  #narrowed(suspects: readonly Suspect[], region: readonly Piece[]): void {
    const { pathOf, emit } = this.#options;
    const spans = spansOf(region, pathOf);
    this.answer.places = suspects.length > 0 ? placesOf(suspects, this.files, pathOf) : spans;
    const found = suspects.length > 0 ? `, with ${formatCount(this.answer.places.length, "place")} found` : "";
    const text = region.length > 0 ? `Narrowed to ${describeRegion(spans)}` : "Timing the whole project";
    emit({ type: "searching", runs: this.#budget.runs, text: text + found });
  }

  #confirm(whole: CheckedRun, suspects: readonly Suspect[]): Promise<Confirmation> {
    const { symptom, leastShare } = this.answer;
    const without = projectWithout(this.#suspects.flatMap(({ pieces }) => pieces));
    const texts = { with: render(this.files, projectWithout([])), without: render(this.files, without) };
    const isLarge = suspects.some(({ cost }) => cost > 0.25 * costOf(symptom, whole)) || suspects.length > 1;
    return confirm(this.slower, { symptom, leastShare, whole, texts, isLarge }, this.#budget);
  }

  /** Nothing was borne out. That means an even spread only if the checker finished, and did so in the trials too. */
  async #conclude(trials: Trials, scale: CostScale): Promise<void> {
    const { answer } = this;
    this.cause = null;
    if (scale.fails || this.#invalidRuns > this.#budget.runs / 4) {
      const reason = scale.fails
        ? "No part of the code was found without which the checker finishes."
        : `The checker stopped early on ${formatCount(this.#invalidRuns, "partly emptied copy", "partly emptied copies")}, so they tell nothing.`;
      answer.notes.push(reason);
      return;
    }
    const { paths = [], roots = [] } = this.slower.side.planned.target.own ?? {};
    const outside = [...paths, ...roots].filter((path) => path.startsWith(".."));
    if (outside.length > 0)
      answer.notes.push(
        `The code in ${formatList(outside)} was not searched, and counts as a dependency. To search it, run the check from a folder that holds it.`,
      );
    answer.places = [];
    const overhead = await trials.cost(projectWithout([], "definitions"), scale.whole);
    answer.overheadShare = Math.min(1, overhead / scale.whole);
    answer.outcome = "spread";
  }
}
