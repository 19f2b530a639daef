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

/** `more` heads the rows' further columns, which may hold the times too. A full bar is `longest` seconds. */
type TableOptions = { label: string; more?: readonly string[]; longest?: number; hasTimes?: boolean };

/** The ranked rows come first. */
export function rankingTable(rows: readonly RankingRow[], options: TableOptions): Table {
  const { label, more = [], longest = longestOf(rows), hasTimes = false } = options;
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
  if (!second) return `${first.name} took ${timesOf(leaders)}${where}`;
  const claim = leaders.length > 1 ? "are too close to call" : "is the fastest";
  return `${namesOf(leaders)} ${claim}${where}, at ${timesOf(leaders)}${lessWorkClause(leaders)}`;
}

/** A whole ranking in one sentence, after a `context` such as "In a first check". */
export function rankingSentence(rows: readonly RankingRow[], context: string): string {
  const first = rows.filter(({ rank }) => rank === 1);
  const others = rows.filter(({ rank }) => rank !== null && rank > 1);
  const unranked = namesOf(rows.filter(({ rank }) => rank === null));
  if (first.length === 0) return `${context}, no checker is ranked.`;
  const alone = !others[0] ? "takes" : lessWorkClause(first) ? "takes the least time," : "is the fastest, at";
  const lead = `${namesOf(first)} ${first.length > 1 ? "share first place, at" : alone} ${timesOf(first)}`;
  const rest = `${others.length > 2 ? "the others" : namesOf(others)} ${others.length > 1 ? "take" : "takes"}`;
  const claim = others.length > 0 ? `${lead}, while ${rest} ${timesOf(others)}` : lead;
  return `${context}, ${claim}${lessWorkClause([...first, ...others])}.${unranked && ` ${unranked} could not be ranked.`}`;
}

function namesOf(rows: readonly RankingRow[]): string {
  return formatList(rows.map(({ name }) => name));
}

/** From the first to the last. */
function timesOf(rows: readonly RankingRow[]): string {
  return [...new Set([rows[0], rows.at(-1)].map((row) => formatSeconds(row?.seconds ?? 0)))].join(" to ");
}

/** Ends a sentence that compares some checkers, so that it cannot be quoted without this. */
function lessWorkClause(rows: readonly RankingRow[]): string {
  const marked = rows.filter(
    ({ signs = [] }) => signs.includes(CAVEATS.skipped) || signs.includes(CAVEATS.ownImportsMissed),
  );
  return marked.length > 0 ? `, though ${namesOf(marked)} did less or other work` : "";
}

/** The fastest, and those that cannot be told from it. */
function leadersOf(rows: readonly RankingRow[]): RankingRow[] {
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
    if (members.every(({ runs }) => runs === 1)) return `${namesOf(members)} share a rank, as they ran only once each.`;
    const tie = isWhole ? "are too close to call" : "share a rank, as each is too close to another to call";
    return `${namesOf(members)} ${tie}.`;
  });
}

function factorOf({ rank, seconds }: RankingRow, [first]: readonly RankingRow[]): string {
  return rank !== null && seconds && first?.seconds ? formatFactor(shownRatio(first.seconds, seconds)) : "";
}
