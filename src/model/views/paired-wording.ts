import { MARGIN } from "../rules/paired/estimate.ts";
import { CONFIDENCE } from "../rules/paired/interval.ts";
import { formatShare } from "../rules/phrases.ts";
import type { Comparison, ComparisonVerdict, Side } from "../schemas/paired.ts";
import { leftOutClause } from "./left-out.ts";

/** Such as "0.958" or "52.3": a tenth of a percent is the least that matters. */
export function formatRatio(ratio: number): string {
  return ratio < 0.1 ? ratio.toPrecision(2) : ratio.toFixed(ratio < 2 ? 3 : ratio < 10 ? 2 : 1);
}

/** Such as "0.941 to 0.975", or "at least 52.3" for a bound. Empty if neither end is known. */
export function formatInterval({ low, high }: Pick<ComparisonVerdict, "low" | "high">): string {
  if (low === null) return high === null ? "" : `at most ${formatRatio(high)}`;
  return high === null ? `at least ${formatRatio(low)}` : `${formatRatio(low)} to ${formatRatio(high)}`;
}

/** Such as "4.2% faster" or "3.1× slower". A percentage is of the first side's time. */
export function formatDifference(
  ratio: number,
  [less, more]: readonly [string, string] = ["faster", "slower"],
): string {
  const factor = Math.max(ratio, 1 / ratio);
  const size = factor < 2 ? `${(100 * Math.abs(ratio - 1)).toFixed(1)}%` : `${factor.toFixed(factor < 10 ? 1 : 0)}×`;
  return `${size} ${ratio < 1 ? less : more}`;
}

/** What a comparison found, as sentences. The first begins with the verdict, unless a guard needed none. */
export function describeComparison(comparison: Comparison): string[] {
  const { verdict, reason, ratio, low, high, secondsToDecide, ending } = comparison;
  const bound = ratio === null ? (low ?? high) : null;
  return [
    verdict === "unsure" && comparison.guard?.verdict === "cleared"
      ? "The rounds ended as soon as the change was cleared."
      : `${verdict}: ${claimOf(comparison, bound)}${leftOutClause([comparison.a, comparison.b])}.`,
    ratio !== null &&
      `The ratio of wall times is ${formatRatio(ratio)}, with a ${formatShare(CONFIDENCE)} interval of ${formatInterval(comparison)}.`,
    bound !== null && `The ratio of wall times is ${formatInterval(comparison)}, as ${reason}.`,
    ratio !== null && verdict !== "unsure" && reason !== null && `Note that ${reason}.`,
    ending === "interrupted" && "It was interrupted, so this is what was known by then.",
    secondsToDecide !== null && `It would take about ${secondsToDecide} s to decide: --budget ${secondsToDecide}`,
    bound !== null && verdict === "unsure" && "A longer --timeout would tell more.",
  ].filter((sentence) => sentence !== false);
}

function claimOf(comparison: Comparison, bound: number | null): string {
  const { verdict, reason, ratio, precisionPercent } = comparison;
  const [a, b] = sideNames(comparison);
  if (verdict === "same") return `${b} is within ${Number((precisionPercent + 100 * MARGIN).toFixed(6))}% of ${a}`;
  if (verdict === "faster" || verdict === "slower")
    return `${b} is ${ratio === null ? "at least " : ""}${formatDifference(ratio ?? bound ?? 1)} than ${a}`;
  return bound !== null ? "the bound is not clear" : (reason ?? "").replace(/^unequal work: |\.$/g, "");
}

type NamedSide = Pick<Side, "label" | "revision"> & { target: Pick<Side["target"], "name" | "version"> };

/** Names that tell the two sides apart. */
export function sideNames({ a, b }: Record<"a" | "b", NamedSide>): [string, string] {
  if (a.revision || b.revision) {
    const onDisk = a.target.name === b.target.name ? "on the working tree" : undefined;
    const [before, after] = [a, b].map(({ revision }) => (revision ? `at ${revision.name}` : onDisk));
    if (before !== after) return [`${a.label} ${before ?? "before"}`, `${b.label} ${after ?? "after"}`];
  }
  if (a.target.version !== b.target.version || a.target.name !== b.target.name)
    return [`${a.label} before`, `${b.label} after`];
  return a.label === b.label ? [`${a.label} (first)`, `${b.label} (second)`] : [a.label, b.label];
}
