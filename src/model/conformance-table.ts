import type { CaseDescription, CaseResult, SuiteResult, ToolResult } from "./conformance.ts";
import { OUTCOME_LABELS } from "./format.ts";

/** A case that was run, with each tool's result. */
export interface CaseRow extends CaseDescription {
  results: { tool: ToolResult; result: CaseResult }[];
}

export function caseRows({ cases, tools }: SuiteResult): CaseRow[] {
  const indexed = tools.map((tool) => ({ tool, byName: new Map(tool.cases.map((result) => [result.name, result])) }));
  return cases
    .filter(({ skipped }) => skipped === null)
    .map((description) => ({
      ...description,
      results: indexed.flatMap(({ tool, byName }) => {
        const result = byName.get(description.name);
        return result ? [{ tool, result }] : [];
      }),
    }));
}

/** What each tool revealed on a line. A checker that finds the line unreachable says nothing. */
export function answersOf({ results }: CaseRow, line: number): { tool: ToolResult; answer: string }[] {
  return results.map(({ tool, result: { failure, revealed } }) => {
    const types = revealed.filter((reveal) => reveal.line === line).map(({ type }) => type);
    return { tool, answer: types.join("; ") || `(${failure ? OUTCOME_LABELS[failure.outcome] : "nothing revealed"})` };
  });
}
