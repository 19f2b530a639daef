import { groups, pairs } from "d3-array";
import type { Command, Tool } from "../schemas/plan.ts";
import { type Cell, isTimed, type Summary, type SummaryTarget } from "../schemas/summary.ts";
import { atLeast, type Band, compare, rangeOf, type Verdict } from "./compare.ts";
import { type Work, whyIncomparable } from "./equal-work.ts";
import { sameMachineClass } from "./machine-class.ts";
import { RELEASE_POLICY } from "./methodology.ts";
import { formatFactor, formatShare } from "./phrases.ts";
import { median, rounded } from "./statistics.ts";
import { compareVersions } from "./versions.ts";

/** `atLeast` is the factor that is known where one side was killed. */
export type CellVerdict = { kind: "faster" | "slower"; atLeast?: number } | { kind: "none"; reason: string };

export interface CellSide {
  summary: Summary;
  tool: Tool;
  target: SummaryTarget;
  command: Command | undefined;
  cell: Cell;
  /** The median of the sandbox medians; null for a failed cell. */
  seconds: number | null;
}

export interface CellChange {
  before: CellSide;
  after: CellSide;
  /** Over `before`; null unless both sides were timed. */
  ratio: number | null;
  verdict: CellVerdict;
}

/** The cells that two releases, or two runs of one release, have in common. */
export interface ToolChange {
  before: Tool;
  after: Tool;
  cells: CellChange[];
}

export interface CycleComparison {
  tools: ToolChange[];
  /** The largest factor by which a cell moved, up or down, whose tool did not change; null with no such cell. */
  noise: number | null;
}

const CHECK_FIELDS = ["tool", "target", "config"] as const;

type CellPair = Omit<CellChange, "verdict">;

export function compareCycles(before: Summary, after: Summary): CycleComparison {
  const matched = after.tools.flatMap((tool) => {
    const releases = releasesIn(before).get(tool.name);
    const earlier = releases?.find(({ version }) => version === tool.version) ?? releases?.at(-1);
    return earlier ? [{ before: earlier, after: tool, cells: matches(before, earlier, after, tool) }] : [];
  });
  const controls = matched
    .flatMap(({ cells }) => cells)
    .flatMap((match) => (sameRelease(match) && difference(match) === null ? (match.ratio ?? []) : []));
  const noise = controls.length > 0 ? Math.max(...controls.map((ratio) => Math.max(ratio, 1 / ratio))) : null;
  const tools = matched.map((pair) => ({ ...pair, cells: pair.cells.map((match) => withVerdict(match, noise)) }));
  return { tools: tools.filter(({ cells }) => cells.length > 0), noise };
}

/** Each release in a cycle against the next older one of the same checker. No cell serves as a control here. */
export function compareReleases(summary: Summary): ToolChange[] {
  const steps = [...releasesIn(summary).values()].flatMap((releases) => pairs(releases));
  return steps.map(([before, after]) => ({
    before,
    after,
    cells: matches(summary, before, summary, after).map((match) => withVerdict(match, null)),
  }));
}

/** Each checker's releases by its name, oldest first. */
export function releasesIn({ tools }: Summary): Map<string, Tool[]> {
  const oldestFirst = (a: Tool, b: Tool): number => compareVersions(a.version ?? "0", b.version ?? "0");
  return new Map(groups(tools, ({ name }) => name).map(([name, alike]) => [name, alike.sort(oldestFirst)]));
}

function matches(first: Summary, firstTool: Tool, second: Summary, secondTool: Tool): CellPair[] {
  const earlier = sidesOf(first, firstTool);
  return sidesOf(second, secondTool).flatMap((after) => {
    const { target, config, scenario } = after.cell;
    const before = earlier.find(
      ({ cell }) => cell.target === target && cell.config === config && cell.scenario === scenario,
    );
    if (!before) return [];
    const ratio = before.seconds === null || after.seconds === null ? null : after.seconds / before.seconds;
    return [{ before, after, ratio }];
  });
}

export function sidesOf(summary: Summary, tool: Tool): CellSide[] {
  return summary.cells.flatMap((cell) => {
    const target = summary.targets.find(({ name }) => name === cell.target);
    if (cell.tool !== tool.id || !target) return [];
    const command = summary.commands.find((each) => CHECK_FIELDS.every((field) => each[field] === cell[field]));
    return { summary, tool, target, command, cell, seconds: isTimed(cell) ? median(cell.timing.sandboxMedians) : null };
  });
}

function sameRelease({ before, after }: CellPair): boolean {
  return before.tool.version === after.tool.version;
}

function withVerdict(match: CellPair, noise: number | null): CellChange {
  const none = (reason: string): CellChange => ({ ...match, verdict: { kind: "none", reason } });
  const [before, after] = [bandOf(match.before), bandOf(match.after)];
  const timed = [match.before, match.after].filter(({ seconds }) => seconds !== null).length;
  if (!before || !after || timed === 0) return none(timed > 0 ? "only one side has a time" : "neither side has a time");
  const differs = difference(match) ?? (sameRelease(match) ? "the release is the same" : null);
  if (differs !== null) return none(differs);
  const { leastChange, leastBound, sandboxes, sandboxesWithoutControl } = RELEASE_POLICY;

  if (timed === 1) {
    const { verdict: kind, ratio } = compare(before, after, { margin: Math.max(leastBound, noise ?? 1) - 1 });
    if (kind !== "faster" && kind !== "slower") return none("one side was killed too soon to tell");
    return { ...match, verdict: { kind, atLeast: Math.max(ratio, 1 / ratio) } };
  }
  const needed = noise === null ? sandboxesWithoutControl : sandboxes;
  if (Math.min(before.samples ?? 0, after.samples ?? 0) < needed)
    return none(`fewer than ${needed} fresh starts a side`);
  const past = (leastFactor: number): Verdict => compare(before, after, { margin: 0, leastFactor }).verdict;
  if (past(1) === "unsure") return none("the ranges overlap");
  if (past(1 + leastChange) === "unsure") return none(`the change is within ${formatShare(leastChange)}`);
  const kind = past(rounded(noise ?? 1));
  if (kind === "faster" || kind === "slower") return { ...match, verdict: { kind } };
  return none(`an unchanged checker moved by ${formatFactor(noise ?? 1)}`);
}

/** The range of a cell's sandboxes, or what a killed cell's runs are known to take at least. */
function bandOf({ cell, tool }: CellSide): Band | null {
  if (isTimed(cell)) return rangeOf(cell.timing.sandboxMedians);
  // The run that was killed may have had no cache yet, and a cache makes a warm run many times shorter.
  return cell.killed && !(cell.scenario === "warm" && tool.keepsCache) ? atLeast(cell.killed.seconds) : null;
}

/** The first thing besides the release that sets two sides apart. */
function difference({ before, after }: CellPair): string | null {
  if (!sameMachineClass(before.summary.machineClass, after.summary.machineClass)) return "the machine classes differ";
  // A side that was killed in its probe has no sandbox to name a CPU.
  const kinds = [before, after].map(({ cell }) => [...cell.cpuKinds].sort()).filter(({ length }) => length > 0);
  if (kinds.length === 2 && !same(kinds[0], kinds[1])) return "the CPU kinds differ";
  const other = conditions(after);
  const changed = [...conditions(before)].find(([name, value]) => !same(value, other.get(name)))?.[0];
  return changed ?? whyIncomparable(workOf(before), workOf(after));
}

export function workOf({ target, cell }: CellSide): Work {
  return { target, coverage: cell.coverage };
}

function conditions({ cell, target, command }: CellSide): Map<string, unknown> {
  return new Map<string, unknown>([
    ["the target changed", [target.kind, target.version, target.paths]],
    ["the project's settings changed", cell.config === "own" && [target.own?.version, command?.settings]],
    ["the interpreter changed", target.python],
    ["the dependencies changed", entries(target.dependencies)],
    ["the command changed", [command?.argv, entries(command?.env), entries(command?.files)]],
  ]);
}

function entries(record: Record<string, string> = {}): [string, string][] {
  return Object.entries(record).sort();
}

function same(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}
