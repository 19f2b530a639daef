import { extent, max, pairs, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import { inTimelineOrder, timelineDate } from "../../rules/cycle-context.ts";
import type { CycleOnTarget, MachineHistory } from "../../rules/history.ts";
import { describeMachine } from "../../rules/machine-class.ts";
import { formatCount } from "../../rules/phrases.ts";
import type { Summary } from "../../schemas/summary.ts";
import { type Block, legendBlocks, phrases, type Table } from "../blocks.ts";
import { type Line, type LineChart, lineChart, logScale, type Point, scaleOf } from "../charts.ts";
import { targetVersion } from "../checked/files.ts";
import { timeCell } from "../fastest/cycle-tables.ts";
import { cycleTitle, describeScope } from "../fastest/cycle-wording.ts";
import { formatDate, formatInstant, formatRelease } from "../format.ts";
import { cyclePath, targetPath } from "../paths.ts";

/** Only official cycles are drawn, and it takes two: between others, a slope would show the machine's drift. */
export function historyChart({ cycles: all, checkers }: MachineHistory, label: string): LineChart | undefined {
  const cycles = all.filter(({ summary }) => summary.official);
  if (cycles.length < 2) return undefined;
  const instant = ({ summary }: { summary: Summary }): number => Date.parse(timelineDate(summary));
  const [start = 0, end = 0] = extent(cycles, instant);
  const dayOf = (tick: number): string => new Date(tick).toISOString().slice(0, 10);
  const x = scaleOf(scaleLinear([start, end], [0, 100]), [start, end], dayOf);
  const lines = checkers.map(({ name, label }): Line => {
    const own = cycles.flatMap((cycle) => readingsOf(cycle, name));
    const stretches: Point[][] = [[]];
    for (const [index, { summary, tool, cell }] of own.entries()) {
      const isRing = (own[index - 1]?.tool ?? tool).version !== tool.version;
      if (!cell.timing) stretches.push([]);
      else
        stretches.at(-1)?.push({ x: instant({ summary }), y: cell.timing.median, isRing, title: formatRelease(tool) });
    }
    return { tool: name, label, stretches, dots: stretches.flat() };
  });
  const marks = pairs(cycles).flatMap(([a, b]) => (a.target.version === b.target.version ? [] : x.at(instant(b))));
  return lineChart({ label, x, y: logScale(lines.flatMap(({ dots }) => dots.map(({ y }) => y))), lines, marks });
}

function readingsOf({ readings }: CycleOnTarget, name: string): CycleOnTarget["readings"] {
  return readings.filter(({ tool }) => tool.name === name);
}

/** Every cycle's times, newest first. */
export function historyBlocks({ cycles, checkers, machine, earlier }: MachineHistory, label: string): Block[] {
  const rows = cycles.flatMap((cycle) => {
    const { summary, target } = cycle;
    const { asOf, startedAt, finishedAt, protocol, official } = summary;
    const heading = {
      text: asOf ? `Releases of ${formatDate(asOf)}` : formatInstant(finishedAt),
      to: targetPath(summary, target.name),
      details: phrases(
        asOf !== null && `measured on ${formatDate(startedAt)}`,
        `${target.label} ${targetVersion(target)}, ${protocol.name} protocol${official ? "" : ", not official"}`,
      ),
    };
    // A cycle with two releases of one checker takes two rows.
    return range(max(checkers, ({ name }) => readingsOf(cycle, name).length) ?? 0).map((index) => [
      heading,
      ...checkers.map(({ name }) => {
        const { cell, tool } = readingsOf(cycle, name)[index] ?? {};
        return cell
          ? { ...timeCell(summary, cell), details: [tool?.version ?? ""] }
          : { text: "not run", tone: "quiet" as const };
      }),
    ]);
  });
  const caption = `${label}, with the checker's release under each time.${earlier > 0 ? ` The list of cycles has ${formatCount(earlier, "earlier one")}.` : ""} The machine is ${machine}.`;
  const head = ["cycle", ...checkers.map((checker) => ({ text: checker.label }))];
  rows.reverse();
  const table = { label: `${label}, on ${machine}`, caption, head, figures: range(1, head.length), rows };
  return [{ table }, ...legendBlocks(table)];
}

/** About a year of official cycles. */
const CYCLES_A_PAGE = 26;

export interface CyclePage {
  /** From 1. */
  number: number;
  /** Newest first. */
  cycles: Summary[];
  isLast: boolean;
}

/** There is always a first page, even with no cycle. */
export function cyclePages(cycles: readonly Summary[]): CyclePage[] {
  const newestFirst = inTimelineOrder(cycles).toReversed();
  return range(0, Math.max(cycles.length, 1), CYCLES_A_PAGE).map((start, index) => ({
    number: index + 1,
    cycles: newestFirst.slice(start, start + CYCLES_A_PAGE),
    isLast: start + CYCLES_A_PAGE >= cycles.length,
  }));
}

export function cyclesTable({ cycles }: CyclePage, featured: Summary | undefined): Table {
  const rows = cycles.map((summary) => {
    const { id, official, asOf, startedAt, tools, machineClass, protocol } = summary;
    const measured = asOf && `measured on ${formatDate(startedAt)}`;
    const standing = phrases(summary === featured && "featured", official ? "official" : "not official", measured);
    const machine = `${describeMachine(machineClass)}; ${protocol.name} protocol`;
    return [
      { text: cycleTitle(summary), to: cyclePath(summary), details: [id, standing.join(", ")] },
      { text: describeScope(summary), details: [tools.map(formatRelease).join(", "), machine] },
      { text: "", links: ["JSON", "CSV"].map((text) => ({ text, to: `cycles/${id}.${text.toLowerCase()}` })) },
    ];
  });
  return { label: "Cycles", head: ["cycle", "what it measured", "data"], rows };
}
