import { greatest, least, pairs } from "d3-array";

/** What the search needs to know of one comparison of two releases. */
export interface Observation {
  older: string;
  newer: string;
  /** Which way the time or the memory went from the older to the newer, whether or not their work was equal. */
  change: "less" | "more" | "same" | "unsure";
  /** The newer's figure over the older's. Only a bound if one of them is broken, and null after a crash. */
  ratio: number | null;
  /** Those of the two that timed out or crashed. */
  broken: string[];
  unequalWork: boolean;
}

export interface NextComparison {
  older: string;
  newer: string;
  /** `ends` and `confirm` need a verdict. `place` needs only `precision`, a share, or null for the least there is. */
  need: { purpose: "ends" | "confirm" } | { purpose: "place"; precision: number | null };
}

export type BisectOutcome =
  /** The ends do not differ, or it is not known that they do. */
  | { outcome: "same" | "unsure" | "both-fail"; ends: Observation }
  /** One step holds the change. An `unconfirmed` one seemed to, and showed no difference when it was compared. */
  | { outcome: "time" | "work" | "failure" | "unconfirmed"; ends: Observation; step: Observation }
  /** `last` and `first` enclose most of the change. `parts` are the steps that hold much of it, if any do. */
  | { outcome: "spread"; ends: Observation; last: string; first: string; parts: Observation[] };

/** Places releases between the two ends, from 0 at the older end to 1 at the newer. */
interface Baseline {
  /** The end that the others are compared with: the one that works, or the faster, whose runs cost least. */
  anchor: string;
  /** The precision, as a share, that is enough to place a release. Null if one run of each side shows it. */
  precision: number | null;
  /** The place of a release, from its trial with the anchor. */
  place(version: string, observation: Observation): number;
  /** How much of the ends' change a trial of two neighbours shows. */
  share(observation: Observation): number;
}

interface Placed {
  version: string;
  place: number;
}

interface Span {
  older: string;
  newer: string;
  share: number;
  between: string[];
}

/** A span that holds less of the change is not looked into, so a gradual change costs few steps. */
const PART = 0.3;
/** One step that holds this much is the answer. */
const MOST = 2 / 3;
const NEARLY_ALL = 0.8;
/** Two places are then rarely off by enough to make a span look as if it held a part of the change. */
const PLACES_PER_CHANGE = 5;

/** The next comparison to make, or else what those made have shown. `versions` are oldest first, with both ends. */
export function search(
  versions: readonly string[],
  observations: readonly Observation[],
): NextComparison | BisectOutcome {
  const [oldest = "", newest = ""] = [versions[0], versions.at(-1)];
  const observationsOf = (older: string, newer: string): Observation[] =>
    observations.filter((observation) => observation.older === older && observation.newer === newer);
  const [ends] = observationsOf(oldest, newest);
  if (!ends) return { older: oldest, newer: newest, need: { purpose: "ends" } };
  if (ends.broken.length === 2) return { outcome: "both-fail", ends };
  if (!differs(ends)) return { outcome: ends.change === "same" ? "same" : "unsure", ends };

  const baseline = baselineOf(ends);
  const withAnchor = (version: string): [string, string] =>
    baseline.anchor === oldest ? [oldest, version] : [version, newest];
  const placed = versions.flatMap((version): Placed[] => {
    if (version === oldest || version === newest) return [{ version, place: Number(version === newest) }];
    const [observation] = observationsOf(...withAnchor(version));
    return observation ? [{ version, place: baseline.place(version, observation) }] : [];
  });
  const spans = pairs(placed, (from, to) => spanOf(from, to, versions)).filter(({ share }) => share >= PART);

  const steps: Observation[] = [];
  for (const { older, newer, between } of spans.sort((a, b) => b.share - a.share)) {
    const middle = between[Math.floor(between.length / 2)];
    if (middle !== undefined) {
      const [older, newer] = withAnchor(middle);
      return { older, newer, need: { purpose: "place", precision: baseline.precision } };
    }
    // A trial that only placed a release may have been too rough for a verdict.
    const made = observationsOf(older, newer);
    const rough = older === baseline.anchor || newer === baseline.anchor ? 1 : 0;
    const step = made[rough] ?? made.find(differs);
    if (!step) return { older, newer, need: { purpose: "confirm" } };
    steps.push(step);
  }
  return conclude(ends, steps, placed, baseline, versions);
}

function spanOf(from: Placed, to: Placed, versions: readonly string[]): Span {
  const between = versions.slice(versions.indexOf(from.version) + 1, versions.indexOf(to.version));
  return { older: from.version, newer: to.version, share: to.place - from.place, between };
}

function conclude(
  ends: Observation,
  steps: readonly Observation[],
  placed: readonly Placed[],
  { share }: Baseline,
  versions: readonly string[],
): BisectOutcome {
  const parts = steps.filter((step) => differs(step) && share(step) > 0);
  const largest = greatest(parts, share);
  if (largest && share(largest) >= MOST && parts.filter((part) => share(part) >= MOST).length === 1) {
    const outcome = largest.broken.length > 0 ? "failure" : largest.unequalWork ? "work" : "time";
    return { outcome, ends, step: largest };
  }
  const all = placed.flatMap((from, index) => placed.slice(index + 1).map((to) => spanOf(from, to, versions)));
  const holds = (span: Span, { older, newer }: Observation): boolean =>
    versions.indexOf(span.older) <= versions.indexOf(older) && versions.indexOf(newer) <= versions.indexOf(span.newer);
  const enclosing = all.filter((span) => span.share >= NEARLY_ALL && parts.every((part) => holds(span, part)));
  const { older: last, newer: first } = least(enclosing, ({ between }) => between.length) ?? ends;
  const step = steps.find(({ older, newer }) => older === last && newer === first);
  if (step && parts.length === 0) return { outcome: "unconfirmed", ends, step };
  parts.sort((a, b) => versions.indexOf(a.older) - versions.indexOf(b.older));
  // If its neighbours showed only a part of the change, the rest may lie anywhere.
  return { outcome: "spread", ends, parts, ...(step ? { last: ends.older, first: ends.newer } : { last, first }) };
}

/** `ends` must differ. Their time decides where it can, then a failure, then their work. */
function baselineOf(ends: Observation): Baseline {
  const { older, newer, broken, ratio } = ends;
  const whole = moved(ends) && ratio !== null ? Math.log(ratio) : null;
  const newerIsBad = broken.length > 0 ? broken.includes(newer) : whole === null || whole > 0;

  function share(observation: Observation): number {
    if (observation.broken.length > 0)
      return Number(!observation.broken.includes(newerIsBad ? observation.older : observation.newer));
    if (whole !== null) return Math.log(observation.ratio ?? 1) / whole;
    return Number(broken.length === 0 && observation.unequalWork);
  }

  return {
    anchor: newerIsBad ? older : newer,
    precision: whole === null ? null : Math.expm1(Math.abs(whole) / PLACES_PER_CHANGE),
    share,
    place(version, observation): number {
      const fromAnchor = observation.broken.includes(version) ? 1 : Math.min(1, Math.max(0, share(observation)));
      return newerIsBad ? fromAnchor : 1 - fromAnchor;
    },
  };
}

function moved({ change }: Observation): boolean {
  return change === "less" || change === "more";
}

/** Whether anything sets the two releases apart. */
function differs(observation: Observation): boolean {
  const { broken, unequalWork } = observation;
  return broken.length === 1 || (broken.length === 0 && (unequalWork || moved(observation)));
}
