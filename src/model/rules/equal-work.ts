// The one place that says whose times may be compared or ranked.

import { greatest, sort } from "d3-array";
import type { Coverage } from "../schemas/manifest.ts";
import type { Unresolved } from "../schemas/plan.ts";

/** In points of the share of files reached. */
export const MAX_REACH_POINTS = 2;
/** A folder or a file gets no ranking when unresolved imports affect more than this share of its checked files. */
export const MAX_UNRESOLVED_SHARE = 0.1;

export interface WithImports {
  unresolved?: Unresolved | undefined;
}

/** What a time was measured on, and what the probe showed of it. What a probe did not record is no difference. */
export interface Work {
  target: WithImports;
  coverage: Partial<Coverage> | null | undefined;
}

export interface WorkPolicy {
  /** Whether a checker that did less or other work on the same files is ranked all the same, with a caveat. */
  ranksCaveats?: boolean;
}

/** Why two times may get no verdict, or null if they may. */
export function whyIncomparable(a: Work, b: Work, { ranksCaveats }: WorkPolicy = {}): string | null {
  if (isUnrankable(a.target) || isUnrankable(b.target)) return "too many imports are unresolved";
  if (!a.coverage || !b.coverage) return null;
  const [first, second] = [a.coverage, b.coverage];
  return ranksCaveats
    ? unequalWork({ selection: first.selection }, { selection: second.selection })
    : unequalWork(first, second);
}

export function unequalWork(a: Partial<Coverage>, b: Partial<Coverage>): string | null {
  const differs = (key: keyof Coverage): boolean =>
    (a[key] ?? null) !== null && (b[key] ?? null) !== null && a[key] !== b[key];
  const [{ files = 0, checked = 0 }, { files: otherFiles = 0, checked: otherChecked = 0 }] = [a, b];
  const reasons = [
    differs("unannotatedBodies") && "only one side checks unannotated bodies",
    differs("selection") && "the two sides check different files",
    differs("ownImports") && "only one side follows the project's own imports",
    differs("compiled") && "only one side is compiled",
    // In whole numbers, so that a difference of exactly two points is not rounded over the limit.
    100 * Math.abs(checked * otherFiles - otherChecked * files) > MAX_REACH_POINTS * files * otherFiles &&
      `one side reaches ${checked} of ${files} files and the other ${otherChecked} of ${otherFiles}`,
  ].filter((reason) => reason !== false);
  return reasons.length > 0 ? `unequal work: ${reasons.join("; ")}` : null;
}

/** Whether they affect so many files that a target's times are not those of the real project. */
export function hasUnresolvedImports({ unresolved }: WithImports): boolean {
  return unresolved?.blind === true;
}

/** Whether that rules out a ranking and a verdict, as the user has not asked for them anyway. */
export function isUnrankable(target: WithImports): boolean {
  return hasUnresolvedImports(target) && !target.unresolved?.allowed;
}

export type Exclusion = "unresolved-imports" | "too-few-targets" | "other-work";

/**
 * Who may be ranked, on which targets, and why the others may not. A checker needs a time on half of the targets. Of those
 * that have one, the largest group that did the same work is ranked. `coverageOf` gives nothing where there is no time.
 */
export function eligibility<T, Target extends WithImports>(
  entrants: readonly T[],
  all: readonly Target[],
  coverageOf: (entrant: T, target: Target) => Work["coverage"],
  policy: WorkPolicy = {},
): { eligible: T[]; targets: Target[]; excluded: Map<T, Exclusion> } {
  const counted = all.filter((target) => !isUnrankable(target));
  const finished = (entrant: T): Target[] => counted.filter((target) => coverageOf(entrant, target));
  const finishers = entrants.filter((each) => finished(each).length >= Math.max(1, counted.length / 2));
  const workOf = (entrant: T, target: Target): Work => ({ target, coverage: coverageOf(entrant, target) });
  const differ = (a: T, b: T): boolean =>
    counted.some((target) => whyIncomparable(workOf(a, target), workOf(b, target), policy));
  const didLess = (entrant: T): boolean =>
    counted.some((target) => unequalWork(coverageOf(entrant, target) ?? {}, ALL_THE_WORK));
  const alike = largestAlike(policy.ranksCaveats ? finishers : sort(finishers, didLess), differ);
  const targets = counted.filter((target) => alike.length > 0 && alike.every((each) => coverageOf(each, target)));
  const eligible = targets.length > 0 ? alike : [];
  const why = (entrant: T): Exclusion => {
    if (counted.length === 0) return "unresolved-imports";
    return finishers.includes(entrant) && !alike.includes(entrant) ? "other-work" : "too-few-targets";
  };
  const others = entrants.filter((each) => !eligible.includes(each));
  return { eligible, targets, excluded: new Map(others.map((each) => [each, why(each)])) };
}

/** Of two equally large groups, the one that did this is ranked. */
const ALL_THE_WORK = { unannotatedBodies: true, ownImports: true, compiled: true };

/** The largest group in which no two differ, and the earliest of equally large ones. It is empty if all of several differ. */
function largestAlike<T>(items: readonly T[], areUnlike: (a: T, b: T) => boolean): T[] {
  const groups: T[][] = [];
  for (const each of items) {
    const group = groups.find((members) => !members.some((other) => areUnlike(each, other)));
    if (group) group.push(each);
    else groups.push([each]);
  }
  const largest = greatest(groups, (group) => group.length) ?? [];
  return largest.length < Math.min(2, items.length) ? [] : largest;
}
