import { range } from "d3-array";
import { SIDE_DIGITS } from "../../rules/paired/verdict.ts";
import { formatCount } from "../../rules/phrases.ts";
import { roundedTo } from "../../rules/statistics.ts";
import { MIB } from "../../schemas/fields.ts";
import type { Comparison, Round, Side, Versus } from "../../schemas/paired.ts";
import { type Block, paragraphs, phrases, type Table, type TableCell } from "../blocks.ts";
import { type Caveat, explain, workCaveats } from "../caveats.ts";
import { describeTarget } from "../checked/files.ts";
import { unresolvedNotes } from "../checked/imports.ts";
import { countNotes, uncountedNotes } from "../checked/settings.ts";
import { describeFindingsChange, rulesTable } from "../findings.ts";
import {
  formatDate,
  formatDigits,
  formatInstant,
  formatInterval,
  formatRatio,
  formatSecondsTo,
  OTHER_DAYS_NOTE,
  OUTCOME_LABELS,
} from "../format.ts";
import { versusPath } from "../paths.ts";
import { comparisonNotes, describeGuard, describeSetting } from "./versus-notes.ts";
import { describeComparison, sideNames } from "./versus-wording.ts";

/** A quick checker makes hundreds in a minute. The file has all. */
const ROUNDS_SHOWN = 100;
const TONES = { faster: "good", slower: "failed", failed: "failed", "unequal-work": "caution" } as const;

/** What a guard made of it comes first. `targets` is how many there were to compare on. */
export function versusBlocks(comparisons: readonly Comparison[], targets?: number): Block[] {
  const heading = describeGuard(comparisons, targets);
  return [...(heading === null ? [] : [{ heading }]), ...comparisons.flatMap(comparisonBlocks)];
}

export function comparisonBlocks(comparison: Comparison): Block[] {
  const { a, b, rounds, findings } = comparison;
  if (comparison.ending === "unchanged") return [];
  const [first, second] = sideNames(comparison);
  const targets = [...new Set([a, b].map(({ target }) => describeTarget(target)))].join(", then ");
  const heading = `${targets}, ${describeSetting(comparison)}: ${formatCount(rounds.length, "round")}`;
  const head = ["side", "time", "CPU time", "peak memory"];
  const kind = comparison.scenario === "warm" ? "Second checks with nothing changed" : "First checks with no cache";
  const caption = `${kind} and with the files in memory, on ${formatDate(comparison.startedAt)}. ${OTHER_DAYS_NOTE}`;
  const [lead = "", ...details] = describeComparison(comparison);
  const checks = [
    { ...a, name: first, coverage: a.probe },
    { ...b, name: second, coverage: b.probe },
  ];
  const counts = countNotes(checks, b.target);
  const rows = checks.map((side) => rowOf(side.name, side));
  return [
    { heading },
    { table: { label: `${first} and ${second} on ${targets}`, caption, head, figures: [1, 2, 3], rows } },
    { lead: findings ? `${lead} ${describeFindingsChange(findings, [first, second])}` : lead },
    ...paragraphs([...details, ...comparisonNotes(comparison), ...counts, ...new Set([a, b].flatMap(notesOf))]),
    ...(findings && "new" in findings
      ? rulesTable(`The findings of ${second} on ${targets}`, { new: findings.new, lost: findings.lost })
      : []),
  ];
}

function rowOf(name: string, side: Side): (string | TableCell)[] {
  const { failure, seconds, cpuSeconds, peakBytes } = side;
  if (seconds === null || cpuSeconds === null)
    return [name, { text: failure ? OUTCOME_LABELS[failure.outcome] : "no time", tone: "failed" }];
  const times = [seconds, cpuSeconds].map((each) => formatSecondsTo(each, SIDE_DIGITS));
  const memory = peakBytes === null ? "" : `${formatDigits(peakBytes / MIB, SIDE_DIGITS)} MiB`;
  return [{ text: name, signs: caveatsOf(side) }, ...times, memory];
}

function caveatsOf({ probe, target, seconds }: Side): Caveat[] {
  return seconds === null ? [] : workCaveats(probe, target);
}

function notesOf(side: Side): string[] {
  const { label, target, probe, command } = side;
  return phrases(
    ...caveatsOf(side).map(explain),
    ...(target.unresolved?.modules.length ? unresolvedNotes(target) : []),
    ...uncountedNotes(probe?.uncounted ?? [], target.python),
    command.settings !== undefined && `${label} found ${command.settings ?? "no settings of the project's own"}.`,
  );
}

export function verdictCell(verdict: Comparison["verdict"]): TableCell {
  return { text: verdict, tone: verdict === "same" || verdict === "unsure" ? undefined : TONES[verdict] };
}

/** Taking turns gives no wall time. `label` tells the table from others on its page. */
export function roundBlocks({ rounds }: Comparison, label: string): Block[] {
  const figuresOf = ({ a, b }: Round, field: "seconds" | "cpuSeconds"): string[] => {
    const [first, second] = [a, b].map((run) => run && roundedTo(run[field], SIDE_DIGITS));
    const times = [first, second].map((each) => (each ? formatSecondsTo(each, SIDE_DIGITS) : ""));
    return [...times, first && second ? formatRatio(second / first) : ""];
  };
  const rows = rounds
    .slice(0, ROUNDS_SHOWN)
    .map((round, index) => [
      `${index + 1}: ${round.kind === "whole" ? "whole runs" : "by turns"}, ${round.first.toUpperCase()} first`,
      ...(round.kind === "whole" ? figuresOf(round, "seconds") : ["", "", ""]),
      ...figuresOf(round, "cpuSeconds"),
    ]);
  const head = ["round", "A", "B", "B / A", "CPU of A", "CPU of B", "CPU, B / A"];
  return [
    ...(rows.length > 0 ? [{ table: { label, head, figures: range(1, head.length), rows } }] : []),
    ...(rounds.length > ROUNDS_SHOWN ? [{ note: `These are the first ${ROUNDS_SHOWN}. The JSON file has all.` }] : []),
  ];
}

/** One row for each comparison, which leads to its page. */
export function versusTable(results: readonly Versus[]): Table {
  const rows = results.flatMap((result) =>
    result.comparisons.map((each, index) => [
      {
        text: sideNames(each).join(", then "),
        to: `${versusPath(result)}#comparison-${index + 1}`,
        details: [`${each.b.target.label}, ${describeSetting(each)}, ${formatInstant(each.startedAt)}`],
      },
      ...ratioCells(each),
    ]),
  );
  return { label: "Comparisons", head: ["sides", "verdict", "ratio", "interval"], figures: [2], rows };
}

export function ratioCells(comparison: Comparison): (string | TableCell)[] {
  const { verdict, ratio } = comparison;
  return [verdictCell(verdict), ratio === null ? "" : formatRatio(ratio), formatInterval(comparison)];
}
