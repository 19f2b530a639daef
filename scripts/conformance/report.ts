import { join } from "node:path";
import type { SuiteResult, ToolResult } from "../../src/model/schemas/conformance.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { answersOf, type CaseRow, caseRows, isMarkdownCase } from "../../src/model/views/conformance/cases.ts";
import { passesTable } from "../../src/model/views/conformance/tables.ts";
import { caveatsOf, describeMismatch, shortCommit } from "../../src/model/views/conformance/wording.ts";
import { formatFailure, formatRelease } from "../../src/model/views/format.ts";

/** What the terminal shows, with the totals last, where the eye is. `folder` leads from the user's own to the files. */
export function conformanceReport(suite: SuiteResult, folder: string): Block[] {
  const { name, commit, interpreter, tools, cases } = suite;
  const rows = caseRows(suite);
  const locate: CaseLocation = (file, lines) => `${join(folder, file)}:${lines.join(",")}`;
  const reveals = rows.flatMap((row) => revealed(row, locate));
  const skips = cases.flatMap(({ file, line, skipped }) => (skipped ? `${locate(file, [line])}: ${skipped}` : []));
  return [
    ...section("Revealed types, which are not scored", reveals),
    ...tools.flatMap((tool) => section(`Failures of ${formatRelease(tool)}`, failures(tool, rows, locate))),
    ...section("Skipped", skips),
    { heading: `Automated passes: ${name}${commit ? ` at ${shortCommit(commit)}` : ""}, on CPython ${interpreter}` },
    { table: passesTable(suite) },
    ...paragraphs(caveatsOf(suite)),
  ];
}

type CaseLocation = (file: string, lines: readonly number[]) => string;

function section(heading: string, lines: readonly string[]): Block[] {
  return lines.length === 0 ? [] : [{ heading }, ...lines.map((line) => ({ text: `  ${line}` }))];
}

function revealed(row: CaseRow, locate: CaseLocation): string[] {
  const width = Math.max(...row.results.map(({ tool }) => tool.tool.length));
  return row.reveals.flatMap(({ line, code }) => [
    `${locate(row.file, [line])}: ${code}`,
    ...answersOf(row, line).map(({ tool, answer }) => `  ${tool.tool.padEnd(width)}  ${answer}`),
  ]);
}

function failures(tool: ToolResult, rows: readonly CaseRow[], locate: CaseLocation): string[] {
  // The totals give the reason once.
  if (tool.failure) return [];
  return rows.flatMap((row) => {
    const { title, file, line, results } = row;
    const result = results.find((candidate) => candidate.tool === tool)?.result;
    if (!result) return [];
    const which = isMarkdownCase(row) ? ` (in "${title}")` : "";
    if (result.failure) return [`${locate(file, [line])}: ${formatFailure(result.failure)}${which}`];
    return result.mismatches.map((each) => `${locate(file, each.lines)}: ${describeMismatch(each)}${which}`);
  });
}
