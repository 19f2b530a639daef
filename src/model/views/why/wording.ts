import { groups } from "d3-array";
import { formatCount, formatList, formatShare } from "../../rules/phrases.ts";
import { losesTo } from "../../rules/why.ts";
import type { CheckedRun, CostlyPlace, Why } from "../../schemas/why.ts";
import { formatBytes, formatFailure, formatSeconds, OUTCOME_LABELS } from "../format.ts";

type ShownRun = Omit<CheckedRun, "probe">;

export function formatPlace({ file, line, endLine }: CostlyPlace): string {
  return `${file}:${line}${endLine > line ? `-${endLine}` : ""}`;
}

export function describeRegion(spans: readonly CostlyPlace[]): string {
  return spans.length <= 2
    ? formatList(spans.map(formatPlace))
    : `${spans.length} files, from ${spans[0]?.file} to ${spans.at(-1)?.file}`;
}

export function describeRun({ seconds, cpuSeconds, peakBytes, failure }: ShownRun): string {
  if (failure) return formatFailure(failure);
  const memory = peakBytes === null ? "" : ` and ${formatBytes(peakBytes)} of memory`;
  return `${formatSeconds(seconds)}, with ${formatSeconds(cpuSeconds)} of CPU time${memory}`;
}

/** A run that failed has no time. */
export function runTable(runs: readonly { name: string; run: ShownRun }[]): {
  head: string[];
  figures: number[];
  rows: string[][];
} {
  const peak = (bytes: number | null): string => (bytes === null ? "n/a (gVisor)" : formatBytes(bytes));
  const rows = runs.map(({ name, run: { seconds, cpuSeconds, peakBytes, failure } }) =>
    failure
      ? [name, OUTCOME_LABELS[failure.outcome]]
      : [name, formatSeconds(seconds), formatSeconds(cpuSeconds), peak(peakBytes)],
  );
  return { head: ["run", "time", "CPU time", "peak memory"], figures: [1, 2, 3], rows };
}

/** The first sentence of a result. */
export function headline(result: Why): string {
  const { outcome, places, label, symptom, overheadShare, leastShare } = result;
  const cost = symptom === "memory" ? "memory" : "time";
  if (outcome === "spread") {
    const overhead = `Start-up and dependencies take ${formatShare(overheadShare ?? 0)} of it.`;
    if (leastShare >= 0.5)
      return `Nothing stands out: the ${cost} is spread evenly, as far as so small a run can tell. ${overhead}`;
    return `Nothing stands out: the ${cost} is spread evenly, and no place was found that costs ${formatShare(leastShare)} of it. ${overhead}`;
  }
  if (outcome === "unfinished") {
    const region = `This is the smallest region known so far, and the whole project has not confirmed it:`;
    return `The search is unfinished.${places.length > 0 ? ` ${region}` : ""}`;
  }
  const trouble = {
    crashed: "crashes on",
    "timed-out": "does not finish because of",
    "out-of-memory": "runs out of memory on",
  };
  const failure = Object.entries(trouble).find(([name]) => name === result.with?.failure?.outcome)?.[1];
  return `${label} ${failure ?? `spends its ${cost} on`} ${places.length === 1 ? "this place" : `these ${places.length} places`}:`;
}

/** How the places that were found go together, and what proves them. */
export function explainPlaces({ places, relation, symptom, with: whole, without, pairs }: Why): string[] {
  const cost = symptom === "crash" ? "the crash" : "the cost";
  const together = groups(places, ({ group }) => group).filter(([, set]) => set.length > 1);
  const dependencies = [...new Set(places.flatMap(({ dependency }) => dependency ?? []))];
  const turns = pairs.filter(({ kind }) => kind === "turns").length;
  return [
    ...(whole?.failure
      ? [`With them it ${whole.failure.outcome === "timed-out" ? "was " : ""}${whole.failure.reason}.`]
      : []),
    ...together.map(
      ([, set]) => `${formatList(set.map(formatPlace))} are needed together: none of them sets off ${cost} alone.`,
    ),
    ...(relation === "any"
      ? [
          `Any one of these places sets off ${symptom === "crash" ? cost : "most or all of the cost"}, so changing only some of them will not help.`,
        ]
      : []),
    ...(relation === "sum" ? ["The costs of these places add up."] : []),
    ...dependencies.map(
      (module) => `The cause lies in an imported dependency: without the import of ${module}, ${cost} is gone.`,
    ),
    ...(without?.probe
      ? [
          `The rows are for the whole project. With the places emptied, the checker still reported the planted errors in ${without.probe.checked} of ${formatCount(without.probe.files, "file")}.`,
        ]
      : []),
    ...(turns > 0
      ? [
          `The two ran by turns, ${formatCount(turns, "time")}, so that they met the same machine. Their times are the sums of their turns.`,
        ]
      : []),
  ];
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

export function describeEffort({ runs, cpuSeconds }: Why): string {
  return `The search took ${formatCount(runs, "run")} and ${formatSeconds(cpuSeconds)} of CPU time.`;
}

export function describeReproducer({ reproducer }: Why, folder = reproducer?.folder): string[] {
  if (!reproducer) return [];
  const { lines, command, run, minimal } = reproducer;
  return [
    `The reproducer in ${folder} has ${formatCount(lines, "line")} of code. In a fresh sandbox, ${command} gave: ${describeRun(run)}.`,
    ...(minimal ? [] : ["The budget ended the shrinking, so a larger --budget may give fewer lines."]),
    "Its files quote your code, so read them before you paste REPORT.md anywhere. typeclock has sent nothing.",
  ];
}
