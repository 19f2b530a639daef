// Delta debugging over the syntax tree and the settings.

import { isDeepStrictEqual } from "node:util";
import { sum } from "d3-array";
import { z } from "zod";
import type { Command } from "../../../src/model/schemas/plan.ts";
import { Fault } from "../../errors.ts";
import type { Harness } from "../../measure/harness.ts";
import type { Texts } from "../copy.ts";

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

/** A reproducer on its way. */
export interface Draft {
  texts: Texts;
  command: Command;
  /** How many things in its code are not valid, and how many names it defines only to be valid. */
  faults: number;
  invented: number;
}

/** A way to take out what may be private. It asks of each thing whether it `goes`, always in the same order. */
export type Hiding = (draft: Draft, goes: (description: string) => boolean) => Draft;

interface ShrinkerInput<Shown> {
  harness: Harness;
  /** The words of the places, by their file. */
  roots: Readonly<Record<string, readonly string[]>>;
  hidings: Hiding[];
  /** A draft that `gains` much may keep somewhat less of the trouble, or noise would refuse it once little is to spare. */
  shows(draft: Draft, gains: boolean): Promise<Shown | null>;
  /** Gets each smaller draft, from the first one that holds nothing private that the trouble can do without. */
  onImproved(draft: Shown): Promise<void>;
}

/** The name of a step in the harness, or one of the worker's. */
type Step = string | Hiding;

export async function shrink<Shown extends Draft>(start: Draft, input: ShrinkerInput<Shown>): Promise<void> {
  const { harness, roots, hidings, shows, onImproved } = input;
  const own = topModulesOf(start);
  let mode: (typeof MODES)[number];
  const ask = <T>(schema: z.ZodType<T>, { texts }: Draft, step: string | null, chosen: number[] | null): Promise<T> =>
    harness.call("why.shrink", schema, { files: Object.fromEntries(texts), own, roots, mode, step, chosen }, 600);

  /** The draft after some of a step's changes, and tidied. Null if those changes do not go together. */
  async function changed(draft: Draft, step: Step | null, chosen: number[]): Promise<Draft | null> {
    let index = 0;
    if (typeof step === "function")
      return changed(
        step(draft, () => chosen.includes(index++)),
        null,
        [],
      );
    const reply = await ask(replySchema.nullable(), draft, step, chosen);
    return reply && { ...draft, ...reply, texts: new Map(Object.entries(reply.files)) };
  }

  /** A description stays the same while the code that it is about does. */
  async function changesOf(draft: Draft, step: Step): Promise<string[]> {
    if (typeof step === "string") return ask(z.array(z.string()), draft, step, null);
    const descriptions: string[] = [];
    step(draft, (description) => {
      descriptions.push(description);
      return false;
    });
    return descriptions;
  }

  /** Takes the places' own files if they will do, and the strictest mode in which the trouble stays. */
  async function begin(): Promise<Shown> {
    const likely = new Map([...start.texts].filter(([name]) => !isCode(name) || name in roots));
    for (mode of MODES)
      for (const texts of likely.size < start.texts.size ? [likely, start.texts] : [start.texts]) {
        const draft = await changed({ ...start, texts }, null, []);
        const shown = draft && (await shows(draft, false));
        if (shown) return shown;
      }
    throw new Fault("The places do not show enough of the trouble away from the rest of the project.");
  }

  let current = await begin();
  // The draft at the last progress.
  let milestone = current;
  let isShareable = false;
  const [refused, refusedAlike] = [new Set<string>(), new Map<string, number>()];

  /**
   * Goes once through a step's changes, with twice as many at a time after a success and half as many after a failure.
   * One that hides something has endless patience. What any other has tried in vain is not tried again.
   */
  async function exhaust(step: Step, size: number, patience: number = Infinity): Promise<void> {
    const isHiding = patience === Infinity;
    const alike = (description: string): string => `${step} ${description.replace(/\d+/g, "")}`;
    const isOpen = (description: string): boolean =>
      !refused.has(`${step} ${description}`) && (refusedAlike.get(alike(description)) ?? 0) < MOST_ALIKE;
    let [descriptions, next, idleRuns] = [await changesOf(current, step), 0, 0];
    while (idleRuns < patience) {
      const chosen = descriptions.flatMap((each, at) => (at >= next && isOpen(each) ? at : [])).slice(0, size);
      const [first] = chosen;
      if (first === undefined) return;
      const draft = await changed(current, step, chosen);
      const isTried = draft !== null && isWorthRunning(draft, current, isHiding);
      // Even a change that needs no run takes time to make.
      idleRuns += isTried ? 1 : 0.25;
      const shown = isTried && (await shows(draft, isHiding || isProgress(current, draft)));
      size = shown ? 2 * chosen.length : Math.ceil(chosen.length / 2);
      if (shown) {
        current = shown;
        if (isProgress(milestone, current)) [milestone, idleRuns] = [current, 0];
        if (isShareable) await onImproved(current);
        descriptions = await changesOf(current, step);
      } else if (chosen.length === 1) {
        const description = descriptions[first] ?? "";
        next = first + 1;
        if (isHiding || !isTried) continue;
        refused.add(`${step} ${description}`);
        refusedAlike.set(alike(description), (refusedAlike.get(alike(description)) ?? 0) + 1);
      }
    }
  }

  for (let before: Draft | undefined; ; ) {
    await exhaust("unused", Infinity, PATIENCE.unused);
    for (const step of [...hidings, "ini", "texts", "words"]) await exhaust(step, Infinity);
    if (!isShareable) await onImproved(current);
    isShareable = true;
    if (before === milestone) return;
    before = milestone;
    for (const [step, patience] of Object.entries(PATIENCE).slice(1)) await exhaust(step, 1, patience);
  }
}

/** The project's top-level packages and modules. */
function topModulesOf({ texts }: Draft): string[] {
  const tops = [...texts.keys()].filter(isCode).flatMap((name) => {
    const [first = "", second = ""] = name.split("/");
    const holdsPackages = !texts.has(`${first}/__init__.py`) && texts.has(`${first}/${second}/__init__.py`);
    return first === "src" || holdsPackages ? [first, second] : [first];
  });
  return [...new Set(tops.map((name) => name.replace(/\..*/, "")))];
}

/** A draft that hides something need not be smaller. */
function isWorthRunning(draft: Draft, current: Draft, isHiding: boolean): boolean {
  if (linesOf(draft.texts) === 0 || draft.faults > current.faults) return false;
  if (!isHiding && draft.faults === current.faults && sizeOf(draft) >= sizeOf(current)) return false;
  return !isDeepStrictEqual([draft.texts, draft.command], [current.texts, current.command]);
}

function isProgress(before: Draft, after: Draft): boolean {
  return (
    linesOf(after.texts) < (1 - PROGRESS.lines) * linesOf(before.texts) ||
    sizeOf(after) < (1 - PROGRESS.size) * sizeOf(before)
  );
}

export function isCode(name: string): boolean {
  return /\.(pyi?|ipynb)$/.test(name);
}

export function linesOf(texts: Texts): number {
  return sum(texts, ([name, text]) => (isCode(name) ? (text.match(/\S.*/g)?.length ?? 0) : 0));
}

/** A folder counts, so that moving the only file to the top is a gain. So does an invented name, as it tells a reader nothing. */
function sizeOf({ texts, invented }: Draft): number {
  return 30 * invented + sum(texts, ([name, text]) => text.replace(/\s+/g, "").length + 100 * name.split("/").length);
}
