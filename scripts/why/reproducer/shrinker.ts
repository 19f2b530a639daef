// Delta debugging over the syntax tree and the settings.

import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { Fault } from "../../errors.ts";
import type { Harness } from "../../measure/harness.ts";
import { type Draft, isCode, linesOf, type Offer, type Step, sizeOf } from "./draft.ts";
import { notebooks, settings } from "./private.ts";

/** The steps of harness/why/changes.py, each with the runs that it may spend in a row without progress. */
const PATIENCE = {
  unused: 15,
  merge: 1,
  files: 10,
  lines: 30,
  definitions: 10,
  statements: 20,
  unwrap: 5,
  inline: 5,
  parts: 10,
  operands: 10,
};
/** Progress is this share of the lines less, or of the size. */
const PROGRESS = { lines: 0.02, size: 0.05 };
/** Generated code has many changes that differ only in a number. After this many have failed, the rest are left. */
const MOST_ALIKE = 2;
/** Those of harness/why/shrink.py. A trouble may need an undefined name, or the very layout of its text. */
const MODES = ["defined", "parsed", "verbatim"] as const;

const replySchema = z.object({ files: z.record(z.string(), z.string()), faults: z.int(), invented: z.int() });

export interface ShrinkerInput {
  harness: Harness;
  /** The words of the places, by their file. */
  roots: Readonly<Record<string, readonly string[]>>;
  options: Step;
  /** A draft that `gains` much may keep somewhat less of the trouble, or noise would refuse it once little is to spare. */
  shows(draft: Draft, gains: boolean): Promise<boolean>;
  /** Gets each smaller draft, from the first one that holds nothing private that the trouble can do without. */
  onImproved(draft: Draft): Promise<void>;
}

export class Shrinker {
  readonly #input: ShrinkerInput;
  /** The project's top-level packages and modules. */
  readonly #own: string[];
  readonly #refused = new Set<string>();
  readonly #refusedAlike = new Map<string, number>();
  #draft: Draft;
  #mode: (typeof MODES)[number] = "defined";
  #isShareable = false;
  /** The draft at the last progress, and the runs since then in this step. */
  #milestone: Draft;
  #idleRuns = 0;

  constructor(start: Draft, input: ShrinkerInput) {
    this.#input = input;
    this.#draft = this.#milestone = start;
    const topsOf = ([first = "", second = ""]: string[]): string[] =>
      first === "src" || (!start.texts.has(`${first}/__init__.py`) && start.texts.has(`${first}/${second}/__init__.py`))
        ? [first, second]
        : [first];
    const tops = [...start.texts.keys()].filter(isCode).flatMap((name) => topsOf(name.split("/")));
    this.#own = [...new Set(tops.map((name) => name.replace(/\..*/, "")))];
  }

  async run(): Promise<void> {
    await this.#begin();
    const hiding = [
      ...[notebooks, settings, this.#input.options].map((step) => this.#tidying(step)),
      ...["ini", "texts", "words"].map((name) => this.#inHarness(name)),
    ];
    for (let before: Draft | undefined; ; ) {
      await this.#exhaust("unused", this.#inHarness("unused"), PATIENCE.unused, Infinity);
      for (const step of hiding) await this.#exhaust(null, step, Infinity, Infinity);
      if (!this.#isShareable) await this.#input.onImproved(this.#draft);
      this.#isShareable = true;
      if (before === this.#milestone) return;
      before = this.#milestone;
      for (const [name, patience] of Object.entries(PATIENCE).slice(1))
        await this.#exhaust(name, this.#inHarness(name), patience, 1);
    }
  }

  /** Takes the places' own files if they will do, and the strictest mode in which the trouble stays. */
  async #begin(): Promise<void> {
    const { texts } = this.#draft;
    const likely = new Map([...texts].filter(([name]) => !isCode(name) || name in this.#input.roots));
    for (this.#mode of MODES)
      for (const some of likely.size < texts.size ? [likely, texts] : [texts]) {
        const draft = await this.#tidied({ ...this.#draft, texts: some });
        if (!draft || !(await this.#input.shows(draft, false))) continue;
        this.#draft = this.#milestone = draft;
        return;
      }
    throw new Fault("The places do not show enough of the trouble away from the rest of the project.");
  }

  /**
   * Goes once through a step's changes, with twice as many at a time after a success and half as many after a failure.
   * What a step with a `name` has tried in vain is not tried again.
   */
  async #exhaust(name: string | null, step: Step, patience: number, size: number): Promise<void> {
    this.#idleRuns = 0;
    const alike = (description: string): string => `${name} ${description.replace(/\d+/g, "")}`;
    const isOpen = (description: string): boolean =>
      !this.#refused.has(`${name} ${description}`) && (this.#refusedAlike.get(alike(description)) ?? 0) < MOST_ALIKE;
    let [offer, next] = [await step(this.#draft), 0];
    while (this.#idleRuns < patience) {
      const chosen = offer.descriptions.flatMap((each, at) => (at >= next && isOpen(each) ? at : [])).slice(0, size);
      const [first] = chosen;
      if (first === undefined) return;
      const verdict = await this.#try(await offer.apply(chosen), name === null);
      // Even a change that needs no run takes time to make.
      if (verdict === null) this.#idleRuns += 0.25;
      size = verdict ? 2 * chosen.length : Math.ceil(chosen.length / 2);
      if (verdict) offer = await step(this.#draft);
      else if (chosen.length === 1) {
        const description = offer.descriptions[first] ?? "";
        next = first + 1;
        if (name === null || verdict === null) continue;
        this.#refused.add(`${name} ${description}`);
        this.#refusedAlike.set(alike(description), (this.#refusedAlike.get(alike(description)) ?? 0) + 1);
      }
    }
  }

  /** Null if the draft is not worth a run. One that hides something need not be smaller. */
  async #try(draft: Draft | null, isHiding: boolean): Promise<boolean | null> {
    const current = this.#draft;
    if (!draft || linesOf(draft.texts) === 0 || draft.faults > current.faults) return null;
    if (!isHiding && draft.faults === current.faults && sizeOf(draft) >= sizeOf(current)) return null;
    if (isDeepStrictEqual([draft.texts, draft.command], [current.texts, current.command])) return null;
    this.#idleRuns++;
    if (!(await this.#input.shows(draft, isHiding || isProgress(current, draft)))) return false;
    this.#draft = draft;
    if (isProgress(this.#milestone, draft)) [this.#milestone, this.#idleRuns] = [draft, 0];
    if (this.#isShareable) await this.#input.onImproved(draft);
    return true;
  }

  #tidying(step: Step): Step {
    return async (draft): Promise<Offer> => {
      const { descriptions, apply } = await step(draft);
      return {
        descriptions,
        apply: async (chosen): Promise<Draft | null> => this.#tidied((await apply(chosen)) ?? draft),
      };
    };
  }

  #inHarness(step: string): Step {
    return async (draft): Promise<Offer> => ({
      descriptions: await this.#ask(z.array(z.string()), draft, step, null),
      apply: (chosen): Promise<Draft | null> => this.#tidied(draft, step, chosen),
    });
  }

  async #tidied(draft: Draft, step: string | null = null, chosen: readonly number[] = []): Promise<Draft | null> {
    const reply = await this.#ask(replySchema.nullable(), draft, step, chosen);
    return reply && { ...draft, ...reply, texts: new Map(Object.entries(reply.files)) };
  }

  #ask<T>(schema: z.ZodType<T>, { texts }: Draft, step: string | null, chosen: readonly number[] | null): Promise<T> {
    const { harness, roots } = this.#input;
    const request = { files: Object.fromEntries(texts), own: this.#own, roots, mode: this.#mode, step, chosen };
    return harness.call("why.shrink", schema, request, 600);
  }
}

function isProgress(before: Draft, after: Draft): boolean {
  return (
    linesOf(after.texts) < (1 - PROGRESS.lines) * linesOf(before.texts) ||
    sizeOf(after) < (1 - PROGRESS.size) * sizeOf(before)
  );
}
