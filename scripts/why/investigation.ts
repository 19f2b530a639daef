// Decides what the answer is: the first candidates that the whole project bears out, an even spread, or neither.

import { formatCount, formatList } from "../../src/model/rules/phrases.ts";
import { costOf, losesTo, objectionTo, showsSaving, usageOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, WhyMeasure } from "../../src/model/schemas/why.ts";
import { describeRegion, describeRun, describeUnchanged } from "../../src/model/views/why/wording.ts";
import { UsageError } from "../errors.ts";
import type { Listener } from "../measure/events.ts";
import type { Budget } from "./budget.ts";
import { Candidates } from "./candidates.ts";
import { type Confirmation, confirm } from "./confirm.ts";
import { type Copy, proved, refuseUnproven, type TrialRun } from "./copy.ts";
import { type Answer, explainSpread, explainSuspects, labelOf, type Subject } from "./evidence.ts";
import { type Healthy, hangSecondsOf, healthyRun, type OtherSide, runSides } from "./first-runs.ts";
import type { CostScale } from "./limits.ts";
import { type Piece, projectWithout, render, type SourceFile } from "./pieces.ts";
import { type PathOf, placesOf, spansOf, unchangedIn } from "./places.ts";
import type { Suspect } from "./refine.ts";
import { isSame, type Symptom, scalesOf, symptomOf } from "./symptom.ts";

/** Behind one crash or hang there may be another. */
const MOST_FAILURES = 4;
const INFLATED = "gVisor inflates peaks of memory, so they cannot be searched on this machine.";

export interface InvestigationOptions {
  by: WhyMeasure;
  /** Whether the user chose the time limit of a run. */
  hasTimeout: boolean;
  pathOf: PathOf;
  emit: Listener;
  onSearchingBehind(): Promise<void>;
}

/** What a reproducer starts from. */
export interface Cause {
  symptom: Symptom;
  suspect: Suspect;
  scale: CostScale;
}

/** Its fields always hold what is known so far, for when it is stopped. */
export class Investigation {
  readonly answer: Answer;
  /** The side that is searched, and the other. */
  slower: Copy;
  other: OtherSide | null = null;
  files: SourceFile[] = [];
  settings: Record<string, string> = {};
  /** The first that the whole project has borne out. */
  cause: Cause | null = null;
  readonly #copies: readonly Copy[];
  readonly #budget: Budget;
  readonly #options: InvestigationOptions;
  #suspects: Suspect[] = [];
  /** Whether some places were costly, and the whole project could neither confirm nor clear them. */
  #isInDoubt = false;

  constructor(copies: readonly [Copy, ...Copy[]], budget: Budget, options: InvestigationOptions) {
    this.slower = copies.at(-1) ?? copies[0];
    this.#copies = copies;
    this.#budget = budget;
    this.#options = options;
    const unknown = { relation: null, with: null, without: null, overheadShare: null, leastShare: 0 };
    this.answer = {
      outcome: "unfinished",
      places: [],
      ...unknown,
      pairs: [],
      evidence: [],
      symptom: options.by,
      notes: [],
    };
  }

  async run(): Promise<void> {
    if (this.#options.by === "memory" && this.slower.prepared.snapshot.gvisor)
      throw new UsageError(`${INFLATED} Use --by memory outside gVisor, or search --by time.`);
    const { by, emit } = this.#options;
    const { first, healthy } = await this.#runWhole();
    const whole = await proved(this.slower.side, new Map(), first, this.#budget);
    refuseUnproven(this.slower.side.planned.label, whole);
    Object.assign(this.answer, { with: whole, symptom: symptomOf(first, by).kind });

    let run = first;
    for (let failures = 0; failures < MOST_FAILURES; failures++) {
      const symptom = symptomOf(run, by, healthy.run.seconds);
      if (symptom.kind === "memory" && run.peakBytes === null) {
        this.answer.notes.push(`The checker ran out of memory. ${INFLATED}`);
        return;
      }
      const next = await this.#search(symptom, run, whole, healthy);
      if (!next) return;
      run = next;
      emit({ type: "note", text: `Without those places: ${describeRun(next)}. Searching on.` });
      await this.#options.onSearchingBehind();
    }
    this.answer.notes.push("Behind each failure there was another.");
  }

  async #runWhole(): Promise<{ first: TrialRun; healthy: Healthy }> {
    const { by, hasTimeout, emit, pathOf } = this.#options;
    const [last, budget] = [this.slower, this.#budget];
    this.#say("Reading the code");
    ({ files: this.files, settings: this.settings } = await last.outline());
    const everything = this.files.flatMap(({ pieces }) => pieces);
    this.answer.places = spansOf(everything, pathOf);
    this.#say("Timing the project with its code emptied");
    budget.hangSeconds = Math.ceil(budget.seconds / 3);
    const healthy = await healthyRun(last, this.files);
    const seconds = Math.min(
      budget.limits.timeoutSeconds,
      budget.hangSeconds,
      hasTimeout ? Infinity : hangSecondsOf(healthy),
    );
    const textsOf = (copy: Copy): Map<string, string> =>
      copy === last ? render(this.files, projectWithout([])) : new Map();
    const { copy, run, other } = await runSides(this.#copies, textsOf, { by, seconds, budget, emit });
    [this.slower, this.other] = [copy, other];
    // A hang may lie behind the failure.
    if (run.failure) budget.hangSeconds = seconds;
    if (copy === last) return { first: run, healthy };
    ({ files: this.files, settings: this.settings } = await copy.outline());
    return { first: run, healthy: await healthyRun(copy, this.files) };
  }

  /** Returns the failure that remains without the places, if it is another than the one that was searched for. */
  async #search(symptom: Symptom, run: TrialRun, whole: CheckedRun, healthy: Healthy): Promise<TrialRun | null> {
    const { answer } = this;
    const faster = this.other && losesTo(symptom.kind, run, this.other.run) ? this.other : null;
    const earlier = this.#suspects;
    const hasReference = faster && symptom.kind !== "crash" && this.#hasSameCode(faster.copy);
    const candidates = new Candidates({
      ...this.#subject(symptom),
      reference: hasReference ? faster.copy : undefined,
      emptied: earlier.flatMap(({ pieces }) => pieces),
      healthy,
      onNarrowed: (suspects, region): void => this.#narrowed([...earlier, ...suspects], region),
      runWhole: (): Promise<TrialRun> => this.#runAgain(),
    });

    for (const scale of scalesOf(symptom, run, faster?.run ?? null, healthy.run)) {
      if (earlier.length === 0) answer.leastShare = symptom.kind === "crash" ? 0 : scale.threshold / scale.whole;
      for await (const suspects of candidates.at(scale)) {
        this.#suspects = [...earlier, ...suspects];
        this.#narrowed(this.#suspects, []);
        const { failed, ...confirmation } = await this.#confirm(answer.with ?? whole, suspects);
        const objection = objectionTo(confirmation);
        const isAnother =
          failed && failed.failure?.outcome !== "incomplete" && !isSame(symptomOf(failed, this.#options.by), symptom);
        const [suspect] = suspects.toSorted((a, b) => Math.sign(b.cost - a.cost) || 0);
        if (suspect && (objection === null || isAnother)) this.cause ??= { symptom, suspect, scale };
        if (objection === null) return this.#accept(confirmation, symptom).then(() => null);
        if (isAnother) {
          const where = placesOf(suspects, this.files, this.#options.pathOf).map(labelOf);
          const run = { ...usageOf(failed), failure: failed.failure, probe: null };
          answer.evidence.push({ kind: "behind", about: String(answer.places.length), where, isCut: false, run });
          return failed;
        }
        this.#isInDoubt ||= showsSaving(confirmation) !== false;
        answer.notes = [`Some places were costly by themselves, but they are not the answer: ${objection}.`];
      }
    }
    await this.#conclude(symptom, run, candidates);
    return null;
  }

  async #runAgain(): Promise<TrialRun> {
    this.#say("Emptying the definitions in groups");
    const run = await this.slower.run(render(this.files, projectWithout([])), null);
    if (this.answer.with && !run.failure) this.answer.with = { ...this.answer.with, ...usageOf(run) };
    return run;
  }

  async #accept(confirmation: Omit<Confirmation, "failed">, symptom: Symptom): Promise<void> {
    const { answer, other } = this;
    Object.assign(answer, confirmation, { outcome: "found", notes: [] });
    this.#say("Testing how the places go together");
    await explainSuspects(this.#subject(symptom), this.#suspects, confirmation.with, confirmation.without);
    if (!other || this.#hasSameCode(other.copy)) return;
    const { files } = await other.copy.outline();
    answer.notes = describeUnchanged(answer.places, unchangedIn(files, answer.places, this.#options.pathOf));
  }

  #say(text: string): void {
    this.#options.emit({ type: "searching", runs: this.#budget.runs, text });
  }

  #subject(symptom: Symptom): Subject {
    return { copy: this.slower, files: this.files, symptom, budget: this.#budget, answer: this.answer };
  }

  #hasSameCode({ side }: Copy): boolean {
    const [ours, theirs] = [this.slower.side.planned.target, side.planned.target];
    return ours.name === theirs.name && ours.version === theirs.version;
  }

  #narrowed(suspects: readonly Suspect[], region: readonly Piece[]): void {
    const { pathOf } = this.#options;
    const spans = spansOf(region, pathOf);
    this.answer.places = suspects.length > 0 ? placesOf(suspects, this.files, pathOf) : spans;
    const found = suspects.length > 0 ? `, with ${formatCount(this.answer.places.length, "place")} found` : "";
    const text = region.length > 0 ? `Narrowed to ${describeRegion(spans)}` : "Timing the whole project";
    this.#say(text + found);
  }

  #confirm(whole: CheckedRun, suspects: readonly Suspect[]): Promise<Confirmation> {
    const { symptom, leastShare } = this.answer;
    const without = projectWithout(this.#suspects.flatMap(({ pieces }) => pieces));
    const texts = { with: render(this.files, projectWithout([])), without: render(this.files, without) };
    const isLarge = suspects.some(({ cost }) => cost > 0.25 * costOf(symptom, whole)) || suspects.length > 1;
    return confirm(this.slower, { symptom, leastShare, whole, texts, isLarge }, this.#budget);
  }

  /** Nothing was borne out. That means an even spread only if the checker finished, and did so in the trials too. */
  async #conclude(symptom: Symptom, run: TrialRun, candidates: Candidates): Promise<void> {
    const [{ answer }, startup] = [this, await candidates.startup(0)];
    const stopsEarly = candidates.invalidRuns > this.#budget.runs / 4;
    if (!this.#isInDoubt && !this.cause) answer.places = [];
    if (run.failure) answer.notes.push("No part of the code was found without which the checker finishes.");
    else if (stopsEarly)
      answer.notes.push(
        `The checker stopped early on ${formatCount(candidates.invalidRuns, "partly emptied copy", "partly emptied copies")}, so they tell nothing.`,
      );
    if (run.failure || stopsEarly || this.#isInDoubt) return;
    const { paths = [], roots = [] } = this.slower.side.planned.target.own ?? {};
    const outside = [...paths, ...roots].filter((path) => path.startsWith(".."));
    if (outside.length > 0)
      answer.notes.push(
        `The code in ${formatList(outside)} was not searched, and counts as a dependency. To search it, run the check from a folder that holds it.`,
      );
    this.#say("Timing the project with ever more emptied");
    await explainSpread(this.#subject(symptom), candidates.cleared, startup);
  }
}
