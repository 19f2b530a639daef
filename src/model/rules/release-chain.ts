import { groups, sum } from "d3-array";
import type { Config } from "../schemas/axes.ts";
import type { Comparison, Side } from "../schemas/paired.ts";
import type { Interval } from "./paired/interval.ts";
import type { ReleaseStep } from "./release-steps.ts";
import { compareVersions, isBefore } from "./versions.ts";

export interface ChainedRelease {
  version: string;
  /** The step that leads to it. Null for the oldest, and where that step was never measured. */
  step: ReleaseStep | null;
  /** Whether that step has an interval. If not, the line is broken before this release. */
  joined: boolean;
  /** The newest release that an unbroken line reaches from it, which may be itself. */
  base: string;
  /** Its time over that of `base`. Null if it has no time. */
  relative: Interval | null;
}

/** The releases of one checker on one target, in one config. */
export interface Chain {
  tool: Side["tool"];
  target: Side["target"];
  config: Config;
  /** Oldest first. */
  releases: ChainedRelease[];
  /** The comparisons that leap over releases, and so are no part of the line. */
  direct: ReleaseStep[];
}

/** How many releases the figure for recent ones goes back. */
export const RECENT_RELEASES = 6;

/** `steps` come in the order in which they were measured. */
export function chainsOf(steps: readonly ReleaseStep[]): Chain[] {
  const keyOf = ({ comparison: { b, config } }: ReleaseStep): string =>
    JSON.stringify([b.tool.name, b.target.name, b.target.kind, config, b.target.options ?? []]);
  return groups(steps, keyOf).flatMap(([, alike]) => {
    const latest = alike.at(-1)?.comparison;
    if (!latest) return [];
    const { tool, target } = latest.b;
    // A package's next release is much the same code. A folder of the same name may be anything.
    const own = alike.filter(
      ({ comparison }) => target.kind !== "folder" || comparison.b.target.version === target.version,
    );
    const path = pathThrough(own);
    const releases = releasesAlong(path);
    const leaps = ({ older, newer }: ReleaseStep): boolean =>
      releases.some(({ version }) => isBefore(older, version) && isBefore(version, newer));
    const direct = own.filter((step) => !path.includes(step) && leaps(step));
    return [{ tool, target, config: latest.config, releases, direct }];
  });
}

/** The newest `count` releases, or as many of them as an unbroken line joins to the newest. Oldest first. */
export function unbroken({ releases }: Chain, count: number = RECENT_RELEASES): ChainedRelease[] {
  const recent = releases.slice(-count);
  const lastBreak = recent.findLastIndex(({ joined }) => !joined);
  return recent.slice(Math.max(0, lastBreak));
}

/** The latest comparison of these two releases with each other, if there is one that leaps over others. */
export function directStep({ direct }: Chain, older: string, newer: string): ReleaseStep | undefined {
  return direct.findLast((step) => step.older === older && step.newer === newer);
}

/**
 * The product of independent ratios. Their errors add in quadrature, each side of the interval by itself, so it widens
 * with every step. Where steps have few rounds, this errs on the wide side.
 */
export function chained(intervals: readonly Interval[]): Interval {
  const centre = sum(intervals, ({ ratio }) => Math.log(ratio));
  const reach = (edge: "low" | "high"): number =>
    Math.hypot(...intervals.map((interval) => Math.log(interval[edge] / interval.ratio)));
  return { ratio: Math.exp(centre), low: Math.exp(centre - reach("low")), high: Math.exp(centre + reach("high")) };
}

/** Null after a failure or unequal work, and for a mere bound. */
export function intervalOf({ ratio, low, high }: Comparison): Interval | null {
  return ratio === null || low === null || high === null ? null : { ratio, low, high };
}

/** From the newest release back, by the shortest steps and then the latest measured. Newest first. */
function pathThrough(steps: readonly ReleaseStep[]): ReleaseStep[] {
  const preferred = [...steps]
    .reverse()
    .sort((a, b) => compareVersions(b.newer, a.newer) || compareVersions(b.older, a.older));
  const path: ReleaseStep[] = [];
  for (const step of preferred) {
    const reached = path.at(-1)?.older;
    if (reached === undefined || compareVersions(step.newer, reached) <= 0) path.push(step);
  }
  return path;
}

function releasesAlong(path: readonly ReleaseStep[]): ChainedRelease[] {
  const stops = path.flatMap((step, index) => {
    const { a, b } = step.comparison;
    const newer = { version: step.newer, step, side: b };
    return path[index + 1]?.newer === step.older ? [newer] : [newer, { version: step.older, step: null, side: a }];
  });
  const releases: ChainedRelease[] = [];
  let since: Interval[] = [];
  for (const { version, step, side } of stops) {
    const base = releases[0]?.joined ? releases[0].base : version;
    const { ratio, low, high } = chained(since);
    const timed = since.length > 0 || side.failure === null;
    const interval = step && intervalOf(step.comparison);
    const relative = timed ? { ratio: 1 / ratio, low: 1 / high, high: 1 / low } : null;
    releases.unshift({ version, step, joined: interval !== null, base, relative });
    since = interval ? [...since, interval] : [];
  }
  return releases;
}
