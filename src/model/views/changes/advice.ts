import { groups } from "d3-array";
import { type CellChange, type CellSide, type ToolChange, workOf } from "../../rules/cycle-changes.ts";
import { whyIncomparable } from "../../rules/equal-work.ts";
import { TIMEOUT_SECONDS } from "../../rules/methodology.ts";
import type { Scenario } from "../../schemas/axes.ts";

/**
 * The arguments of the `versus` commands that would decide what two releases' cells left open, one for each config and scenario.
 * A summary does not know where a folder is, so the flags that the user gave stand in for all the targets if there
 * is one. They do too if they say more than which targets, as with `--exclude`, or other code would be compared.
 */
export function versusArguments({ before, after, cells }: ToolChange, givenFlags: readonly string[] = []): string[][] {
  if (before.version === null || after.version === null || before.version === after.version) return [];
  const sides = [before, after].map(({ name, version }) => `${name}==${version}`);
  const saysMore = givenFlags.some((word) => word.startsWith("--") && word !== "--target");
  const hasCold = cells.some((each) => each.after.cell.scenario === "cold");
  // Without a cache the two scenarios are one to `versus`, and one command serves both.
  const scenarioOf = ({ tool, cell }: CellSide): Scenario => (hasCold && !tool.keepsCache ? "cold" : cell.scenario);
  return groups(cells.filter(isOpen), ({ after }) => `${after.cell.config} ${scenarioOf(after)}`).map(([, open]) => {
    const targets = [...new Set(open.map(({ after }) => after.target))];
    const named = targets.flatMap(({ kind, name, version }) => [
      "--target",
      kind === "folder" ? `path/to/${name}` : `${name}==${version}`,
    ]);
    const asGiven =
      ["--target", "--command"].some((flag) => givenFlags.includes(flag)) &&
      (saysMore || targets.some(({ kind }) => kind === "folder"));
    const flags = asGiven ? givenFlags : [...named, ...(saysMore ? givenFlags : [])];
    const settings = open.slice(0, 1).flatMap(({ after }) => settingsOf(after, scenarioOf(after)));
    return ["versus", ...sides, ...flags, ...settings];
  });
}

/** The options that repeat how a cell was run. The limits are the summary's, so a resumed cycle has them too. */
function settingsOf({ cell: { config }, summary }: CellSide, scenario: Scenario): string[] {
  const { timeoutSeconds, maxMemoryBytes } = summary.protocol;
  return [
    ...(config === "defaults" ? [] : ["--config", config]),
    ...(scenario === "cold" ? [] : ["--scenario", scenario]),
    ...(timeoutSeconds === TIMEOUT_SECONDS ? [] : ["--timeout", `${timeoutSeconds}`]),
    ...(maxMemoryBytes === undefined ? [] : ["--max-memory", sizeOf(maxMemoryBytes)]),
  ];
}

/** In the largest unit that keeps it exact. */
function sizeOf(bytes: number): string {
  const power = [3, 2, 1].find((each) => bytes % 1024 ** each === 0) ?? 0;
  return `${bytes / 1024 ** power}${["", "K", "M", "G"][power]}`;
}

/** Pairing removes noise. It cannot make work equal or time a side that fails, though a timeout gives a bound. */
function isOpen({ before, after, verdict }: CellChange): boolean {
  if (whyIncomparable(workOf(before), workOf(after))) return false;
  const usable = [before, after].every(({ seconds, cell }) => seconds !== null || cell.outcome === "timed-out");
  return verdict.kind === "none" && usable && (before.seconds !== null || after.seconds !== null);
}
