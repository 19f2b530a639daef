// What the other cycles and the maintainers' feedback tell about a cycle.

import { greatest, sort } from "d3-array";
import type { Feedback } from "../schemas/feedback.ts";
import type { Tool } from "../schemas/plan.ts";
import { type Cell, isTimed, type Summary } from "../schemas/summary.ts";
import { compareCycles, workOf } from "./cycle-changes.ts";
import { whyIncomparable } from "./equal-work.ts";
import { sameMachineClass } from "./machine-class.ts";
import { RANKING_POLICY } from "./methodology.ts";
import { strictStatus } from "./ratification.ts";
import { withPrevious } from "./timeline.ts";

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
  const missed = new Set(
    cycles.flatMap((each) =>
      each.cells.flatMap((cell) => (cell.coverage?.ownImports === false ? checkOf(each, cell) : [])),
    ),
  );
  const timeline = withPrevious(cycles.map((summary) => withMissedImports(summary, missed)));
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
function withMissedImports(summary: Summary, missed: ReadonlySet<string>): Summary {
  const cells = summary.cells.map((cell) =>
    isTimed(cell) && cell.coverage.ownImports === undefined && missed.has(checkOf(summary, cell))
      ? { ...cell, coverage: { ...cell.coverage, ownImports: false } }
      : cell,
  );
  return { ...summary, cells };
}

function checkOf({ tools, targets }: Summary, cell: Cell): string {
  const [tool, target] = [tools.find(({ id }) => id === cell.tool), targets.find(({ name }) => name === cell.target)];
  return [
    tool?.name,
    tool?.version,
    target?.name,
    target?.version,
    target?.paths,
    target?.own?.version,
    cell.config,
  ].join(" ");
}
