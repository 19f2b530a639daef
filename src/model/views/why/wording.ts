import { formatCount, formatList, formatShare } from "../../rules/phrases.ts";
import { losesTo, rowsOf } from "../../rules/why.ts";
import type { CheckedRun, CostlyPlace, Why } from "../../schemas/why.ts";
import { phrases } from "../blocks.ts";
import { explanationOf, workCaveats } from "../caveats.ts";
import { formatBytes, formatFailure, formatSeconds } from "../format.ts";
import { describeCauses } from "./evidence.ts";

const TROUBLES: Readonly<Record<string, string>> = {
  crashed: "crashes on",
  "timed-out": "does not finish because of",
  "out-of-memory": "runs out of memory on",
};

export function formatPlace({ file, line, endLine }: CostlyPlace): string {
  return `${file}:${line}${endLine > line ? `-${endLine}` : ""}`;
}

export function describeRegion(spans: readonly CostlyPlace[]): string {
  return spans.length <= 2
    ? formatList(spans.map(formatPlace))
    : `${spans.length} files, from ${spans[0]?.file} to ${spans.at(-1)?.file}`;
}

export function describeRun({ seconds, cpuSeconds, peakBytes, failure }: Omit<CheckedRun, "probe">): string {
  if (failure) return formatFailure(failure);
  const memory = peakBytes === null ? "" : ` and ${formatBytes(peakBytes)} of memory`;
  return `${formatSeconds(seconds)}, with ${formatSeconds(cpuSeconds)} of CPU time${memory}`;
}

/** The first sentence of a result. */
export function headline(result: Why): string {
  const { outcome, places, label, symptom, leastShare } = result;
  const cost = symptom === "memory" ? "memory" : "time";
  const spread = `Nothing stands out: the ${cost} is spread evenly`;
  if (outcome === "spread" && leastShare >= 0.5) return `${spread}, as far as so small a run can tell.`;
  if (outcome === "spread") return `${spread}, and no place was found that costs ${formatShare(leastShare)} of it.`;
  const region = " This is the smallest region known so far, and the whole project has not confirmed it:";
  if (outcome === "unfinished") return `The search is unfinished.${places.length > 0 ? region : ""}`;
  const failure = rowsOf(result, "behind").length > 0 ? "fails on" : TROUBLES[result.with?.failure?.outcome ?? ""];
  return `${label} ${failure ?? `spends its ${cost} on`} ${places.length === 1 ? "this place" : `these ${places.length} places`}:`;
}

/** What the table shows, what proves it, and what else the reader should know. `folder` is the reproducer's. */
export function remarksOn(result: Why, folder?: string): string[] {
  const { outcome, label, target, with: whole, without, comparison, pairs, evidence = [], runs, cpuSeconds } = result;
  const caveats = [whole && { ...whole, label }, comparison].flatMap((side) =>
    workCaveats(side?.probe, target).map((caveat) => `${side?.label} ${explanationOf(caveat)}`),
  );
  const turns = pairs.filter(({ kind }) => kind === "turns").length;
  return phrases(
    outcome === "found" &&
      whole?.failure?.reason &&
      `With them it ${whole.failure.outcome === "timed-out" ? "was " : ""}${whole.failure.reason}.`,
    ...describeCauses(result),
    without?.probe?.files !== undefined &&
      `The rows are for the whole project. With the places emptied, the checker still reported the planted errors in ${without.probe.checked.toLocaleString("en-US")} of ${formatCount(without.probe.files, "file")}.`,
    evidence.some(({ isCut }) => isCut) && "A run that says “over” was ended there, as it had shown enough.",
    turns > 0 &&
      `The first two ran by turns, ${formatCount(turns, "time")}, so that they met the same machine. Their times are the sums of their turns.`,
    ...describeSides(result),
    ...caveats,
    ...result.notes,
    `The search took ${formatCount(runs, "run")} and ${formatSeconds(cpuSeconds)} of CPU time.`,
    ...describeReproducer(result, folder),
  );
}

export function describeSides({ label, symptom, with: whole, comparison }: Why): string[] {
  if (!whole || !comparison || (comparison.isFaster ?? losesTo(symptom, whole, comparison))) return [];
  const reason = comparison.failure ? "Both sides fail" : "Neither side clearly costs more than the other";
  return [`${reason}, so this is about all the cost of ${label}, and not about a difference.`];
}

/** With two versions of the code, a costly place need not be what one of them loses its time on. */
export function describeUnchanged(places: readonly CostlyPlace[], unchanged: readonly CostlyPlace[]): string[] {
  if (unchanged.length === 0) return [];
  const which = unchanged.length === places.length ? "these lines" : formatList(unchanged.map(formatPlace));
  return [`The other version of the code has ${which} too, so the change may not be to blame for that cost.`];
}

function describeReproducer({ reproducer }: Why, folder = reproducer?.folder): string[] {
  if (!reproducer) return [];
  const { lines, command, run, minimal, isFresh = true } = reproducer;
  const shown = isFresh
    ? `In a fresh sandbox, ${command} gave: ${describeRun(run)}.`
    : "It showed the trouble while it was being shrunk, and no fresh sandbox has confirmed that.";
  return phrases(
    `The reproducer in ${folder} has ${formatCount(lines, "line")} of code. ${shown}`,
    !minimal && isFresh && "The budget ended the shrinking, so a larger --budget may give fewer lines.",
    "Its files quote your code, so read them before you paste REPORT.md anywhere. typeclock has sent nothing.",
  );
}
