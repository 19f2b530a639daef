import { isDeepStrictEqual } from "node:util";
import type { ReleaseStep } from "../../../src/model/rules/release-steps.ts";
import { isBefore } from "../../../src/model/rules/versions.ts";
import type { PlannedSide } from "../planned.ts";

export const DEFAULT_COUNT = 6;
/** The most that a run takes unasked, to reach the stored steps after a long pause. */
const MOST_UNASKED = 24;

type Template = Pick<PlannedSide, "target" | "config" | "targetOptions">;

/** The stored steps that need not be measured again. A package's next release is no reason to, unless it is pinned. */
export function stepsOn(steps: readonly ReleaseStep[], checker: string, template: Template): ReleaseStep[] {
  const { target, config, targetOptions = [] } = template;
  const exact = target.pinned || target.kind === "folder";
  return steps.filter(({ comparison: { b, ...measured } }) => {
    const sameTarget = b.target.name === target.name && b.target.kind === target.kind;
    const sameCode = !exact || b.target.version === target.version;
    const samePaths = target.kind !== "folder" || isDeepStrictEqual(b.target.paths, target.paths);
    const sameChoice = samePaths && isDeepStrictEqual(b.target.options ?? [], targetOptions);
    return b.tool.name === checker && measured.config === config && sameTarget && sameCode && sameChoice;
  });
}

/** Whether a stored step spans two releases. It is wider than they are if it went round a skipped one. */
export function spanned(steps: readonly ReleaseStep[], older: string, newer: string): boolean {
  return steps.some((step) => !isBefore(older, step.older) && !isBefore(step.newer, newer));
}

/** Whether these releases, newest first, are enough. Unasked, they go back to the stored steps, to leave no gap. */
export function enough(versions: readonly string[], count: number | null, stored: readonly ReleaseStep[]): boolean {
  if (count !== null) return versions.length >= count;
  const oldest = versions.at(-1) ?? "";
  const joined = stored.length === 0 || stored.some(({ newer }) => !isBefore(newer, oldest));
  return versions.length >= (joined ? DEFAULT_COUNT : MOST_UNASKED);
}
