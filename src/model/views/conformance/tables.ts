import { sort } from "d3-array";
import type { SuiteResult } from "../../schemas/conformance.ts";
import type { Table, TableCell } from "../blocks.ts";
import { formatRelease, OUTCOME_LABELS } from "../format.ts";
import { chapterRows, labelOf, passShare } from "./cases.ts";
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
  const rows = chapterRows(suite).map(({ anchor, name, rows: { length }, passes }) => [
    { text: name.replaceAll("`", ""), to: `#${anchor}` },
    ...passes.map(
      ({ tool: { failure }, passed }): TableCell => ({
        text: failure ? OUTCOME_LABELS[failure.outcome] : `${passed} of ${length}`,
        tone: passed < length ? "failed" : undefined,
      }),
    ),
  ]);
  const head = ["chapter", ...suite.tools.map((tool) => ({ text: labelOf(tool) }))];
  return { label: `Chapters of ${suite.name}`, head, rows };
}
