// The one place that says whether two findings are the same.

import { groups, rollup, sort } from "d3-array";
import type { Finding, FindingsChange, RuleCount } from "../schemas/findings.ts";

/** With the text of its line, which is never stored. */
export type SourcedFinding = Finding & { source: string };

/** The findings of two runs: those of both, and those of only one. */
export interface Findings<T = Finding> {
  findings: T[];
  varying: T[];
}

type Key<T> = (finding: T) => string;

const byLine: Key<Finding> = ({ file, line }) => `${line} ${file}`;

/** Those that no other matches. If `once`, each of the others matches only one. */
function unmatched<T extends U, U>(findings: readonly T[], others: readonly U[], key: Key<U>, once: boolean): T[] {
  const counts = rollup(others, ({ length }) => length, key);
  return findings.filter((finding) => {
    const left = counts.get(key(finding)) ?? 0;
    if (once && left > 0) counts.set(key(finding), left - 1);
    return left === 0;
  });
}

export function setApartVarying<T extends Finding>(first: readonly T[], second: readonly T[]): Findings<T> {
  const key: Key<T> = (finding) => `${finding.rule} ${byLine(finding)}`;
  const varying = new Set([...unmatched(first, second, key, true), ...unmatched(second, first, key, true)]);
  return { findings: first.filter((finding) => !varying.has(finding)), varying: [...varying] };
}

/** Those on lines without any of the others. Checkers differ in their rules, their columns and how often they say a thing. */
export function onOtherLines<T extends Finding>(findings: readonly T[], others: readonly Finding[]): T[] {
  return unmatched(findings, others, byLine, false);
}

/** A line on which the other side's findings vary is neither kept, lost nor new. */
export function matchFindings(a: Findings, b: Findings): Record<"kept" | "lost" | "new", Finding[]> {
  const gone = new Set(onOtherLines(a.findings, b.findings));
  return {
    kept: a.findings.filter((finding) => !gone.has(finding)),
    lost: onOtherLines([...gone], b.varying),
    new: onOtherLines(b.findings, [...a.findings, ...a.varying]),
  };
}

const COMMENT = / +#[^"']*$/;

/** In two versions of the code, a line is known by its text: first in its place, then in its file, and then anywhere. */
const MOVES: readonly Key<SourcedFinding>[] = [
  (finding): string => `${byLine(finding)}\n${finding.source}`,
  ({ file, source }): string => `${file}\n${source.replace(COMMENT, "")}`,
  ({ file, source }): string => source || file,
];

/** With one checker on both sides, a finding must keep its rule too. */
export function changeOfFindings(
  a: Findings<SourcedFinding>,
  b: Findings<SourcedFinding>,
  { isSameChecker, isSameCode }: { isSameChecker: boolean; isSameCode: boolean },
): FindingsChange {
  const onlyIn = (own: SourcedFinding[], { findings, varying }: Findings<SourcedFinding>): RuleCount[] => {
    let others = [...findings, ...varying];
    let left = own;
    for (const place of isSameCode ? [byLine] : MOVES) {
      const key: Key<SourcedFinding> = (finding) => `${isSameChecker ? finding.rule : ""} ${place(finding)}`;
      [left, others] = [unmatched(left, others, key, isSameChecker), unmatched(others, left, key, isSameChecker)];
    }
    return countByRule(left.map(({ source: _, ...finding }) => finding));
  };
  return {
    counts: { a: a.findings.length, b: b.findings.length },
    new: onlyIn(b.findings, a),
    lost: onlyIn(a.findings, b),
    varying: a.varying.length + b.varying.length,
  };
}

/** The commonest rule first. */
export function countByRule(findings: readonly Finding[]): RuleCount[] {
  const counts = groups(findings, ({ rule }) => rule).flatMap(([, { 0: example, length: count }]) =>
    example ? { count, example } : [],
  );
  return sort(counts, ({ count }) => -count);
}
