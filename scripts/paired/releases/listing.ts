// Which releases there are, and which of them are still to be compared.

import { isDeepStrictEqual } from "node:util";
import { PYTHON } from "../../../src/model/rules/methodology.ts";
import type { ReleaseStep } from "../../../src/model/rules/release-steps.ts";
import { compareVersions, isBefore } from "../../../src/model/rules/versions.ts";
import type { Resolver } from "../../plan/resolver.ts";
import type { PlannedSide } from "../planned.ts";

type Index = Pick<Resolver, "resolve">;

const INTERPRETER = { version: PYTHON, platform: null };
// The rest of uv's explanation lists every release that was ruled out by the question.
const PASSED_OVER = /[\w-]+[<=>]\S+ (was yanked|has no (usable )?wheels|requires Python [^\s,]+)/g;

export const DEFAULT_COUNT = 6;
/** The most that a run takes unasked, to reach the stored steps after a long pause. */
const MOST_UNASKED = 24;

type Template = Pick<PlannedSide, "target" | "config" | "targetOptions">;

/**
 * A checker's releases, newest first, from `newest` or else the newest there is. uv lists nothing, so it is asked for
 * each in turn: that way the user's index settings apply, and a release that is yanked or has no wheel is passed over.
 */
export async function* releasesDownFrom(index: Index, name: string, newest: string | null): AsyncGenerator<string> {
  let requirement = newest === null ? name : `${name}==${newest}`;
  while (true) {
    const resolution = await index.resolve({ requirements: [requirement], interpreter: INTERPRETER, alone: true });
    const version = "lock" in resolution ? resolution.lock[0]?.version : undefined;
    if (version === undefined) return;
    yield version;
    // "<1.0" would leave out 1.0's own pre-releases, even if there were nothing else. A local label cannot be ordered.
    const bound = version.replace(/\+.*/, "");
    requirement = `${name}<=${bound},!=${bound}`;
  }
}

/** The releases strictly between two others, oldest first. */
export async function releasesBetween(index: Index, name: string, older: string, newer: string): Promise<string[]> {
  const between: string[] = [];
  for await (const version of releasesDownFrom(index, name, newer)) {
    if (!isBefore(older, version)) break;
    if (compareVersions(version, newer) < 0) between.unshift(version);
  }
  return between;
}

/** The releases between those `listed` that uv passed over, each in its words, such as "ty==0.0.1 was yanked". */
export async function passedOver(index: Index, name: string, listed: readonly string[]): Promise<string[]> {
  const [older, newer] = [listed[0], listed.at(-1)].map((version) => version?.replace(/\+.*/, ""));
  const requirement = [`${name}>=${older}`, `<=${newer}`, ...listed.map((version) => `!=${version}`)].join(",");
  const resolution = await index.resolve({ requirements: [requirement], interpreter: INTERPRETER, alone: true });
  return "unsatisfiable" in resolution ? [...new Set(resolution.unsatisfiable.match(PASSED_OVER))] : [];
}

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
