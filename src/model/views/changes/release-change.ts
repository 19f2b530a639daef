import { groups, sort } from "d3-array";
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
import { phrases, saidOf } from "../blocks.ts";
import { leftOutClause } from "../checked/files.ts";
import { formatDifference, formatInterval, formatRatio } from "../format.ts";

const TRENDS: Record<string, string> = { faster: "became faster.", slower: "became slower.", same: "stayed the same." };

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
  const foremost = foremostChains(chains);
  const remarks = foremost.map(({ tool }) => {
    const change = recentChange(chains, tool.name);
    return { name: tool.label, text: (change.kind === "measured" && TRENDS[change.verdict]) || "got no verdict." };
  });
  const targets = formatList([...new Set(foremost.map(({ target }) => target.label))]);
  return remarks.length > 0 ? `In checks of ${targets} with the last few releases, ${saidOf(remarks).join(" ")}` : "";
}

/** The first of each checker. */
export function foremostChains(chains: readonly Chain[]): Chain[] {
  return chains.filter((chain) => chain === chains.find(({ tool }) => tool.name === chain.tool.name));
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
  const isApart = verdict === "faster" || verdict === "slower";
  const alike = verdict === "same" ? "takes the same time as" : "cannot be told from";
  const claim = isApart ? `is ${formatDifference(ratio)} than` : alike;
  const basis = steps.length > 1 ? `, the product of ${steps.length} comparisons` : "";
  return `${last} ${claim} ${first} (ratio ${formatRatio(ratio)}, ${formatInterval(change)}${basis})${leftOutClause(steps.map(({ comparison }) => comparison.b))}.`;
}

export function whyBroken(before: ChainedRelease, { version, step }: ChainedRelease): string {
  const reason = step?.comparison.reason ?? "the releases between them have not been compared";
  return `From ${before.version} to ${version}, ${reason.replace(/\.$/, "")}.`;
}

/** What the page of all checkers shows. A checker's own page has the rest. */
const RELEASES_SHOWN = 8;
export const GROUPS_SHOWN = 3;

/** The chains that share a target and a config. */
export interface ChainGroup {
  title: string;
  chains: Chain[];
}

/** Published targets with defaults come first, then what covers most checkers. `order` has the checkers' names. */
export function chainGroups(chains: readonly Chain[], order: readonly string[]): ChainGroup[] {
  const titleOf = ({ target: { label, kind, options }, config }: Chain): string =>
    phrases(kind === "folder" ? `${label} (your code)` : label, config, options?.join(" ")).join(", ");
  const settings = groups(chains, titleOf).map(([title, alike]) => ({
    title,
    chains: sort(alike, ({ tool }) => order.indexOf(tool.name)),
  }));
  const rank = ({ chains: [first] }: ChainGroup): number =>
    Number(first?.target.kind === "folder") * 4 +
    Number(Boolean(first?.target.options)) * 2 +
    Number(first?.config !== "defaults");
  return settings.sort(
    (a, b) => rank(a) - rank(b) || b.chains.length - a.chains.length || a.title.localeCompare(b.title),
  );
}

export function newestOf(chain: Chain): Chain {
  return { ...chain, releases: chain.releases.slice(-RELEASES_SHOWN) };
}
