import { sort } from "d3-array";
import type { CaseResult, SuiteResult } from "../../schemas/conformance.ts";
import type { Table, TableCell } from "../blocks.ts";
import { formatRelease, OUTCOME_LABELS } from "../format.ts";
import { type ChapterRows, chapterRows, labelOf, passShare } from "./cases.ts";
import { describeMismatch, describePasses, describeUnchecked, sourceFolder, sourceLink } from "./wording.ts";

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
  return { label: `Chapters of ${suite.name}`, head: ["chapter", ...toolHeads(suite)], rows };
}

/** The lines on which a tool fails lead to the source, if that has an address. */
export function casesTable(suite: SuiteResult, chapter: ChapterRows): Table {
  const rows = chapter.rows.map(({ title, file, results }) => [
    { text: title, to: sourceLink(suite, file) ?? undefined },
    ...results.map(({ result }): TableCell => {
      const lines = result.mismatches.flatMap((mismatch) =>
        mismatch.lines.map((line) => ({
          // A surplus error is an unexpected one.
          text: `${mismatch.kind === "missing" ? "missing" : "unexpected"}\u00a0${line}`,
          to: sourceLink(suite, file, line) ?? "",
          title: describeMismatch(mismatch),
        })),
      );
      return {
        ...resultCell(result),
        ...(sourceFolder(suite) ? { links: lines } : { details: lines.map(({ text }) => text) }),
      };
    }),
  ]);
  return { label: `Tests of ${chapter.name}`, head: ["test", ...toolHeads(suite)], rows };
}

export function resultCell({ passed, failure }: CaseResult): TableCell {
  if (passed) return { text: "pass", tone: "good" };
  return { text: failure ? OUTCOME_LABELS[failure.outcome] : "fail", tone: "failed" };
}

function toolHeads({ tools }: SuiteResult): TableCell[] {
  return tools.map((tool) => ({ text: labelOf(tool) }));
}
