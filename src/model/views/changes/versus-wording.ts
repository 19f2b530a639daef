import { MARGIN } from "../../rules/paired/estimate.ts";
import { CONFIDENCE } from "../../rules/paired/interval.ts";
import { formatShare } from "../../rules/phrases.ts";
import type { Comparison, Side } from "../../schemas/paired.ts";
import { leftOutClause } from "../checked/files.ts";
import { formatDifference, formatInterval, formatRatio } from "../format.ts";

/** What a person would type, in minutes and in percent. */
const BUDGETS = [1, 2, 5, 10, 20, 30, 60];
const PRECISIONS = [3, 5, 10, 20, 50];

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
    secondsToDecide !== null && adviceToDecide(secondsToDecide, comparison),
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

function adviceToDecide(seconds: number, { low, high }: Comparison): string {
  const minutes = BUDGETS.find((each) => each * 60 >= seconds);
  if (minutes) return `More rounds would probably decide it: add --budget ${minutes}m`;
  const reach = 100 * Math.max(1 - (low ?? 0), (high ?? Infinity) - 1);
  const precision = PRECISIONS.find((each) => each >= reach);
  const instead = precision
    ? `If a difference under ${precision}% does not matter to you, add --precision ${precision}`
    : "Try a quieter machine.";
  return `Deciding it would take more than an hour. ${instead}`;
}
