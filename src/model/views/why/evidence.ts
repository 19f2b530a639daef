// The runs that a result of `why` rests on, and the sentences that they allow.

import { formatList, formatShare } from "../../rules/phrases.ts";
import { blamedModules, costOf, isCheap, relationOf, rowsOf, sharesOf } from "../../rules/why.ts";
import type { CheckedRun, Evidence, Why } from "../../schemas/why.ts";
import { phrases, type Table } from "../blocks.ts";
import { formatBytes, formatSeconds, OUTCOME_LABELS } from "../format.ts";

type RunRow = { name: string; run: Omit<CheckedRun, "probe">; isCut?: boolean };

const ROW_NAMES: Record<Evidence["kind"], (about: string) => string> = {
  behind: (count) => `with only ${count} of them emptied`,
  left: (place) => `with only ${place} left in`,
  emptied: (place) => `with only ${place} emptied`,
  users: (name) => `with the code that names ${name} emptied`,
  use: (place) => `with all code emptied but ${place}`,
  unimported: (module) => `the same, without importing ${module}`,
  group: (count) =>
    count === "1" ? "with the definitions emptied" : `with one of ${count} groups of definitions emptied`,
  code: () => "with all bodies and values emptied",
  definitions: () => "with all definitions emptied too",
  all: () => "with all imports of packages emptied too",
};

/** A run that failed has no time, and one that was cut short has only the least that it takes. */
export function runTable(runs: readonly RunRow[]): Table {
  const peak = (bytes: number | null): string => (bytes === null ? "n/a (gVisor)" : formatBytes(bytes));
  const rows = runs.map(({ name, isCut, run: { seconds, cpuSeconds, peakBytes, failure } }) => {
    const figures = [formatSeconds(seconds), formatSeconds(cpuSeconds), peak(peakBytes)];
    if (isCut) return [name, ...figures.map((figure) => figure.replace(/^(?=\d)/, "over "))];
    return failure ? [name, OUTCOME_LABELS[failure.outcome]] : [name, ...figures];
  });
  return { head: ["run", "time", "CPU time", "peak memory"], figures: [1, 2, 3], rows };
}

/** None if the search was stopped before its first run ended. */
export function rowsShown({ label, with: whole, without, evidence = [], comparison }: Why): RunRow[] {
  return [
    ...(whole ? [{ name: without || evidence.length > 0 ? "as it is" : label, run: whole }] : []),
    ...(without ? [{ name: "with those places emptied", run: without }] : []),
    ...evidence.map((row) => ({ ...row, name: ROW_NAMES[row.kind](row.about) })),
    ...(comparison ? [{ name: `${comparison.label}, for comparison`, run: comparison }] : []),
  ];
}

export function describeCauses(result: Why): string[] {
  const { symptom, places, with: whole, without } = result;
  const trouble = symptom === "crash" ? "the crash" : whole?.failure?.outcome === "timed-out" ? "the hang" : "the cost";
  const behind = rowsOf(result, "behind");
  const cost = behind.length > 0 ? "a failure" : trouble;
  const [left, relation] = [rowsOf(result, "left"), relationOf(result)];
  const [part, enough] = [left.find(isCheap), rowsOf(result, "emptied").filter(isCheap)];
  const [most = 0, least = 0] = [whole, without].map((run) => (run ? costOf(symptom, run) : 0));
  const share = part && Math.max(0, (costOf(symptom, part.run) - least) / (most - least));
  const used = rowsOf(result, "users").filter(isCheap);
  const isAllTried = left.length === new Set(places.map(({ group }) => group)).size;
  return phrases(
    ...behind.map(
      ({ where = [], run }) =>
        `Behind the failure at ${formatList(where)} lay another: with ${where.length === 1 ? "that place" : "those places"} emptied, the checker ${run.failure?.outcome === "timed-out" ? "was " : ""}${run.failure?.reason}.`,
    ),
    relation === "any" &&
      `Any one of ${isAllTried ? "these places" : `the ${left.length} places that were tried`} sets off ${cost === "the cost" ? "most or all of " : ""}${cost}, so changing only some of them will not help.`,
    relation === "sum" &&
      `The costs of these places add up: ${part?.about} alone has ${formatShare(share ?? 0)} of what they cost.`,
    enough.length > 0 &&
      `These places are needed together: it is enough to change ${enough.map(({ about }) => about).join(" or ")}.`,
    ...used.map(
      ({ about, where = [] }) =>
        `${about} is cheap where it is defined. It sets off ${cost} where it is used, as at ${formatList(where)}.`,
    ),
    ...blamedModules(result).map(
      (module) =>
        `The cause lies in an imported dependency: even a small use of ${module} is costly, and without the import it is not.`,
    ),
    ...describeSpread(result),
  );
}

/** Where a cost goes that has no place. */
export function describeSpread(result: Why): string[] {
  const [[group], shares] = [rowsOf(result, "group"), sharesOf(result)];
  const what = result.symptom === "memory" ? "memory" : result.symptom === "waiting" ? "time" : "CPU time";
  const left = group && result.with && costOf(result.symptom, group.run) / costOf(result.symptom, result.with);
  return phrases(
    result.outcome === "spread" &&
      shares !== null &&
      `Of the ${what}, ${formatShare(shares.code)} goes to function bodies and values, ${formatShare(shares.definitions)} to definitions, ${formatShare(shares.dependencies)} to reading dependencies and ${formatShare(shares.startup)} to starting and opening the files.`,
    typeof left === "number" &&
      `No single definition removes the cost: emptying ${group?.about === "1" ? "them all" : `any one of ${group?.about} groups of them`} saved at most ${formatShare(Math.max(0, 1 - left))}.`,
  );
}
