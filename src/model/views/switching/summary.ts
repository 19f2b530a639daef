// The first screen of `switch`: one table, the advice, and what a reader must know beside them.

import { sort } from "d3-array";
import { formatCount, formatFactor, formatList, formatNumber } from "../../rules/phrases.ts";
import { sampleWarnings } from "../../rules/results.ts";
import type { Candidate, Row, Switch } from "../../schemas/switching.ts";
import { type Block, paragraphs, phrases, saidOf, smallPrint } from "../blocks.ts";
import { unresolvedNotes } from "../checked/imports.ts";
import { varyingClause } from "../findings.ts";
import { FAILURE_VERBS, formatBytes, formatSeconds, OUTCOME_LABELS, shownRatio } from "../format.ts";
import { type RankingRow, rankingTable } from "../ranking.ts";
import {
  describeLost,
  describeNew,
  describeWarnings,
  firstOf,
  nameChecks,
  otherLosses,
  rowName,
  shortCommand,
} from "./wording.ts";

const COLUMNS = ["kept", "lost", "new", "missed", "memory", "cold", "cached"];
const WORDS_SHOWN = 12;

export function switchTitle({ current, target }: Switch): string {
  return `Should ${target.label} switch from ${rowName(current)}?`;
}

/** The ranked rows first, and each group by its time. */
export function inTableOrder<T extends Row>(rows: readonly T[]): T[] {
  return sort(
    rows,
    ({ rank }) => rank ?? Infinity,
    ({ seconds }) => seconds ?? Infinity,
  );
}

export function summaryBlocks(result: Switch): Block[] {
  const { current, candidates, target, advice } = result;
  const rows = inTableOrder([current, ...candidates]).map(rankingRowOf);
  const costly = [advice.shortest, advice.nearest].flatMap((id) =>
    candidates.filter((each) => each.id === id && !each.losesNothing),
  );
  return [
    { table: rankingTable(rows, { label: `The checks of ${target.label}`, more: COLUMNS, hasTimes: true }) },
    { lead: describeBest(result) },
    ...paragraphs([...[...new Set(costly)].map((each) => describeCost(result, each)), ...remarksOn(result, costly)]),
    ...smallPrint(methodNotes(result)),
  ];
}

function rankingRowOf(row: Row): RankingRow {
  const { tool, rank, seconds, coldSeconds, cachedSeconds, peakBytes, failure } = row;
  const counted = "kept" in row ? [row.kept, row.lost, row.new, row.missedChecks] : [row.findings, null, null, null];
  return {
    ...{ tool, rank, seconds, name: "kept" in row ? rowName(row) : `${rowName(row)} (today)` },
    instead: failure ? OUTCOME_LABELS[failure.outcome] : "",
    more: [
      ...counted.map((list) => (list ? formatNumber(list.length) : "")),
      peakBytes ? formatBytes(peakBytes) : "",
      coldSeconds === null ? "" : formatSeconds(coldSeconds),
      cachedSeconds === null ? "no time" : formatSeconds(cachedSeconds),
    ],
  };
}

function describeBest(result: Switch): string {
  const { current, candidates, advice, target } = result;
  if (advice.best === null)
    return `There is no advice, because too many of the imports of ${target.label} are missing.`;
  if (candidates.every(({ failure }) => failure)) return "There is no advice, because no candidate finished a check.";
  const best = candidates.find(({ id }) => id === advice.best);
  const tied = candidates.filter(({ id }) => (best ?? current).tooCloseTo.includes(id)).map(rowName);
  const tie = phrases(tied.length > 0 && `The runs cannot tell its time from that of ${formatList(tied)}.`);
  if (!best) {
    const reason = candidates.some(({ losesNothing }) => losesNothing)
      ? "no row that loses nothing is surely faster"
      : "every other row that finished looked at less";
    return [`To lose nothing, keep today's check, because ${reason}.`, ...tie].join(" ");
  }
  const [before, after] = [current.seconds ?? 0, best.seconds ?? 0];
  // New findings stop more teams than time does.
  const faster = inTableOrder(candidates).filter(({ rank }) => rank !== null && rank < (current.rank ?? 0));
  const calm = best.new.length > 0 ? faster.find((each) => each.new.length === 0) : undefined;
  const isSame = best.tool === current.tool && best.version === current.version;
  const move = phrases(
    isSame
      ? `stay with ${rowName(current)}`
      : `move to ${rowName(best.tool === current.tool ? { ...best, variant: undefined } : best)}`,
    best.variant === "cache" && "keep its cache between runs",
    best.variant === "parallel" && "run it in parallel",
  );
  return phrases(
    `The fastest way that loses nothing is to ${formatList(move)}.`,
    `That took ${formatSeconds(after)} in place of ${formatSeconds(before)}, which is ${formatFactor(shownRatio(after, before))} as fast, and ${describeNew(best)}.`,
    describeUnread(result, best),
    ...describeWarnings(result, best),
    ...tie,
    calm && `${rowName(calm)} lost nothing either and brought no new findings, in ${formatSeconds(calm.seconds ?? 0)}.`,
  ).join(" ");
}

function describeUnread({ current }: Switch, { tool, droppedOptions, command, converter }: Candidate): string | null {
  const { settings } = current.command;
  const unread = phrases(!converter && command.settings !== settings && settings, ...droppedOptions);
  if (tool === current.tool || unread.length === 0) return null;
  return `It went without ${formatList(unread)}, so look there for checks that the planted mistakes do not test.`;
}

function describeCost(result: Switch, candidate: Candidate): string {
  const { id, seconds, missedChecks } = candidate;
  const [name, time] = [rowName(candidate), formatSeconds(seconds ?? 0)];
  const costs = [...describeLost(result, candidate), ...otherLosses(result, candidate), describeNew(candidate)];
  return phrases(
    id === result.advice.shortest
      ? `${name} had the shortest time, ${time}, but it looked at less.`
      : `Of the other checkers, ${name} lost least, and took ${time}.`,
    missedChecks.length > 0 && `It missed ${nameChecks(missedChecks)}.`,
    `It ${formatList(costs)}.`,
  ).join(" ");
}

/** What the table's counts do not show, or not loudly enough. The losses of some have been `told` already. */
function remarksOn(result: Switch, told: readonly Candidate[]): string[] {
  const { current, candidates, omitted, target } = result;
  const calls = target.own?.calls ?? [];
  const remarks = inTableOrder(candidates).flatMap((candidate) => {
    const { failure, kept } = candidate;
    const losses = [...(kept.length === 0 ? describeLost(result, candidate) : []), ...otherLosses(result, candidate)];
    const texts = failure || told.includes(candidate) ? [] : losses;
    return texts.map((text) => ({ name: rowName(candidate), text: `${text}.` }));
  });
  const failures = candidates.map(({ failure, ...row }) => {
    const how = row.converter ? " with the settings that its converter made" : "";
    return failure && `${rowName(row)} ${FAILURE_VERBS[failure.outcome]}${how} (${failure.reason}).`;
  });
  return phrases(
    ...saidOf(remarks),
    ...failures,
    calls.length > 0 &&
      `Today's check is only a guess from the settings. If your CI runs it in another way (see ${firstOf(calls)}), give that line as --command.`,
    ...omitted.map(({ name, reason }) => `${name} was left out: ${reason}.`),
    ...(target.unresolved?.files ? unresolvedNotes(target) : []),
    ...new Set([current, ...candidates].flatMap((row) => sampleWarnings([...row.samples, ...row.cachedSamples]))),
  );
}

function methodNotes({ current, change, folder }: Switch): string[] {
  const { command, findings, varying, checkedFiles, caught } = current;
  const since = change?.commit
    ? `of commit ${change.commit}, since which ${formatCount(change.files.length, "file")} changed`
    : `from before a function was removed from ${change?.files[0]}`;
  const typed = shortCommand(command.argv, WORDS_SHOWN) + (folder ? `, run in ${folder}` : "");
  return [
    `Today's check (${typed}) has ${formatCount(findings.length, "finding")} in the ${formatCount(checkedFiles.length, "file")} that it reports on${varyingClause(varying.length)}. The others run as you would first try them, with no tuning.`,
    `"Kept", "lost" and "new" count findings, matched by file and line. "Missed" counts kinds of planted mistake, of the ${Object.keys(caught).length} that today's check catches. A row has a rank only if it loses no finding, kind of mistake, file or plugin.`,
    change
      ? `A cold run has no cache. A cached one has the cache ${since}; only mypy keeps one.`
      : "None of these checkers keeps a cache, so the two times are one.",
  ];
}
