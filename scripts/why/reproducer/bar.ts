// What a reproducer must cost to count as showing the trouble.

import type { Texts } from "../copy.ts";
import type { Cause } from "../investigation.ts";
import type { Packages } from "./requirements.ts";

/** A slow reproducer keeps this share of the cost, but need not take longer than this. Each step costs as much. */
const KEPT_SHARE = 0.5;
const ENOUGH_SECONDS = { slow: 2, hang: 5 };
/** The share of that which each must show. The steps go to the very edge, and one may be slow by chance. */
const SHARES = { step: 1, gainingStep: 0.75, freshRun: 0.6 };

export type Bar = (texts: Texts) => Promise<Record<keyof typeof SHARES, number>>;

/** `measure` is Infinity past its limit. What the imports cost is left out, or a reproducer could shrink to a large import. */
export async function barFor(
  { symptom, suspect, scale }: Cause,
  start: Texts,
  packages: Packages,
  measure: (texts: Texts, limit: number) => Promise<number>,
): Promise<Bar> {
  const above = (base: number, excess: number): Awaited<ReturnType<Bar>> => ({
    step: base + SHARES.step * excess,
    gainingStep: base + SHARES.gainingStep * excess,
    freshRun: base + SHARES.freshRun * excess,
  });
  if (symptom.kind === "crash") return async () => above(0, scale.threshold);
  const seconds = ENOUGH_SECONDS[scale.fails && symptom.kind === "time" ? "hang" : "slow"];
  const most = symptom.kind === "memory" ? scale.whole : seconds / KEPT_SHARE;
  const own = Math.min(most, (await measure(start, suspect.control + most)) - suspect.control);
  const excess = Math.max(scale.resolution, KEPT_SHARE * own);
  const bases = new Map<string, number>();
  return async (texts) => {
    const modules = suspect.pieces.every(({ kind }) => kind === "import") ? [] : packages.importedBy(texts);
    const imports = modules.map((module) => `import ${module}\n`).join("");
    const base = bases.get(imports) ?? (await measure(new Map([["repro.py", imports]]), scale.whole));
    bases.set(imports, base);
    return above(Math.min(base, scale.whole), excess);
  };
}
