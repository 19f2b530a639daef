// What a comparison says beside its verdict on time.

import { MARGIN } from "../../rules/paired/estimate.ts";
import { CONFIDENCE } from "../../rules/paired/interval.ts";
import { MEMORY_REACH } from "../../rules/paired/memory.ts";
import { BUSY_CORES, otherCoresOf } from "../../rules/paired/noise.ts";
import { stallingSide, stallsOf } from "../../rules/paired/stalls.ts";
import { formatCount, formatList, formatShare } from "../../rules/phrases.ts";
import { UNSEEN_WORK } from "../../rules/results.ts";
import { type Comparison, type EnvironmentDifference, SIDES } from "../../schemas/paired.ts";
import { leftOutClause } from "../checked/files.ts";
import { formatDifference, formatInterval, formatRatio } from "../format.ts";
import { sideNames } from "./versus-wording.ts";

const DIFFERENCES_SHOWN = 12;

/** Such as "defaults" or "strict, warm". */
export function describeSetting({ config, scenario }: Comparison): string {
  return scenario === "warm" ? `${config}, warm` : config;
}

/** One sentence on all the targets, of which there were to be `targets`. Null without a guard. */
export function describeGuard(comparisons: readonly Comparison[], targets: number = comparisons.length): string | null {
  const guarded = comparisons.flatMap(({ guard, target }) => (guard ? { ...guard, target } : []));
  if (guarded.length === 0) return null;
  const obstacles = [
    ...["failed", "unsure"]
      .flatMap((wanted) => guarded.filter(({ verdict }) => verdict === wanted))
      .map(({ target, reason }) => `${targets > 1 ? `on ${target}, ` : ""}${reason.replace(/\.$/, "")}`),
    ...(guarded.length < targets ? ["it was interrupted before the last target"] : []),
  ];
  return obstacles.length > 0
    ? `The change was not cleared: ${obstacles.join("; ")}.`
    : `The change was cleared: ${guarded[0]?.reason}${leftOutClause(comparisons.flatMap(({ a, b, ending }) => (ending === "unchanged" ? [] : [a, b])))}.`;
}

export function comparisonNotes(comparison: Comparison): string[] {
  const notes = [describeMemory, describeDifferences, describeSameCode, describeStalls, describeCaches, describeLoad];
  return notes.flatMap((describe) => describe(comparison) ?? []);
}

function describeMemory(comparison: Comparison): string | null {
  const { verdict, ratio, low, high } = comparison.memory;
  const [a, b] = sideNames(comparison);
  const known = ratio ?? low ?? high;
  if (known === null)
    return comparison.ratio === null ? null : "Memory has no verdict, as the runs have no peaks that can be trusted.";
  const size = `${ratio === null ? "at least " : ""}${formatDifference(known, "less", "more")}`;
  const claim = {
    more: `${b} takes ${size} memory than ${a}`,
    less: `${b} takes ${size} memory than ${a}`,
    same: `The peak memory of ${b} is within ${formatShare(MEMORY_REACH)} of that of ${a}`,
    unsure: "Memory has no verdict",
  }[verdict];
  if (ratio === null) return `${claim}.`;
  return `${claim}. The ratio of peaks is ${formatRatio(ratio)}, with a ${formatShare(CONFIDENCE)} interval of ${formatInterval(comparison.memory)}.`;
}

function describeDifferences({ differences }: Comparison): string | null {
  if (differences.length === 0) return null;
  const describe = ({ name, a, b }: EnvironmentDifference): string =>
    a === null ? `${name} ${b} is added` : b === null ? `${name} ${a} is removed` : `${name} goes from ${a} to ${b}`;
  // A change of version says more than the packages that came or went with it.
  const ordered = [...differences].sort((one, other) => Number(!one.a || !one.b) - Number(!other.a || !other.b));
  const named = ordered.slice(0, DIFFERENCES_SHOWN).map(describe);
  const more = ordered.slice(DIFFERENCES_SHOWN).map(({ name }) => name);
  const rest = more.length > 0 ? `. --json lists ${more.length} more: ${more.join(", ")}` : "";
  return `The sides' environments differ: ${formatList(named)}${rest}.`;
}

/** It is easy to compare a branch with itself, or to change only files that are left out. */
function describeSameCode({ a, b, verdict, differences }: Comparison): string | null {
  const isSame =
    !(a.target.own && ["faster", "slower"].includes(verdict)) &&
    differences.length === 0 &&
    a.target.version === b.target.version &&
    a.target.own?.version === b.target.own?.version;
  const what = a.target.own ? "The Python files are" : "The checked code is";
  return isSame && (a.revision || b.revision) ? `${what} the same on both sides.` : null;
}

/** Stalls that keep falling on one side are the verdict's own reason. */
function describeStalls({ rounds, ratio }: Comparison): string | null {
  const stalls = stallsOf(rounds);
  if (ratio === null || Math.abs(stalls.cost) <= MARGIN || stallingSide(stalls, MARGIN)) return null;
  return `The first side stalled in ${formatCount(stalls.a, "run")} and the second in ${stalls.b}, so the interval is wider.`;
}

function describeCaches(comparison: Comparison): string[] {
  const notes = SIDES.map((name) => comparison[name]).flatMap(({ label, tool, cacheFiles }) => {
    if (cacheFiles !== 0) return [];
    return tool.keepsCache
      ? `${label} left no cache in its sandbox. Its flags or settings turn the cache off, or put it elsewhere.`
      : `${tool.label} keeps no cache, so its warm runs are like its cold ones.`;
  });
  return [...new Set(notes)];
}

function describeLoad({ rounds, ratio }: Comparison): string | null {
  const cores = otherCoresOf(rounds);
  if (ratio === null || (cores !== null && cores < BUSY_CORES)) return null;
  if (cores === null) return `${UNSEEN_WORK} More noise is assumed for that.`;
  return `The machine was busy: other work took ${cores.toFixed(1)} cores. More noise is assumed for that, and a side with more threads may lose more to it.`;
}
