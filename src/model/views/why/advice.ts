// The `why` commands that would explain what another command has seen.

import { pairs } from "d3-array";
import { compareReleases } from "../../rules/cycle-changes.ts";
import { isUnrankable } from "../../rules/equal-work.ts";
import { canExplain } from "../../rules/reproducers.ts";
import type { Comparison } from "../../schemas/paired.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Summary, SummaryTarget } from "../../schemas/summary.ts";

/** From this factor on, a slowdown is likely to have a place. */
const LARGE = 1.5;
const FOR_FOLDERS = ["--requirements", "--env", "--with"];

/** The arguments of each, for the failures of a cycle and for its releases that are much slower than the one before. */
export function whyAfterCycle(summary: Summary, givenFlags: readonly string[] = []): string[][] {
  const sideOf = ({ name, version }: Tool): string => (version === null ? name : `${name}==${version}`);
  const failed = summary.cells
    .filter(({ outcome }) => canExplain(outcome))
    .map((cell) => ({ cell, tools: summary.tools.filter(({ id }) => id === cell.tool) }));
  const slower = compareReleases(summary).flatMap(({ before, after, cells }) =>
    cells
      .filter(({ ratio, after: { cell } }) => cell.scenario === "cold" && (ratio ?? 1) >= LARGE)
      .map(({ after: { cell } }) => ({ cell, tools: [before, after] })),
  );
  const commands = new Map<string, string[]>();
  for (const { cell, tools } of [...failed, ...slower]) {
    const target = summary.targets.find(({ name }) => name === cell.target);
    const key = JSON.stringify([tools.map(sideOf), cell.target]);
    if (!target || isUnrankable(target) || commands.has(key)) continue;
    const flags = flagsFor(target, summary.targets, givenFlags);
    const config = cell.config === "defaults" ? [] : ["--config", cell.config];
    commands.set(key, ["why", ...tools.map(sideOf), ...flags, ...config]);
  }
  return [...commands.values()];
}

/** `sides` are the words that name the two sides, with any `--before` and `--after`. `givenFlags` has any `--config`. */
export function whyAfterComparison(
  comparison: Comparison,
  sides: readonly string[],
  givenFlags: readonly string[],
  all: readonly Comparison[] = [comparison],
): string[][] {
  const { a, b, scenario, verdict, ratio, memory } = comparison;
  const isLarge = (factor: number | null | undefined): boolean => (factor ?? 0) >= LARGE;
  const hasFailed = [a, b].some(({ failure }) => canExplain(failure?.outcome));
  // `why` runs without a cache, so it cannot explain a warm run.
  const isSlower = scenario !== "warm" && verdict === "slower" && isLarge(ratio);
  const isLarger = memory.verdict === "more" && isLarge(memory.ratio);
  if (!hasFailed && !isSlower && !isLarger) return [];
  const targets = all.map((each) => each.b.target);
  const flags = sides.includes("--before") ? givenFlags : flagsFor(b.target, targets, givenFlags);
  return [["why", ...sides, ...flags, ...(hasFailed || isSlower ? [] : ["--by", "memory"])]];
}

/** `why` takes one target. A result does not know where a folder is, so that comes from the user's flags. */
function flagsFor(target: SummaryTarget, all: readonly SummaryTarget[], givenFlags: readonly string[]): string[] {
  const isFolder = target.kind === "folder";
  const given = pairs(givenFlags).flatMap(([flag, value]) => (flag === "--target" ? [value] : []));
  const implied = givenFlags.includes("--command") ? "." : undefined;
  const typed = given.length === all.length ? given[all.indexOf(target)] : implied;
  const dropped = ["--target", ...(isFolder ? [] : FOR_FOLDERS)];
  const others = givenFlags.filter(
    (word, at) => !dropped.includes(word) && !dropped.includes(givenFlags[at - 1] ?? ""),
  );
  return ["--target", isFolder ? (typed ?? `path/to/${target.name}`) : `${target.name}==${target.version}`, ...others];
}
