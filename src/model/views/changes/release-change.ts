import { verdictOf, withPrecision } from "../../rules/compare.ts";
import { MARGIN } from "../../rules/paired/estimate.ts";
import type { Interval } from "../../rules/paired/interval.ts";
import { PRECISION_PERCENT } from "../../rules/paired/stopping.ts";
import { formatList } from "../../rules/phrases.ts";
import {
  type Chain,
  type ChainedRelease,
  chained,
  directStep,
  intervalOf,
  RECENT_RELEASES,
  unbroken,
} from "../../rules/release-chain.ts";
import type { ReleaseStep } from "../../rules/release-steps.ts";
import type { ComparisonVerdict } from "../../schemas/paired.ts";
import { saidOf } from "../blocks.ts";
import { leftOutClause } from "../checked/files.ts";
import { formatDifference, formatInterval, formatRatio } from "../format.ts";

/** The time of `last` over that of `first`, which is older. */
interface MeasuredChange extends Interval {
  kind: "measured";
  first: string;
  last: string;
  verdict: ComparisonVerdict["verdict"];
  target: Chain["target"];
  /** Why it goes back no further, if the line is broken within the recent releases. */
  broken: string | null;
  /** The comparison of the two ends with each other, or else the steps of which the ratio is the product. */
  steps: ReleaseStep[];
}

export type RecentChange = MeasuredChange | { kind: "none"; reason: string };

/** How a checker's time changed over its recent releases, as far back as an unbroken line goes, in its first chain. */
export function recentChange(chains: readonly Chain[], name: string, count: number = RECENT_RELEASES): RecentChange {
  const chain = chains.find(({ tool }) => tool.name === name);
  const line = chain ? unbroken(chain, count) : [];
  const [first, last] = [line[0], line.at(-1)];
  if (!chain || !first || !last) return { kind: "none", reason: "Its releases have not been compared." };
  const before = line.length < count ? chain.releases.at(-line.length - 1) : undefined;
  const broken = before ? whyBroken(before, first) : null;
  if (first === last) return { kind: "none", reason: broken ?? "Only one release has been measured." };

  const direct = directStep(chain, first.version, last.version);
  const steps = direct && intervalOf(direct.comparison) ? [direct] : line.slice(1).flatMap(({ step }) => step ?? []);
  const { ratio, low, high } = chained(steps.flatMap(({ comparison }) => intervalOf(comparison) ?? []));
  // Each step may be off by the margin, which no number of rounds would show.
  const slack = MARGIN * (Math.sqrt(steps.length) - 1);
  const own = steps.length === 1 ? steps[0]?.comparison.verdict : undefined;
  const verdict = own ?? verdictOf({ ratio, low: low - slack, high: high + slack }, withPrecision(PRECISION_PERCENT));
  const ends = { first: first.version, last: last.version };
  return { kind: "measured", ...ends, ratio, low, high, verdict, target: chain.target, broken, steps };
}

/** Which checkers became faster or slower over their recent releases, in a sentence for each answer. */
export function describeRecentChanges(chains: readonly Chain[]): string {
  const answers = { faster: "became faster.", slower: "became slower.", same: "stayed the same." };
  const labels = new Map(chains.map(({ tool }) => [tool.name, tool.label]));
  const targets = new Set(
    [...labels.keys()].flatMap((name) => chains.find(({ tool }) => tool.name === name)?.target.label ?? []),
  );
  const sentences = saidOf(
    [...labels].map(([name, label]) => {
      const change = recentChange(chains, name);
      const answer = Object.entries(answers).find(([verdict]) => "verdict" in change && change.verdict === verdict);
      return { name: label, text: answer?.[1] ?? "got no verdict." };
    }),
  );
  return sentences.length > 0
    ? `Over the last few releases, on ${formatList([...targets])}, ${sentences.join(" ")}`
    : "";
}

export function measuringDays(chains: readonly Chain[]): string[] {
  return chains.flatMap(({ releases }) => releases.flatMap(({ step }) => step?.comparison.startedAt ?? []));
}

/** The change over all of a chain's releases, and then the direct comparison of the recent ones, if that is another. */
export function changesIn(chain: Chain): { text: string; direct: ReleaseStep | undefined }[] {
  const over = (count: number): ReturnType<typeof changesIn>[number] => {
    const change = recentChange([chain], chain.tool.name, count);
    const direct = change.kind === "measured" ? change.steps.find((step) => chain.direct.includes(step)) : undefined;
    return { text: describeChange(change), direct };
  };
  const [all, recent] = [over(chain.releases.length), over(RECENT_RELEASES)];
  return recent.direct && recent.direct !== all.direct ? [all, recent] : [all];
}

/** Such as "1.5.3 is 17.1% faster than 1.2.0 (ratio 0.829, 0.801 to 0.858)." */
export function describeChange(change: RecentChange): string {
  if (change.kind === "none") return change.reason;
  const { first, last, verdict, ratio, steps } = change;
  const claim =
    verdict === "faster" || verdict === "slower"
      ? `is ${formatDifference(ratio)} than`
      : verdict === "same"
        ? "takes the same time as"
        : "cannot be told from";
  const basis = steps.length > 1 ? `, the product of ${steps.length} comparisons` : "";
  return `${last} ${claim} ${first} (ratio ${formatRatio(ratio)}, ${formatInterval(change)}${basis})${leftOutClause(steps.map(({ comparison }) => comparison.b))}.`;
}

export function whyBroken(before: ChainedRelease, { version, step }: ChainedRelease): string {
  const reason = step?.comparison.reason ?? "the releases between them have not been compared";
  return `From ${before.version} to ${version}, ${reason.replace(/\.$/, "")}.`;
}
