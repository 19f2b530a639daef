// How any ranking is shown: as one table with bars, and in the same sentences.

import { groups, max, range } from "d3-array";
import type { Band } from "../rules/compare.ts";
import { formatFactor, formatList } from "../rules/phrases.ts";
import type { Bar, Table, TableCell } from "./blocks.ts";
import { CAVEATS, type Caveat } from "./caveats.ts";
import { formatSeconds, shownRatio } from "./format.ts";

export interface RankingRow {
  /** The checker's name, for its colour. */
  tool: string | undefined;
  /** What a sentence calls it, and what the table does if that is more. */
  name: string;
  release?: string;
  rank: number | null;
  seconds: number | null;
  runs?: number | undefined;
  band?: Pick<Band, "low" | "high">;
  /** The names of those that it cannot be told from. */
  tooCloseTo?: readonly string[];
  /** What happened, where it has no time. */
  instead?: string;
  signs?: readonly Caveat[];
  failure?: string;
  note?: string;
  more?: readonly (string | TableCell)[];
}

/** The ranked rows come first. `more` heads their further columns, which may hold the times too. A full bar is `longest` seconds. */
export function rankingTable(
  rows: readonly RankingRow[],
  {
    label,
    more = [],
    longest = longestOf(rows),
    hasTimes = false,
  }: { label: string; more?: readonly string[]; longest?: number; hasTimes?: boolean },
): Table {
  const head = ["rank", "checker", ...more, ...(hasTimes ? [] : ["time", "factor"]), ""];
  const cellsOf = (row: RankingRow): (string | TableCell)[] => {
    const { tool, name, release = name, rank, seconds, band, instead = "", signs = [], failure, note } = row;
    const start = [String(rank ?? "–"), { text: release, tool, signs, failure, note }];
    if (seconds === null) return [...start, { text: instead, tone: "failed" }];
    const bar: Bar = { share: seconds / longest, whisker: band && [band.low / longest, band.high / longest] };
    const times = hasTimes ? [] : [formatSeconds(seconds), factorOf(row, rows)];
    return [...start, ...(row.more ?? []), ...times, { text: "", bar }];
  };
  return { label, head, figures: [0, ...range(2, head.length - 1)], rows: rows.map(cellsOf) };
}

export function longestOf(rows: readonly RankingRow[]): number {
  return max(rows, ({ seconds, band }) => band?.high ?? seconds) ?? 1;
}

/** Who is fastest, as a sentence without its end. `where` is such as " on Flask". Null if nobody is ranked. */
export function rankingClaim(rows: readonly RankingRow[], where: string): string | null {
  const [first, second] = rows.filter(({ rank }) => rank !== null);
  if (!first?.seconds) return null;
  const leaders = leadersOf(rows);
  const [time, last] = [first.seconds, leaders.at(-1)?.seconds].map((seconds) => formatSeconds(seconds ?? 0));
  if (!second) return `${first.name} took ${time}${where}`;
  const claim =
    leaders.length > 1
      ? `${formatList(leaders.map(({ name }) => name))} are too close to call${where}, at ${time}${last === time ? "" : ` to ${last}`}`
      : `${first.name} is the fastest${where}, at ${time}`;
  return claim + lessWorkClause(leaders);
}

/** A whole ranking in one sentence, after a `context` such as "In a first check". */
export function rankingSentence(rows: readonly RankingRow[], context: string): string {
  const [first = [], others] = groups(
    rows.filter(({ rank }) => rank !== null),
    ({ rank }) => rank === 1,
  ).map(([, members]) => members);
  const said = (members: readonly RankingRow[], one: string, many: string): string => {
    const times = new Set([members[0], members.at(-1)].map((row) => formatSeconds(row?.seconds ?? 0)));
    const names = members === others && members.length > 2 ? "the others" : formatList(members.map(({ name }) => name));
    return `${names} ${members.length > 1 ? many : one} ${[...times].join(" to ")}`;
  };
  if (first.length === 0) return `${context}, no checker is ranked.`;
  const lead = !others ? "takes" : lessWorkClause(first) ? "takes the least time," : "is the fastest, at";
  const untimed = formatList(rows.flatMap(({ rank, name }) => (rank === null ? name : [])));
  return [
    `${context}, ${said(first, lead, "share first place, at")}`,
    others ? `, while ${said(others, "takes", "take")}` : "",
    `${lessWorkClause([...first, ...(others ?? [])])}.`,
    untimed && ` ${untimed} could not be ranked.`,
  ].join("");
}

/** Ends a sentence that compares some checkers, so that it cannot be quoted without this. */
function lessWorkClause(rows: readonly RankingRow[]): string {
  const marked = rows.filter(
    ({ signs = [] }) => signs.includes(CAVEATS.skipped) || signs.includes(CAVEATS.ownImportsMissed),
  );
  return marked.length > 0 ? `, though ${formatList(marked.map(({ name }) => name))} did less or other work` : "";
}

/** The fastest, and those that cannot be told from it. */
export function leadersOf(rows: readonly RankingRow[]): RankingRow[] {
  return rows.filter(({ rank, name }, index) => rank !== null && (index === 0 || rows[0]?.tooCloseTo?.includes(name)));
}

/** How far behind the next and the last are, in a sentence or none. */
export function describeSpread(rows: readonly RankingRow[]): string[] {
  const [next, ...rest] = rows.filter((row) => row.rank !== null && !leadersOf(rows).includes(row));
  const last = rest.slice(-1).map((row) => `, and ${row.name} ${factorOf(row, rows)} as long`);
  return next ? [`${next.name} takes ${factorOf(next, rows)} as long${last.join("")}.`] : [];
}

/** A sentence for each rank that is shared, except by those that `rankingClaim` has named already. */
export function describeTies(rows: readonly RankingRow[], named: readonly RankingRow[] = leadersOf(rows)): string[] {
  return groups(rows, ({ rank }) => rank).flatMap(([rank, members]) => {
    if (rank === null || members.length < 2 || members.every((row) => named.includes(row))) return [];
    const isWhole = members.every(({ tooCloseTo = [] }) => tooCloseTo.length === members.length - 1);
    const tie = members.every(({ runs }) => runs === 1)
      ? "share a rank, as they ran only once each"
      : isWhole
        ? "are too close to call"
        : "share a rank, as each is too close to another to call";
    return `${formatList(members.map(({ name }) => name))} ${tie}.`;
  });
}

function factorOf({ rank, seconds }: RankingRow, [first]: readonly RankingRow[]): string {
  return rank !== null && seconds && first?.seconds ? formatFactor(shownRatio(first.seconds, seconds)) : "";
}
