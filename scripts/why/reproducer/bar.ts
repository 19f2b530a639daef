// What a reproducer must cost to count as showing the trouble.

import type { Texts, TrialRun } from "../copy.ts";
import type { Investigation } from "../investigation.ts";
import { trialCost } from "../symptom.ts";
import { type Installed, importedBy } from "./alone.ts";

/** A slow reproducer keeps this share of the cost, but need not take longer than this. Each step costs as much. */
const KEPT_SHARE = 0.5;
const ENOUGH_SECONDS = { slow: 2, hang: 5 };
/** The share of that which each must show. The steps go to the very edge, and one may be slow by chance. */
const SHARES = { step: 1, gainingStep: 0.75, freshRun: 0.6 };

/** What the imports cost is left out, or a reproducer could shrink to a large import. */
export async function barFor(
  { symptom, suspect, scale }: NonNullable<Investigation["cause"]>,
  start: Texts,
  installed: Installed,
  runOn: (texts: Texts, limit: number) => Promise<TrialRun>,
): Promise<(texts: Texts, use: keyof typeof SHARES) => Promise<number>> {
  if (symptom.kind === "crash") return async (_, use) => SHARES[use] * scale.threshold;
  const measure = async (texts: Texts, limit: number): Promise<number> =>
    trialCost(symptom, await runOn(texts, limit)).cost;
  const seconds = ENOUGH_SECONDS[scale.fails && symptom.kind === "time" ? "hang" : "slow"];
  const most = symptom.kind === "memory" ? scale.whole : seconds / KEPT_SHARE;
  const own = Math.min(most, (await measure(start, suspect.control + most)) - suspect.control);
  const excess = Math.max(scale.resolution, KEPT_SHARE * own);
  const bases = new Map<string, number>();
  return async (texts, use) => {
    const modules = suspect.pieces.every(({ kind }) => kind === "import") ? [] : importedBy(texts, installed);
    const imports = modules.map((module) => `import ${module}\n`).join("");
    const base = bases.get(imports) ?? (await measure(new Map([["repro.py", imports]]), scale.whole));
    bases.set(imports, base);
    return Math.min(base, scale.whole) + SHARES[use] * excess;
  };
}
