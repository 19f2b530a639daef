// What a result looks like, in a form that a terminal, Markdown and a page can each draw.

import { groups, max, sum } from "d3-array";
import { formatList } from "../rules/phrases.ts";
import { type Caveat, explain, legendOf } from "./caveats.ts";
import type { Scale } from "./charts.ts";

/** How many letters of a table fit across a phone. */
const PHONE_LETTERS = 48;

export interface Link {
  text: string;
  /** A path of the site, a `#` anchor or a web address. Only pages have links. */
  to: string;
}

/** Every length is a share of the full one, from 0 to 1. */
export interface Bar {
  share: number;
  whisker?: [from: number, to: number] | undefined;
  /** Whether the full length means all of something, and so is drawn too. */
  whole?: boolean | undefined;
}

/** Positions are in percent. A `hollow` dot is not in the median. */
export interface Dots {
  label: string;
  dots: { x: number; y: number; hollow?: boolean; title?: string }[];
  median: number | null;
}

export interface TableCell {
  text: string;
  signs?: readonly Caveat[];
  tone?: "failed" | "good" | "caution" | "marked" | "quiet" | undefined;
  bar?: Bar | undefined;
  /** These say something of the cell's whole row: the checker that colours it, its anchor, a failure and a remark. */
  tool?: string | undefined;
  id?: string;
  failure?: string | undefined;
  note?: string | undefined;
  /** Only a page has room for the rest. */
  to?: string | undefined;
  details?: readonly string[];
  links?: readonly Link[];
  dots?: Dots;
}

export interface Table {
  label?: string;
  /** What kind of run its times are. Only a page shows it. */
  caption?: string;
  head: (string | TableCell)[];
  /** The indexes of the columns that hold figures, which are set flush right. */
  figures?: number[];
  /** The last cell of a short row takes the columns that are left. */
  rows: (string | TableCell)[][];
  /** Stands over the column of dots. */
  scale?: Scale;
}

/** A `lead` answers the reader's question, and a `note` is small print. */
export type Block =
  | { heading: string; id?: string; isMinor?: boolean }
  | { lead: string }
  | { text: string }
  | { note: string }
  | { command: string }
  | { code: string[] }
  | { table: Table };

/** Those of some phrases that apply. */
export function phrases(...some: (string | false | 0 | null | undefined)[]): string[] {
  return some.flatMap((each) => each || []);
}

export function paragraphs(texts: readonly string[]): Block[] {
  return texts.map((text) => ({ text }));
}

export function smallPrint(notes: readonly string[]): Block[] {
  return notes.map((note) => ({ note }));
}

export function tableCell(cell: string | TableCell): TableCell {
  return typeof cell === "string" ? { text: cell } : cell;
}

/** A terminal leaves its last lines in sight, and a page its first. */
export function answerFirst(blocks: readonly Block[]): Block[] {
  return [...blocks.filter((block) => "lead" in block), ...blocks.filter((block) => !("lead" in block))];
}

/** What the signs in a table mean. */
export function legendBlocks({ rows }: Table): Block[] {
  return smallPrint(legendOf(rows.flat().flatMap((cell) => tableCell(cell).signs ?? [])).map(explain));
}

/** Whether it is too wide for a phone even with a word to a line. A figure is never broken. */
export function isWide({ head, rows, figures = [], scale }: Table): boolean {
  const wordsOf = (row: Table["head"], column: number): string[] => {
    const { text, signs = [] } = tableCell(row.length === head.length || column === 0 ? (row[column] ?? "") : "");
    return row !== head && figures.includes(column) ? [text + " ".repeat(signs.length)] : text.split(" ");
  };
  const wordsIn = (column: number): string[] => [head, ...rows].flatMap((row) => wordsOf(row, column));
  const widths = head.map((_, column) => max(wordsIn(column), ({ length }) => length) || 4);
  return !scale && sum(widths) + head.length > PHONE_LETTERS;
}

/** One sentence for each thing that is said, after the names of all those of whom it is said. */
export function saidOf(remarks: readonly { name: string; text: string }[]): string[] {
  return groups(remarks, ({ text }) => text).map(
    ([text, alike]) => `${formatList([...new Set(alike.map(({ name }) => name))])} ${text}`,
  );
}
