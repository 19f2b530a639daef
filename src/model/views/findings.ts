import { sum } from "d3-array";
import { formatCount, formatList, formatNumber } from "../rules/phrases.ts";
import type { FindingsChange, RuleCount } from "../schemas/findings.ts";
import type { Failure } from "../schemas/outcome.ts";
import { type Block, phrases } from "./blocks.ts";
import { clipped } from "./format.ts";

const MESSAGE_LETTERS = 101;

/** One table of findings by rule, each with an example. The keys say what became of them, such as "lost". */
export function rulesTable(label: string, kinds: Readonly<Record<string, readonly RuleCount[]>>): Block[] {
  const rows = Object.entries(kinds).flatMap(([kind, counts]) =>
    counts.map(({ count, example: { file, line, rule, message = "" } }) => {
      const example = phrases(line ? `${file}:${line}` : file, clipped(message, MESSAGE_LETTERS)).join(": ");
      return [kind, formatNumber(count), rule || "(no rule)", example];
    }),
  );
  return rows.length > 0
    ? [{ table: { label, head: ["findings", "count", "rule", "example"], figures: [1], rows } }]
    : [];
}

/** How the findings of the side called `b` differ from those of `a`. */
export function describeFindingsChange(change: FindingsChange | Failure, [a, b]: readonly string[]): string {
  if ("outcome" in change) return `Whether their findings differ is not known, as ${change.reason}.`;
  const [added, lost] = [change.new, change.lost].map((counts) => sum(counts, ({ count }) => count));
  const { a: before, b: after } = change.counts;
  const parts = phrases(
    added && `brings ${formatCount(added, "new finding")}`,
    lost && `loses ${formatNumber(lost)} of the ${formatCount(before, "finding")} of ${a}`,
  );
  const shared = before === after ? `the same ${formatCount(before, "finding")}` : "findings on the same lines";
  const same = before === 0 ? "Neither side has findings" : `Both sides have ${shared}`;
  return `${parts.length > 0 ? `${b} ${formatList(parts)}` : same}${varyingClause(change.varying)}.`;
}

export function varyingClause(count: number): string {
  return count > 0 ? `, apart from ${formatCount(count, "finding")} that came in only one of two runs` : "";
}
