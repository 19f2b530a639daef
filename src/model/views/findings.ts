import { sum } from "d3-array";
import { formatCount, formatList, formatNumber } from "../rules/phrases.ts";
import type { FindingsChange, RuleCount } from "../schemas/findings.ts";
import type { Failure } from "../schemas/outcome.ts";
import type { Block } from "./blocks.ts";

const MESSAGE_LETTERS = 100;

/** One table of findings by rule, each with an example. The keys say what became of them, such as "lost". */
export function rulesTable(label: string, kinds: Readonly<Record<string, readonly RuleCount[]>>): Block[] {
  const rows = Object.entries(kinds).flatMap(([kind, counts]) =>
    counts.map(({ count, example: { file, line, rule, message = "" } }) => {
      const start =
        [...message].length > MESSAGE_LETTERS ? `${[...message].slice(0, MESSAGE_LETTERS).join("")}…` : message;
      return [
        kind,
        formatNumber(count),
        rule || "(no rule)",
        [file, line || []].flat().join(":") + (start && `: ${start}`),
      ];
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
  const parts = [
    ...(added ? [`brings ${formatCount(added, "new finding")}`] : []),
    ...(lost ? [`loses ${formatNumber(lost)} of the ${formatCount(change.counts.a, "finding")} of ${a}`] : []),
  ];
  const same =
    change.counts.a === 0
      ? "Neither side has findings"
      : change.counts.a === change.counts.b
        ? `Both sides have the same ${formatCount(change.counts.a, "finding")}`
        : "Both sides have findings on the same lines";
  return `${parts.length > 0 ? `${b} ${formatList(parts)}` : same}${varyingClause(change.varying)}.`;
}

export function varyingClause(count: number): string {
  return count > 0 ? `, apart from ${formatCount(count, "finding")} that came in only one of two runs` : "";
}
