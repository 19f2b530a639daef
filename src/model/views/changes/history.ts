import { extent, max, pairs, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import { timelineDate } from "../../rules/cycle-context.ts";
import type { CycleOnTarget, MachineHistory } from "../../rules/history.ts";
import { formatCount } from "../../rules/phrases.ts";
import { type Block, legendBlocks, phrases } from "../blocks.ts";
import { targetVersion } from "../checked/files.ts";
import { timeCell } from "../fastest/cycle-tables.ts";
import { formatDate, formatInstant, formatRelease } from "../format.ts";
import { type Line, type LineChart, lineChart, type Point } from "../line-chart.ts";
import { targetPath } from "../paths.ts";
import { fineLogScale, scaleOf } from "../scale.ts";

/** Only official cycles are drawn, and it takes two: between others, a slope would show the machine's drift. */
export function historyChart({ cycles: all, checkers }: MachineHistory, label: string): LineChart | undefined {
  const cycles = all.filter(({ summary }) => summary.official);
  if (cycles.length < 2) return undefined;
  const instant = ({ summary }: CycleOnTarget): number => Date.parse(timelineDate(summary));
  const [start = 0, end = 0] = extent(cycles, instant);
  const x = scaleOf(scaleLinear([start, end], [0, 100]), [start, end], (tick) =>
    new Date(tick).toISOString().slice(0, 10),
  );
  const lines = checkers.map(({ name, label }): Line => {
    const own = cycles.flatMap((cycle) =>
      cycle.readings.flatMap((each) => (each.tool.name === name ? { cycle, ...each } : [])),
    );
    const stretches: Point[][] = [[]];
    for (const [index, { cycle, tool, cell }] of own.entries()) {
      const isRing = (own[index - 1]?.tool ?? tool).version !== tool.version;
      if (!cell.timing) stretches.push([]);
      else stretches.at(-1)?.push({ x: instant(cycle), y: cell.timing.median, isRing, title: formatRelease(tool) });
    }
    return { tool: name, label, stretches, dots: stretches.flat() };
  });
  const marks = pairs(cycles).flatMap(([a, b]) => (a.target.version === b.target.version ? [] : x.at(instant(b))));
  return lineChart({ label, x, y: fineLogScale(lines.flatMap(({ dots }) => dots.map(({ y }) => y))), lines, marks });
}

/** Every cycle's times, newest first. */
export function historyBlocks({ cycles, checkers, machine, earlier }: MachineHistory, label: string): Block[] {
  const readingsOf = ({ readings }: CycleOnTarget, name: string): CycleOnTarget["readings"] =>
    readings.filter(({ tool }) => tool.name === name);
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
  const table = {
    label: `${label}, on ${machine}`,
    caption,
    head,
    figures: range(1, head.length),
    rows: rows.reverse(),
  };
  return [{ table }, ...legendBlocks(table)];
}
