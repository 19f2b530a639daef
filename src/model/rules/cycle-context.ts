// What the other cycles and the maintainers' feedback tell about a cycle.

import { greatest, sort } from "d3-array";
import type { Feedback } from "../schemas/feedback.ts";
import type { Tool } from "../schemas/plan.ts";
import { type Cell, isTimed, type Summary } from "../schemas/summary.ts";
import { compareCycles, workOf } from "./cycle-changes.ts";
import { whyIncomparable } from "./equal-work.ts";
import { strictStatus } from "./freeze.ts";
import { sameMachineClass } from "./machine-class.ts";
import { RANKING_POLICY } from "./methodology.ts";

/** A repeat is looked for among this many cycles on each side, which keeps a build from being quadratic. */
const NEIGHBOURS = 4;

export interface CycleInContext extends Summary {
  previous?: Summary | undefined;
  /** The tools whose strict command still awaits their maintainers' word. */
  unratified?: readonly Tool[];
  /** The nearby cycle that measured most of the same checks on such a machine, and the factor by which each moved. */
  repeat?: { cycle: Summary; factors: ReadonlyMap<Cell, number> } | undefined;
  /** The cells that moved by too much against any nearby cycle. */
  moved?: ReadonlySet<Cell>;
}

export function inContext(cycles: readonly Summary[], feedback: readonly Feedback[]): CycleInContext[] {
  const timeline = withPrevious(withMissedImports(cycles));
  return timeline.map(({ summary, previous }, index) => {
    const near = timeline.slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS + 1).map((each) => each.summary);
    const repeats = sort(near, ({ startedAt }) => Math.abs(Date.parse(startedAt) - Date.parse(summary.startedAt)))
      .flatMap((cycle) => (cycle === summary ? [] : { cycle, factors: movesBetween(cycle, summary) }))
      .filter(({ factors }) => factors.size > 0);
    const unratified = summary.tools.filter(
      ({ name }) => strictStatus(feedback, summary.methodologyVersion, name) === "not yet ratified",
    );
    const moved = new Set(
      repeats.flatMap(({ factors }) => [...factors].flatMap(([cell, factor]) => (isFar(factor) ? cell : []))),
    );
    return { ...summary, previous, unratified, moved, repeat: greatest(repeats, ({ factors }) => factors.size) };
  });
}

/** The slowest fresh start of a cell over its fastest. */
export function spreadOf({ timing }: Cell): number {
  return timing ? Math.max(...timing.sandboxMedians) / Math.min(...timing.sandboxMedians) : 1;
}

/** Whether a time moved by as much as it takes to tell two checkers apart. */
export function isFar(factor: number): boolean {
  return factor > RANKING_POLICY.leastFactor;
}

export function isUnsteady({ moved }: CycleInContext, cell: Cell): boolean {
  return isFar(spreadOf(cell)) || moved?.has(cell) === true;
}

/** The part of a cycle, and of its repeat, that is about one target. */
export function onTarget(summary: CycleInContext, name: string): CycleInContext {
  const factors = new Map([...(summary.repeat?.factors ?? [])].filter(([{ target }]) => target === name));
  return {
    ...summary,
    targets: summary.targets.filter((target) => target.name === name),
    cells: summary.cells.filter(({ target }) => target === name),
    repeat: summary.repeat && factors.size > 0 ? { cycle: onTarget(summary.repeat.cycle, name), factors } : undefined,
  };
}

/** Dependencies and the kind of CPU may differ, since a reader who compares two cycles meets those changes too. */
function movesBetween(other: Summary, summary: Summary): Map<Cell, number> {
  if (!sameMachineClass(other.machineClass, summary.machineClass)) return new Map();
  const repeated = compareCycles(other, summary)
    .tools.flatMap(({ cells }) => cells)
    .filter(({ before, after }) => checkOf(other, before.cell) === checkOf(summary, after.cell))
    .filter(({ before, after }) => !whyIncomparable(workOf(before), workOf(after)));
  return new Map(repeated.flatMap(({ after, ratio }) => (ratio ? [[after.cell, Math.max(ratio, 1 / ratio)]] : [])));
}

/** Where a probe did not ask about the project's own imports, the answer is that of the same check in another cycle. */
function withMissedImports(cycles: readonly Summary[]): Summary[] {
  const missedIn = (summary: Summary): string[] =>
    summary.cells.flatMap((cell) => (cell.coverage?.ownImports === false ? checkOf(summary, cell) : []));
  const missed = new Set(cycles.flatMap(missedIn));
  const answered = (summary: Summary, cell: Cell): Cell =>
    isTimed(cell) && cell.coverage.ownImports === undefined && missed.has(checkOf(summary, cell))
      ? { ...cell, coverage: { ...cell.coverage, ownImports: false } }
      : cell;
  return cycles.map((summary) => ({ ...summary, cells: summary.cells.map((cell) => answered(summary, cell)) }));
}

function checkOf({ tools, targets }: Summary, cell: Cell): string {
  const [tool, target] = [tools.find(({ id }) => id === cell.tool), targets.find(({ name }) => name === cell.target)];
  const code = [target?.name, target?.version, target?.paths, target?.own?.version];
  return [tool?.name, tool?.version, ...code, cell.config].join(" ");
}

/** The instant that a cycle's versions stand for: the end of its --as-of day, or else its start. */
export function timelineDate({ asOf, startedAt }: Summary): string {
  return asOf === null ? startedAt : `${asOf}T23:59:59Z`;
}

export function inTimelineOrder(cycles: readonly Summary[]): Summary[] {
  return [...cycles].sort(
    (a, b) => Date.parse(timelineDate(a)) - Date.parse(timelineDate(b)) || a.id.localeCompare(b.id),
  );
}

/** Each cycle with the latest before it that it can be compared with, if there is one. */
export function withPrevious(cycles: readonly Summary[]): { summary: Summary; previous: Summary | undefined }[] {
  const timeline = inTimelineOrder(cycles);
  return timeline.map((summary, index) => ({
    summary,
    previous: timeline.findLast((earlier, at) => at < index && comparable(earlier, summary)),
  }));
}

// An official cycle passes over trial runs, which would hide most of what changed since the last official one.
function comparable(earlier: Summary, later: Summary): boolean {
  if (later.official && !earlier.official) return false;
  if (earlier.methodologyVersion !== later.methodologyVersion) return false;
  if (!sameMachineClass(earlier.machineClass, later.machineClass)) return false;
  const axes = ({ tools, targets, configs, scenarios }: Summary): string[][] => [
    tools.map(({ name }) => name),
    targets.map(({ name }) => name),
    configs,
    scenarios,
  ];
  const others = axes(later);
  return axes(earlier).every((values, axis) => values.some((value) => others[axis]?.includes(value)));
}

/** The cycle of the front page: the newest official one, else the largest and then the newest. Never an --as-of one. */
export function featured<T extends Summary>(summaries: readonly T[]): T | undefined {
  const current = summaries.filter(({ asOf }) => asOf === null);
  const official = current.filter((summary) => summary.official);
  const newestFirst = (a: Summary, b: Summary): number => b.id.localeCompare(a.id);
  return official.length > 0
    ? official.sort(newestFirst)[0]
    : current.sort((a, b) => b.cells.length - a.cells.length || newestFirst(a, b))[0];
}
