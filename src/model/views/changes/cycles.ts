import {
  type CellSide,
  type CellVerdict,
  type CycleComparison,
  compareReleases,
  type ToolChange,
} from "../../rules/cycle-changes.ts";
import { describeMachine } from "../../rules/machine-class.ts";
import { RELEASE_POLICY } from "../../rules/methodology.ts";
import { formatCount, formatFactor, formatList, formatShare } from "../../rules/phrases.ts";
import type { Tool } from "../../schemas/plan.ts";
import { isTimed, type Summary, type SummaryTarget } from "../../schemas/summary.ts";
import type { Block, Table, TableCell } from "../blocks.ts";
import { leftOutClause } from "../checked/files.ts";
import { unaskedImportNotes } from "../fastest/cycle-wording.ts";
import { formatBytes, formatChange, formatRelease, formatSeconds, OUTCOME_LABELS, shownRatio } from "../format.ts";
import { verdictCell } from "./versus.ts";

/** Verdicts between the releases of one checker within a cycle. Empty when no checker has two. */
export function releaseVerdicts(summary: Summary): Block[] {
  const changes = compareReleases(summary);
  return changes.length === 0 ? [] : [...changes.flatMap(changeBlocks), { note: describeNoise(null) }];
}

/** What was set up differently, and how far times moved by themselves. */
export function cycleChangeNotes(before: Summary, after: Summary, { tools, noise }: CycleComparison): string[] {
  const changes = setupChanges(before, after);
  return [
    ...(changes.length > 0 ? changes : ["Every version is the same."]),
    tools.length > 0 ? describeNoise(noise) : "The two cycles have no cell in common.",
    ...unaskedImportNotes([...before.cells, ...after.cells], "One of the two cycles"),
  ];
}

export function changeBlocks(change: ToolChange): [{ heading: string; isMinor: true }, { table: Table }] {
  const rows = change.cells.map(({ before, after, verdict }): (string | TableCell)[] => [
    ...[after.cell.target, after.cell.scenario, after.cell.config],
    ...[before, after].map(
      (side): TableCell => ({ text: describeSide(side), tone: side.seconds ? undefined : "failed" }),
    ),
    before.seconds && after.seconds ? formatChange(shownRatio(before.seconds, after.seconds)) : "",
    { ...verdictCell(verdict.kind === "none" ? "unsure" : verdict.kind), text: describeVerdict(verdict) },
  ]);
  const checked = change.cells.map(({ after }) => after);
  const head = ["target", "scenario", "config", "before", "after", "change", "verdict"];
  return [
    { heading: `${describeReleases(change)}: ${describeTally(change)}${leftOutClause(checked)}`, isMinor: true },
    { table: { label: describeReleases(change), head, figures: [3, 4, 5], rows } },
  ];
}

function describeReleases({ before, after }: ToolChange): string {
  return before.version === after.version
    ? `${formatRelease(after)}, unchanged`
    : `${after.label} ${before.version ?? "(no release)"} to ${after.version ?? "(no release)"}`;
}

/** Such as "faster in 3 cells and newly failing in 1 cell". */
function describeTally({ cells }: ToolChange): string {
  const tallies = Object.entries({
    faster: cells.filter(({ verdict }) => verdict.kind === "faster"),
    slower: cells.filter(({ verdict }) => verdict.kind === "slower"),
    "newly failing": cells.filter(({ before, after }) => before.seconds !== null && after.seconds === null),
    "no longer failing": cells.filter(({ before, after }) => before.seconds === null && after.seconds !== null),
  }).flatMap(([what, { length }]) => (length > 0 ? `${what} in ${formatCount(length, "result")}` : []));
  return formatList(tallies) || "no verdict";
}

export function describeVerdict(verdict: CellVerdict): string {
  if (verdict.kind === "none") return `no verdict: ${verdict.reason}`;
  if (verdict.atLeast === undefined) return verdict.kind;
  // A bound is rounded down.
  const factor = verdict.atLeast < 10 ? Math.floor(verdict.atLeast * 10) / 10 : Math.floor(verdict.atLeast);
  return `at least ${formatFactor(factor)} ${verdict.kind}`;
}

/** A side's time, or how it failed. */
function describeSide({ seconds, cell }: CellSide): string {
  if (seconds !== null) return formatSeconds(seconds);
  const peak = isTimed(cell) ? null : cell.killed?.peakBytes;
  return OUTCOME_LABELS[cell.outcome] + (peak ? ` at ${formatBytes(peak)}` : "");
}

function describeNoise(noise: number | null): string {
  return noise === null
    ? `Each time is the median over fresh starts. No unchanged checker shows how far times drift by themselves, so a verdict needs ${RELEASE_POLICY.sandboxesWithoutControl} fresh starts a side.`
    : `Each time is the median over fresh starts. Checkers that did not change moved by up to ${formatFactor(noise)}. A verdict needs more than that, and more than ${formatShare(RELEASE_POLICY.leastChange)}.`;
}

/** What was set up differently in the second cycle, as sentences. */
function setupChanges(before: Summary, after: Summary): string[] {
  return [
    ...changeOf("The machine", describeMachine(before.machineClass), describeMachine(after.machineClass)),
    ...changeOf("The methodology", `version ${before.methodologyVersion}`, `version ${after.methodologyVersion}`),
    ...changeOf("The protocol", before.protocol.name, after.protocol.name),
    ...releaseChanges(before.tools, after.tools),
    ...releaseChanges(before.targets, after.targets),
    ...after.targets.flatMap((target) => {
      const earlier = before.targets.find(({ name }) => name === target.name);
      return earlier ? environmentChanges(earlier, target) : [];
    }),
  ];
}

type Versioned = Pick<Tool, "name" | "label" | "version">;

function releaseChanges(before: readonly Versioned[], after: readonly Versioned[]): string[] {
  const labels = new Map([...before, ...after].map(({ name, label }) => [name, label]));
  return [...labels].flatMap(([name, label]) => {
    const [from = "", to = ""] = [before, after].map((releases) =>
      formatList(releases.filter((release) => release.name === name).map(({ version }) => version ?? "no release")),
    );
    if (from === "") return [`${label} ${to} was added.`];
    return to === "" ? [`${label} was not run.`] : changeOf(label, from, to);
  });
}

function environmentChanges(before: SummaryTarget, after: SummaryTarget): string[] {
  const names = new Set([...Object.keys(before.dependencies), ...Object.keys(after.dependencies)]);
  const changed = [...names].filter((name) => before.dependencies[name] !== after.dependencies[name]).sort();
  return [
    ...changeOf(`CPython for ${after.label}`, before.python, after.python),
    ...(changed.length > 0 ? [`Dependencies of ${after.label} changed: ${formatList(changed)}.`] : []),
  ];
}

function changeOf(subject: string, from: string, to: string): string[] {
  return from === to ? [] : [`${subject} went from ${from} to ${to}.`];
}
