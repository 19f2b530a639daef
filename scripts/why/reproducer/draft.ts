// A reproducer on its way, and the changes that may make it smaller.

import { sum } from "d3-array";
import type { Command } from "../../../src/model/schemas/plan.ts";
import type { Texts } from "../copy.ts";

export interface Draft {
  texts: Texts;
  command: Command;
  /** How many things in its code are not valid, and how many names it defines only to be valid. */
  faults: number;
  invented: number;
}

/** A way to take out what may be private. It asks of each thing whether it `goes`, always in the same order. */
export type Hiding = (draft: Draft, goes: (description: string) => boolean) => Draft;

export function isCode(name: string): boolean {
  return /\.(pyi?|ipynb)$/.test(name);
}

export function linesOf(texts: Texts): number {
  return sum(texts, ([name, text]) => (isCode(name) ? (text.match(/\S.*/g)?.length ?? 0) : 0));
}

/** A folder counts, so that moving the only file to the top is a gain. So does an invented name, as it tells a reader nothing. */
export function sizeOf({ texts, invented }: Draft): number {
  return 30 * invented + sum(texts, ([name, text]) => text.replace(/\s+/g, "").length + 100 * name.split("/").length);
}
