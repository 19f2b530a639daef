import { greatest, least, pairs } from "d3-array";
import { type Baseline, baselineOf } from "./baseline.ts";
import { differs, type Observation, type SearchState } from "./observation.ts";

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

/** The next comparison to make, or else what those made have shown. */
export function search({ versions, observations }: SearchState): NextComparison | BisectOutcome {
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
  const enclosing = all.filter(
    (span) =>
      span.share >= NEARLY_ALL &&
      parts.every(
        ({ older, newer }) =>
          versions.indexOf(span.older) <= versions.indexOf(older) &&
          versions.indexOf(newer) <= versions.indexOf(span.newer),
      ),
  );
  const { older: last, newer: first } = least(enclosing, ({ between }) => between.length) ?? ends;
  const step = steps.find(({ older, newer }) => older === last && newer === first);
  if (step && parts.length === 0) return { outcome: "unconfirmed", ends, step };
  const inOrder = parts.sort((a, b) => versions.indexOf(a.older) - versions.indexOf(b.older));
  // If its neighbours showed only a part of the change, the rest may lie anywhere.
  return {
    outcome: "spread",
    ends,
    parts: inOrder,
    ...(step ? { last: ends.older, first: ends.newer } : { last, first }),
  };
}
