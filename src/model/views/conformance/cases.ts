import { group } from "d3-array";
import type { CaseDescription, CaseResult, Chapter, SuiteResult, ToolResult } from "../../schemas/conformance.ts";
import { formatRelease, OUTCOME_LABELS } from "../format.ts";

/** A case that was run, with each tool's result. */
export interface CaseRow extends CaseDescription {
  results: { tool: ToolResult; result: CaseResult }[];
}

export interface ChapterRows extends Chapter {
  /** The id of its heading, unique on the page. */
  anchor: string;
  rows: CaseRow[];
}

const KINDS: readonly SuiteResult["kind"][] = ["custom", "upstream", "own"];

/** Whoever built the site with a suite of their own is looking for that one. */
export function inPageOrder(suites: readonly SuiteResult[]): SuiteResult[] {
  return suites.toSorted((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || a.id.localeCompare(b.id));
}

export function caseRows({ cases, tools }: SuiteResult): CaseRow[] {
  const indexed = tools.map((tool) => ({ tool, byName: group(tool.cases, ({ name }) => name) }));
  const resultsOf = (name: string): CaseRow["results"] =>
    indexed.flatMap(({ tool, byName }) => (byName.get(name) ?? []).map((result) => ({ tool, result })));
  return cases.filter(({ skipped }) => skipped === null).map((each) => ({ ...each, results: resultsOf(each.name) }));
}

/** The chapters in which some case was run. */
export function chapterRows(suite: SuiteResult): ChapterRows[] {
  const byChapter = group(caseRows(suite), ({ chapter }) => chapter);
  return suite.chapters.flatMap((chapter, index) => {
    const rows = byChapter.get(chapter.id);
    return rows ? { ...chapter, anchor: `${suite.id}-${index + 1}`, rows } : [];
  });
}

export function passShare({ passed, total }: ToolResult): number {
  return total === 0 ? 0 : passed / total;
}

/** A tool's label, with its version if the suite ran several releases of it. */
export function labelOf(tool: ToolResult): string {
  return tool.tool === tool.name ? tool.label : formatRelease(tool);
}

export function isMarkdownCase({ passages }: CaseDescription): boolean {
  return passages.length > 0;
}

/** What each tool revealed on a line. A checker that finds the line unreachable says nothing. */
export function answersOf({ results }: CaseRow, line: number): { tool: ToolResult; answer: string }[] {
  return results.map(({ tool, result: { failure, revealed } }) => {
    const types = revealed.filter((reveal) => reveal.line === line).map(({ type }) => type);
    return { tool, answer: types.join("; ") || `(${failure ? OUTCOME_LABELS[failure.outcome] : "nothing revealed"})` };
  });
}
