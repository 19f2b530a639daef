import { BUDGET_ROUNDS } from "../../src/model/rules/paired/stopping.ts";
import { formatCount, formatList } from "../../src/model/rules/phrases.ts";
import type { Comparison, Side } from "../../src/model/schemas/paired.ts";
import { type Caveat, explain, signsOf, workCaveats } from "../../src/model/views/caveats.ts";
import { formatBytes, formatCommand, formatSeconds, OUTCOME_LABELS } from "../../src/model/views/format.ts";
import { comparisonNotes, describeGuard, describeSetting } from "../../src/model/views/paired-notes.ts";
import { describeComparison, sideNames } from "../../src/model/views/paired-wording.ts";
import { countNotes, uncountedNotes } from "../../src/model/views/target-notes.ts";
import { unresolvedNotes } from "../../src/model/views/unresolved.ts";
import { describeTarget } from "../plan/wording.ts";
import type { Block, Report } from "../terminal/table.ts";
import { paragraphs } from "../terminal/table.ts";
import type { ComparisonLimits } from "./compare.ts";
import type { PlannedSide } from "./planned.ts";

/** What a guard made of it, for the first line. `targets` is how many there were to compare on. */
export function guardBlocks(comparisons: readonly Comparison[], targets: number): Block[] {
  const heading = describeGuard(comparisons, targets);
  return heading === null ? [] : [{ heading }];
}

export function comparisonBlocks(comparison: Comparison): Block[] {
  const { a, b, rounds } = comparison;
  if (comparison.ending === "unchanged") return [];
  const [first, second] = sideNames(comparison);
  const targets = [...new Set([a, b].map(({ target }) => describeTarget(target)))].join(", then ");
  const rows = [rowOf(first, a), rowOf(second, b)];
  const notes = [a, b].flatMap((side) => [...caveatsOf(side).map(explain), ...notesOf(side)]);
  const counts = countNotes(
    [
      { name: first, tool: a.tool, command: a.command, coverage: a.probe },
      { name: second, tool: b.tool, command: b.command, coverage: b.probe },
    ],
    b.target,
  );
  return [
    { heading: `${targets}, ${describeSetting(comparison)}: ${formatCount(rounds.length, "round")}` },
    { table: { head: ["side", "time", "CPU time", "peak memory"], figures: [1, 2, 3], rows } },
    ...paragraphs([...describeComparison(comparison), ...comparisonNotes(comparison), ...counts, ...new Set(notes)]),
  ];
}

function rowOf(name: string, side: Side): string[] {
  const { failure, seconds, cpuSeconds, peakBytes } = side;
  if (seconds === null || cpuSeconds === null) return [name, failure ? OUTCOME_LABELS[failure.outcome] : "no time"];
  const memory = peakBytes === null ? "" : formatBytes(peakBytes);
  return [name + signsOf(caveatsOf(side)), formatSeconds(seconds), formatSeconds(cpuSeconds), memory];
}

function caveatsOf({ probe, target, seconds }: Side): Caveat[] {
  return probe && seconds !== null ? workCaveats(probe, target) : [];
}

function notesOf({ label, target, probe, command }: Side): string[] {
  const { settings } = command;
  return [
    ...(target.unresolved?.modules.length ? unresolvedNotes(target) : []),
    ...uncountedNotes(probe?.uncounted ?? [], target.python),
    ...(settings === undefined ? [] : [`${label} found ${settings ?? "no settings of the project's own"}.`]),
  ];
}

/** What a dry run prints. `searched` is what a command would compare in turn. */
export function sidesPlanReport(
  sides: readonly PlannedSide[],
  limits: ComparisonLimits,
  searched: { releases?: string[]; commits?: string[] } = {},
): Report {
  const rows = sides.map(({ label, target, revision, command }) => [
    label,
    revision ? `${target.label} at ${revision.name}` : target.label,
    formatCommand(command.argv),
  ]);
  const { releases, commits } = searched;
  const longer = limits.budgetFollowsRuns ? ` or, for a slow checker, the time of ${BUDGET_ROUNDS} rounds` : "";
  return {
    json: {
      sides: sides.map(({ label, tool, target, revision, command }) => ({ label, tool, target, revision, command })),
      limits: { ...limits, thresholdPercent: limits.thresholds?.time },
      ...searched,
    },
    blocks: [
      { heading: "Plan" },
      { table: { head: ["side", "target", "command"], rows } },
      ...(releases ? [{ text: `The releases to search are ${formatList(releases)}.` }] : []),
      ...(commits ? [{ text: `There are ${commits.length} versions of the code to search.` }] : []),
      {
        text: `The rounds of one comparison take up to ${limits.budgetSeconds} s${longer}. One run takes up to ${limits.timeoutSeconds} s.`,
      },
    ],
  };
}
