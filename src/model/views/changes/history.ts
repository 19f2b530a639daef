import { extent, groups, max, pairs, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { CycleOnTarget, MachineHistory, ToolAndCell } from "../../rules/history.ts";
import { formatList } from "../../rules/phrases.ts";
import { timelineDate } from "../../rules/timeline.ts";
import type { Table } from "../blocks.ts";
import { warningsOn, workCaveats } from "../caveats.ts";
import { targetVersion } from "../checked/files.ts";
import { timeCell } from "../fastest/cycle-tables.ts";
import { formatDate, formatInstant, formatOutcome, formatRelease, formatSeconds, formatSpan } from "../format.ts";
import { type Line, type LineChart, lineChart, type Point } from "../line-chart.ts";
import { targetPath } from "../paths.ts";
import { fineLogScale, scaleOf, type Tick } from "../scale.ts";

/** In percent of the chart's width. */
const INSET = 2;
const LABEL_WIDTH = 22;

/** One target's cycles on one machine class. */
export function historyChart({ cycles, checkers }: MachineHistory, label: string): LineChart {
  const instant = ({ summary }: CycleOnTarget): number => Date.parse(timelineDate(summary));
  const [start = 0, end = 0] = extent(cycles, instant);
  const isOneDay = formatDate(new Date(start).toISOString()) === formatDate(new Date(end).toISOString());
  const x = scaleOf(
    scaleLinear([start, end], [INSET, 100 - INSET]),
    isOneDay ? [(start + end) / 2] : [start, end],
    (tick) => formatDate(new Date(tick).toISOString()),
  );
  const timings = cycles.flatMap(({ readings }) => readings.flatMap(({ cell }) => cell.timing ?? []));
  const lines = checkers.map(({ name, label }): Line => {
    const own = cycles.flatMap((cycle) =>
      cycle.readings.filter(({ tool }) => tool.name === name).map((reading) => ({ cycle, ...reading })),
    );
    // Only official cycles are joined: between others, a slope would show the machine's drift.
    const [joined, lone, dots, failures]: [Point[][], Point[][], Point[], { x: number; title: string }[]] = [
      [[]],
      [],
      [],
      [],
    ];
    for (const [index, { cycle, tool, cell }] of own.entries()) {
      const { official } = cycle.summary;
      const place = { x: instant(cycle), title: titleOf(cycle, { tool, cell }) };
      if (!cell.timing) {
        failures.push(place);
        if (official) joined.push([]);
        continue;
      }
      const previous = own.findLast((other, at) => at < index && (other.cycle.summary.official || !official));
      const isRing = previous !== undefined && previous.tool.version !== tool.version;
      const point = { ...place, y: cell.timing.median, low: cell.timing.q1, high: cell.timing.q3, isRing };
      dots.push(point);
      if (official) joined.at(-1)?.push(point);
      else lone.push([point]);
    }
    return { tool: name, label, stretches: [...joined, ...lone], dots, failures };
  });
  const changed = pairs(cycles).flatMap(([before, cycle]) =>
    before.target.version === cycle.target.version ? [] : cycle,
  );
  const marks = withoutCrowdedLabels(
    changed.map((cycle) => ({ at: x.at(instant(cycle)), label: targetVersion(cycle.target) })),
  );
  const y = fineLogScale(timings.flatMap(({ q1, q3 }) => [q1, q3]));
  return lineChart({ label, x, y, lines, marks });
}

export function historyNotes({ cycles }: MachineHistory): string[] {
  return [...backdatedNotes(cycles), ...warningsOf(cycles)];
}

/** The same figures, newest first. */
export function historyTable({ cycles, checkers }: MachineHistory, label: string): Table {
  const rows = cycles.flatMap(({ summary, target, readings }) => {
    const { asOf, startedAt, finishedAt, protocol, official } = summary;
    const heading = {
      text: asOf ? `As of ${formatDate(asOf)}` : formatInstant(finishedAt),
      to: targetPath(summary, target.name),
      details: [
        ...(asOf ? [`measured on ${formatDate(startedAt)}`] : []),
        `${target.label} ${targetVersion(target)}, ${protocol.name} protocol${official ? "" : ", not official"}`,
      ],
    };
    const columns = checkers.map(({ name }) => readings.filter(({ tool }) => tool.name === name));
    // A cycle with two releases of one checker takes two rows.
    return range(max(columns, ({ length }) => length) ?? 0).map((index) => [
      heading,
      ...columns.map(({ [index]: reading }) => {
        if (!reading) return "";
        const { timing } = reading.cell;
        const details = [...(timing ? [`IQR ${formatSpan(timing.q1, timing.q3)}`] : []), reading.tool.version ?? ""];
        return { ...timeCell(reading.cell, target), details };
      }),
    ]);
  });
  const head = ["cycle and target", ...checkers.map(({ label }) => ({ text: label }))];
  return { label, head, figures: range(1, head.length), rows: rows.reverse() };
}

function backdatedNotes(cycles: readonly CycleOnTarget[]): string[] {
  const days = cycles.flatMap(({ summary: { asOf, startedAt } }) =>
    asOf ? { released: formatDate(asOf), measured: formatDate(startedAt) } : [],
  );
  return groups(days, ({ measured }) => measured).map(
    ([measured, alike]) =>
      `The releases of ${formatList(alike.map(({ released }) => released))} were measured on ${measured}.`,
  );
}

function warningsOf(cycles: readonly CycleOnTarget[]): string[] {
  const warned = cycles.flatMap(({ summary, readings }) =>
    readings.flatMap(({ cell }) =>
      warningsOn(cell).map((warning) => ({ warning, day: formatDate(timelineDate(summary)) })),
    ),
  );
  return groups(warned, ({ warning }) => warning).map(
    ([warning, alike]) => `Warning on points of ${formatList([...new Set(alike.map(({ day }) => day))])}: ${warning}`,
  );
}

function titleOf({ summary, target }: CycleOnTarget, { tool, cell }: ToolAndCell): string {
  const caveats = cell.timing ? workCaveats(cell.coverage, target).map(({ meaning }) => meaning) : [];
  const result = cell.timing ? [formatSeconds(cell.timing.median), ...caveats].join(", ") : formatOutcome(cell.outcome);
  const measured = `measured on ${formatDate(summary.startedAt)}`;
  return `${formatRelease(tool)}: ${result}, ${summary.asOf ? `as of ${formatDate(summary.asOf)}, ` : ""}${measured}${summary.official ? "" : ", not official"}`;
}

function withoutCrowdedLabels(ticks: readonly Tick[]): Tick[] {
  let taken = Number.POSITIVE_INFINITY;
  return [...ticks].reverse().map(({ at, label }) => {
    if (taken - at < LABEL_WIDTH) return { at, label: "" };
    taken = at;
    return { at, label };
  });
}
