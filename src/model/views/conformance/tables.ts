import { sort, sum } from "d3-array";
import type { SuiteResult, ToolResult } from "../../schemas/conformance.ts";
import type { Table, TableCell } from "../blocks.ts";
import { formatRelease, OUTCOME_LABELS } from "../format.ts";
import { type CaseRow, chapterRows, labelOf, passShare } from "./cases.ts";
import { describePasses, describeUnchecked } from "./wording.ts";

/** Most passes first. A tool that checked nothing has none, and so comes last. */
export function passesTable({ name, tools }: SuiteResult): Table {
  const rows = sort(tools, ({ passed }) => -passed).map((tool) => [
    { text: formatRelease(tool), tool: tool.name, note: describeUnchecked(tool) ?? undefined },
    describePasses(tool),
    { text: "", bar: tool.failure ? undefined : { share: passShare(tool), whole: true } },
  ]);
  return { label: `Automated passes of ${name}`, head: ["checker", "passed", ""], figures: [1], rows };
}

/** A chapter's name leads to its cases. */
export function chaptersTable(suite: SuiteResult): Table {
  const cellOf = (tool: ToolResult, cases: CaseRow[]): TableCell => {
    const passed = sum(cases, ({ results }) => Number(results.find((each) => each.tool === tool)?.result.passed));
    const text = tool.failure ? OUTCOME_LABELS[tool.failure.outcome] : `${passed} of ${cases.length}`;
    return { text, tone: passed < cases.length ? "failed" : undefined };
  };
  const rows = chapterRows(suite).map(({ anchor, name, rows: cases }) => [
    { text: name.replaceAll("`", ""), to: `#${anchor}` },
    ...suite.tools.map((tool) => cellOf(tool, cases)),
  ]);
  const head = ["chapter", ...suite.tools.map((tool) => ({ text: labelOf(tool) }))];
  return { label: `Chapters of ${suite.name}`, head, rows };
}
