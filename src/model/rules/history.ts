import { groups, sort } from "d3-array";
import type { Config, Scenario } from "../schemas/axes.ts";
import type { Tool } from "../schemas/plan.ts";
import type { Summary, SummaryTarget } from "../schemas/summary.ts";
import { type CellSide, releasesIn, sidesOf } from "./cycle-changes.ts";
import { type CycleInContext, inTimelineOrder } from "./cycle-context.ts";
import { describeMachine } from "./machine-class.ts";

/** What one cycle measured on one target, in one scenario and config. */
export interface CycleOnTarget {
  summary: CycleInContext;
  target: SummaryTarget;
  /** Two releases of one checker come oldest first. */
  readings: CellSide[];
}

/** A target's cycles on one machine class. Times from two classes never share a chart, so no line can join them. */
export interface MachineHistory {
  machine: string;
  checkers: Pick<Tool, "name" | "label">[];
  /** The recent ones, oldest first. */
  cycles: CycleOnTarget[];
  /** How many older ones are left out. */
  earlier: number;
}

export interface TargetHistory {
  name: string;
  label: string;
  tracks: MachineHistory[];
}

/** Of official cycles, and again of the others, so that trials cannot push the official line out. */
const MAX_CYCLES = 26;
const MAX_MACHINES = 3;
const MAX_TARGETS = 12;

/** The featured cycle's targets, and its machine class, come first, and then those that were measured last. */
export function history(
  summaries: readonly Summary[],
  featured: Summary | undefined,
  scenario: Scenario,
  config: Config,
): TargetHistory[] {
  const cycles = inTimelineOrder(summaries).flatMap((summary) => cycleOnTargets(summary, scenario, config));
  const latest = sort(cycles, ({ summary }) => -Date.parse(summary.startedAt)).map(({ target }) => target);
  const names = new Set([...(featured?.targets ?? []), ...latest].map(({ name }) => name));
  const foremost = featured && describeMachine(featured.machineClass);
  const targets = [...names].flatMap((name) => {
    const own = cycles.filter(({ target }) => target.name === name);
    const tracks = groups([...own].reverse(), ({ summary }) => describeMachine(summary.machineClass))
      .sort(([a], [b]) => Number(b === foremost) - Number(a === foremost))
      .slice(0, MAX_MACHINES)
      .map(([machine, newestFirst]) => machineHistoryOf(machine, newestFirst));
    return own.slice(-1).map(({ target: { label } }) => ({ name, label, tracks }));
  });
  return targets.slice(0, MAX_TARGETS);
}

function machineHistoryOf(machine: string, newestFirst: readonly CycleOnTarget[]): MachineHistory {
  const kinds = groups(newestFirst, ({ summary }) => summary.official);
  const recent = new Set(kinds.flatMap(([, alike]) => alike.slice(0, MAX_CYCLES)));
  const cycles = newestFirst.filter((cycle) => recent.has(cycle)).reverse();
  const tools = cycles.toReversed().flatMap(({ readings }) => readings.map(({ tool }) => tool));
  const checkers = [...new Map(tools.map(({ name, label }) => [name, { name, label }])).values()];
  return { machine, cycles, earlier: newestFirst.length - cycles.length, checkers };
}

function cycleOnTargets(summary: Summary, scenario: Scenario, config: Config): CycleOnTarget[] {
  const sides = [...releasesIn(summary).values()].flat().flatMap((tool) => sidesOf(summary, tool));
  const shown = sides.filter(({ cell }) => cell.scenario === scenario && cell.config === config);
  return summary.targets.flatMap((target) => {
    const readings = shown.filter((side) => side.target === target);
    // A part of a package would share a line with the whole.
    return readings.length > 0 && target.selection === undefined ? { summary, target, readings } : [];
  });
}
