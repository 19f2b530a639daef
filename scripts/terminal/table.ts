import { max } from "d3-array";
import wrapAnsi from "wrap-ansi";
import { type Bar, type Block, type Table, tableCell } from "../../src/model/views/blocks.ts";
import { signsOf } from "../../src/model/views/caveats.ts";

/** Longer lines are hard to read, however wide the terminal is. */
const MAX_COLUMNS = 100;
/** A table with many columns has room only for a short bar. */
const BAR = { long: 24, short: 10, fewColumns: 6 } as const;
const LEAST_ROOM = 25;
const EIGHTHS = ["", ..."▏▎▍▌▋▊▉"];

/** A command's result, for a program and for a person. */
export interface Report<T = unknown> {
  json: T;
  blocks: Block[];
  /** Where it is stored, if it is. */
  path?: string | null;
}

/** What a measurement prints. A dry run has no `result`. */
export type Measured<T> = Report & { result?: T };

/** With a terminal's `columns`, sentences are broken between words. */
export function renderPlain(blocks: readonly Block[], columns?: number): string {
  const parts = blocks.flatMap((block) => {
    if ("heading" in block || "lead" in block) return `\n${wrapped(sentenceOf(block), columns)}`;
    if ("text" in block || "note" in block) return wrapped(sentenceOf(block), columns) || [];
    if ("table" in block) return aligned(block.table, printable).map((cells) => rowOf(cells, columns));
    return ("code" in block ? block.code : [block.command]).map((line) => `  ${printable(line)}`);
  });
  return `${parts.join("\n").replace(/^\n/, "")}\n`;
}

/** A last cell that is too long for the terminal goes on below itself, if it has some room. */
function rowOf(cells: readonly string[], columns: number = Infinity): string {
  const [start, last = ""] = [["", ...cells.slice(0, -1), ""].join("  "), cells.at(-1)?.trimEnd()];
  const room = columns - start.length;
  const lines = last.length > room && room >= LEAST_ROOM ? wrapAnsi(last, room, { hard: true }).split("\n") : [last];
  return (start + lines.join(`\n${" ".repeat(start.length)}`)).trimEnd();
}

export function renderMarkdown(blocks: readonly Block[]): string {
  const parts = blocks.flatMap((block) => {
    if ("heading" in block) return `### ${markdownText(block.heading)}`;
    // Indented, because no character can end such a block as backticks would end a fence.
    if ("command" in block) return `    ${printable(block.command)}`;
    if ("code" in block) return block.code.map((line) => `    ${printable(line)}`).join("\n");
    if (!("table" in block)) return markdownText(sentenceOf(block)) || [];
    const [head = [], ...rows] = aligned(block.table, markdownText);
    const rule = head.map(({ length }, column) =>
      (block.table.figures?.includes(column) ? ":" : "").padStart(Math.max(length, 3), "-"),
    );
    return [head, rule, ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
  });
  return `${parts.join("\n\n")}\n`;
}

/** Outside text must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

/** Later lines are indented like the first. */
export function wrapped(text: string, columns: number | undefined): string {
  const line = printable(text);
  if (!columns) return line;
  const indent = " ".repeat(line.length - line.trimStart().length);
  return wrapAnsi(line, Math.min(columns, MAX_COLUMNS) - indent.length).replace(/^/gm, indent);
}

function markdownText(text: string): string {
  return printable(text).replace(/[\\`*_[\]<>|&~#@]/g, "\\$&");
}

function sentenceOf(block: { heading: string } | { lead: string } | { text: string } | { note: string }): string {
  return "heading" in block ? block.heading : "lead" in block ? block.lead : "text" in block ? block.text : block.note;
}

/** The rows' notes get a column of their own. */
function aligned({ head, rows, figures = [] }: Table, spell: (text: string) => string): string[][] {
  const barColumns = head.length > BAR.fewColumns ? BAR.short : BAR.long;
  const all = [head, ...rows].map((row) => {
    const cells = row.map(tableCell);
    const notes = cells.flatMap(({ failure, note }) => [failure || [], note || []].flat());
    const texts = cells.map(({ text, signs = [], bar }) => text + signsOf(signs) + (bar ? barOf(bar, barColumns) : ""));
    return [...head.map((_, column) => texts[column] ?? ""), notes.join("; ")].map(spell);
  });
  const widths = (all[0] ?? []).map((_, column) => max(all, (row) => row[column]?.length) ?? 0);
  return all.map((row) =>
    row
      .slice(0, widths.at(-1) ? undefined : -1)
      .map((cell, column) => cell[figures.includes(column) ? "padStart" : "padEnd"](widths[column] ?? 0)),
  );
}

function barOf({ share }: Bar, columns: number): string {
  const eighths = Math.max(1, Math.round(share * columns * 8));
  return "█".repeat(Math.floor(eighths / 8)) + EIGHTHS[eighths % 8];
}
