import { groups } from "d3-array";
import { formatCount, formatList } from "../../rules/phrases.ts";
import type { Mismatch, SuiteResult, ToolResult } from "../../schemas/conformance.ts";
import { formatFailure, formatRelease } from "../format.ts";

/** What was missing or unexpected, without the lines. */
export function describeMismatch(mismatch: Mismatch): string {
  switch (mismatch.kind) {
    case "missing":
      return mismatch.tag === null ? "missing error" : `missing error on one of these lines (tag ${mismatch.tag})`;
    case "surplus":
      return `errors on all of these lines, where one is expected (tag ${mismatch.tag})`;
    case "unexpected":
      return `unexpected error: ${mismatch.message}`;
  }
}

/** What may make a suite's verdicts unfair to a checker, as sentences. */
export function caveatsOf({ python, interpreter, tools }: SuiteResult): string[] {
  const caveats = tools.flatMap((tool) =>
    tool.unknownSettings.map(
      (complaint) =>
        `The settings were not written for ${formatRelease(tool)}, which may cost it some passes. It said: ${complaint}`,
    ),
  );
  if (interpreter.startsWith(`${python}.`)) return caveats;
  return [
    `The suite is written for Python ${python}, but ran on CPython ${interpreter}. The checkers were told to assume ${python}; verdicts may still differ.`,
    ...caveats,
  ];
}

export function suiteTitle({ kind, name }: Pick<SuiteResult, "kind" | "name">): string {
  return { upstream: "The typing specification's suite", own: "Our own cases", custom: `Suite: ${name}` }[kind];
}

export function shortCommit(commit: string): string {
  return commit.slice(0, 8);
}

/** Such as "line 4" or "lines 4, 7". */
export function describeLines({ lines }: Mismatch): string {
  return `${lines.length === 1 ? "line" : "lines"} ${lines.join(", ")}`;
}

/** Why a tool has no verdict on all or some of the cases, or null if it checked them all. */
export function describeUnchecked({ failure, cases }: ToolResult): string | null {
  if (failure) return formatFailure(failure);
  const count = cases.filter((result) => result.failure !== null).length;
  return count === 0 ? null : `${formatCount(count, "case")} could not be checked`;
}

/** A tool that checked nothing has no score, not even a score of zero. */
export function describePasses({ failure, passed, total }: ToolResult): string {
  return failure ? "no score" : `${passed} of ${total}`;
}

/** The range of a suite's totals. We chose our own cases, so any sum over those would measure the choice. */
export function describeTotals({ kind, tools, name }: SuiteResult): string {
  const scored = tools.filter(({ failure }) => !failure);
  const byPasses = groups(scored, ({ passed }) => passed).sort(([a], [b]) => b - a);
  const [most, fewest] = [byPasses[0], byPasses.slice(1).at(-1)].map(
    (end) => end && `${formatList(end[1].map(({ label }) => label))} passed ${end[0]}`,
  );
  if (kind === "own" || !most) return "";
  const suite = kind === "upstream" ? "the typing specification's suite" : name;
  return `Of the ${formatCount(tools[0]?.total ?? 0, "test")} in ${suite}, ${most}${fewest ? `, which is the most, and ${fewest}, which is the fewest` : ""}.`;
}

export const UPSTREAM_REPOSITORY = "https://github.com/python/typing";

/** Where python/typing's tests are at the commit that was run. Null for any other suite, or without a commit. */
export function sourceFolder({ kind, commit }: SuiteResult): string | null {
  return kind === "upstream" && commit !== null ? `${UPSTREAM_REPOSITORY}/blob/${commit}/conformance/tests` : null;
}

export function sourceLink(suite: SuiteResult, file: string, line?: number): string | null {
  const folder = sourceFolder(suite);
  return folder && `${folder}/${encodeURIComponent(file)}${line === undefined ? "" : `#L${line}`}`;
}
