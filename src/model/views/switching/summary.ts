// The first screen of `switch`: one table, the advice, and what a reader must know beside them.

import { sort } from "d3-array";
import { isUnrankable } from "../../rules/equal-work.ts";
import { countByRule, matchFindings } from "../../rules/findings.ts";
import { formatCount, formatFactor, formatList } from "../../rules/phrases.ts";
import { sampleWarnings } from "../../rules/results.ts";
import type { Candidate, Row, Switch } from "../../schemas/switching.ts";
import { type Block, paragraphs, saidOf, smallPrint } from "../blocks.ts";
import { unresolvedNotes } from "../checked/imports.ts";
import { varyingClause } from "../findings.ts";
import { FAILURE_VERBS, formatBytes, formatCommand, formatSeconds, OUTCOME_LABELS, shownRatio } from "../format.ts";
import { type RankingRow, rankingTable } from "../ranking.ts";
import { lossesOf, rowName } from "./wording.ts";

const COLUMNS = ["kept", "lost", "new", "missed", "memory", "cold", "cached"];
/** From this many new findings on, it matters whether most are of one rule. */
const MANY_FINDINGS = 10;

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
  const { current, candidates, target } = result;
  const rows = inTableOrder([current, ...candidates]).map((row) => rankingRowOf(result, row));
  return [
    { table: rankingTable(rows, { label: `The checks of ${target.label}`, more: COLUMNS, hasTimes: true }) },
    ...adviceBlocks(result),
    ...paragraphs(remarksOn(result)),
    ...smallPrint(methodNotes(result)),
  ];
}

function rankingRowOf({ current }: Switch, row: Row): RankingRow {
  const { tool, rank, seconds, coldSeconds, cachedSeconds, peakBytes, failure } = row;
  const counted = "kept" in row ? [row.kept, row.lost, row.new, row.missedChecks] : [row.findings, null, null, null];
  return {
    ...{ tool, rank, seconds, name: row === current ? `${rowName(row)} (today)` : rowName(row) },
    instead: failure ? OUTCOME_LABELS[failure.outcome] : "",
    more: [
      ...counted.map((list) => list?.length.toLocaleString("en-US") ?? ""),
      peakBytes ? formatBytes(peakBytes) : "",
      ...[coldSeconds, cachedSeconds].map((each) => (each === null ? "" : formatSeconds(each))),
    ],
  };
}

export function adviceBlocks(result: Switch): Block[] {
  const { candidates, advice } = result;
  const shortest = candidates.find(({ id }) => id === advice.shortest);
  if (!shortest || shortest.losesNothing || advice.best === null) return [{ lead: describeBest(result) }];
  const { counted, others } = lossesOf(result, shortest);
  const cost = formatList([...counted, ...others, ...(shortest.new.length > 0 ? [describeNew(result, shortest)] : [])]);
  return [
    { lead: describeBest(result) },
    {
      text: `${rowName(shortest)} has the shortest time, ${formatSeconds(shortest.seconds ?? 0)}, but it looks at less. It ${cost}.`,
    },
  ];
}

function describeBest(result: Switch): string {
  const { current, candidates, advice, target } = result;
  if (isUnrankable(target))
    return `There is no advice, because too many of the imports of ${target.label} are missing.`;
  const best = candidates.find(({ id }) => id === advice.best);
  const tied = formatList(candidates.filter(({ id }) => (best ?? current).tooCloseTo.includes(id)).map(rowName));
  if (!best) {
    if (candidates.every(({ failure }) => failure)) return "There is no advice, because no candidate finished a check.";
    const reason = candidates.some(({ losesNothing }) => losesNothing)
      ? "no row that loses nothing is surely faster"
      : "every other row that finished looks at less";
    return `To lose nothing, keep today's check: ${reason}.${tied && ` It is too close to call against ${tied}.`}`;
  }
  const [before = 0, after = 0] = [current.seconds ?? 0, best.seconds ?? 0];
  const move =
    best.tool !== current.tool
      ? `switch to ${rowName(best)}`
      : formatList([
          best.version === current.version
            ? `stay with ${rowName(current)}`
            : `move to ${rowName({ ...best, variant: undefined })}`,
          ...(best.variant === "cache" ? ["keep its cache between runs"] : best.variant ? ["run it in parallel"] : []),
        ]);
  const gain = best.tooCloseTo.includes(current.id)
    ? "which is too close to call"
    : `which is ${formatFactor(shownRatio(after, before))} as fast`;
  return `The fastest way that loses nothing is to ${move}. That takes ${formatSeconds(after)} in place of ${formatSeconds(before)}, ${gain}, and ${describeNew(result, best)}.${tied && ` It is too close to call against ${tied}.`}`;
}

function describeNew({ current }: Switch, candidate: Candidate): string {
  const added = matchFindings(current, candidate).new;
  const [commonest] = countByRule(added);
  if (!commonest) return "brings no new findings";
  const { count, example } = commonest;
  const most =
    added.length >= MANY_FINDINGS && 2 * count > added.length
      ? ` (${count.toLocaleString("en-US")} of them ${example.rule})`
      : "";
  return `brings ${formatCount(added.length, "new finding")}${most}`;
}

/** What the table's counts do not show. */
function remarksOn(result: Switch): string[] {
  const { current, candidates, omitted, target } = result;
  const remarks = inTableOrder(candidates).flatMap((candidate) => {
    const { failure, lost, kept } = candidate;
    const { counted, others } = lossesOf(result, candidate);
    const stopped = lost.length > 0 && kept.length === 0 ? counted.slice(0, 1) : [];
    const texts = failure ? [`${FAILURE_VERBS[failure.outcome]} (${failure.reason})`] : [...stopped, ...others];
    return texts.map((text) => ({ name: rowName(candidate), text: `${text}.` }));
  });
  return [
    ...saidOf(remarks),
    ...omitted.map(({ name, reason }) => `${name} was left out: ${reason}.`),
    ...(target.unresolved?.files ? unresolvedNotes(target) : []),
    ...new Set(
      [current, ...candidates].flatMap(({ samples, cachedSamples }) => sampleWarnings([...samples, ...cachedSamples])),
    ),
  ];
}

function methodNotes({ current, change }: Switch): string[] {
  const { command, findings, varying, checkedFiles, caught } = current;
  const files = formatCount(change?.files.length ?? 0, "file");
  const since = change?.commit
    ? `of commit ${change.commit}, since which ${files} changed`
    : `from before a function was removed from ${change?.files[0]}`;
  return [
    `Today's check is: ${formatCommand(command.argv)}`,
    `It has ${formatCount(findings.length, "finding")} in ${formatCount(checkedFiles.length, "checked file")}${varyingClause(varying.length)}. Kept, lost and new are findings, matched by file and line. Missed are kinds of planted mistake, of the ${Object.keys(caught).length} that today's check catches. A row is ranked only if it loses no finding, kind of mistake, file or plugin.`,
    `A cold run has no cache.${change ? ` A cached one has the cache ${since}; only mypy keeps one.` : " None of these checkers keeps one."}`,
  ];
}
