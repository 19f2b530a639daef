import { greatest, max, range, sort } from "d3-array";
import { scaleLinear } from "d3-scale";
import { MEASURE_NAMES } from "../../rules/edits.ts";
import { isLong, longSamples } from "../../rules/long-session.ts";
import { formatCount, formatShare } from "../../rules/phrases.ts";
import type { EditSample } from "../../schemas/edit-sessions.ts";
import type { Edits, EditsTarget, LongSession, ProvenLongSession } from "../../schemas/edits.ts";
import { MIB } from "../../schemas/fields.ts";
import { type Block, smallPrint, type TableCell } from "../blocks.ts";
import { type Line, type LineChart, lineChart, logScale, type Point, scaleOf } from "../charts.ts";
import { checkerOf, formatBytes, formatSeconds, toolNamed } from "../format.ts";
import { EDIT_OUTCOME_LABELS, editCaveats, rowName, warningNotes } from "./wording.ts";

/** A point of the curve of waits is the slowest of this many edits, which hold two changes of the signature. */
const EDITS_PER_POINT = 8;

export const LEVELS_OFF = "levels off";

/** The least memory first, then those with too few edits to compare, then the failed. */
export function longSessionsOn({ longSessions = [] }: Edits, { name }: EditsTarget): LongSession[] {
  return sort(
    longSessions.filter(({ target }) => target === name),
    (each) => (each.outcome !== "proven" ? 2 : each.compared ? 0 : 1),
    (each) => (each.outcome === "proven" ? each.compared?.mostBytes : 0),
  );
}

/** The count at which a target's checkers are compared. */
export function comparedEdits(rows: readonly LongSession[]): number | undefined {
  return rows.flatMap((each) => (each.outcome === "proven" && each.compared?.edits) || [])[0];
}

export function describeTrend({ memory }: ProvenLongSession): string {
  if (!memory) return "memory cannot be read here";
  if (memory.trend === null) return "too few edits to tell";
  if (memory.trend === "growing") return `still growing, by ${formatShare(memory.growth ?? 0)} in the last third`;
  return memory.trend === "level" ? LEVELS_OFF : "rises and falls, with no new high";
}

/** Memory and the wait over a target's long sessions. */
export function longSessionBlocks(edits: Edits, target: EditsTarget): Block[] {
  const sessions = longSessionsOn(edits, target);
  if (sessions.length === 0) return [];
  const compared = comparedEdits(sessions);
  const rows = sessions.map((row): (string | TableCell)[] => {
    const name = { text: rowName(edits, row), tool: checkerOf(edits, row.tool), signs: editCaveats(edits, row) };
    if (row.outcome !== "proven") return [name, { text: EDIT_OUTCOME_LABELS[row.outcome], tone: "failed" }];
    const { compared, memory } = row;
    return [
      name,
      compared?.mostBytes ? formatBytes(compared.mostBytes) : "",
      compared ? formatSeconds(compared.medianSeconds) : "",
      String(row.edits),
      memory ? `${formatBytes(memory.firstBytes)} to ${formatBytes(memory.lastBytes)}` : "",
      compared ? describeTrend(row) : tooFewEdits(row),
    ];
  });
  const notes = sessions.map((row) =>
    row.outcome === "proven"
      ? `The slowest waits of ${rowName(edits, row)}: ${row.slowest.map(describeWait).join("; ")}.`
      : `${rowName(edits, row)}: ${row.edits > 0 ? `after ${formatCount(row.edits, "edit")}, ` : ""}${row.reason}`,
  );
  const head = ["checker", "most memory", "median wait", "edits", "first to last edit", "does memory level off?"];
  const span = compared ? `: memory and wait over the first ${compared} edits` : "";
  return [
    { heading: `${MEASURE_NAMES.long} on ${target.label}${span}`, isMinor: true },
    { table: { label: `The long session on ${target.label}`, head, figures: [1, 2, 3, 4], rows } },
    ...smallPrint([...notes, ...warningNotes(edits, sessions)]),
  ];
}

export function tooFewEdits({ edits }: LongSession): string {
  return `only ${formatCount(edits, "edit")}, so not comparable`;
}

function describeWait({ seconds, edit, file }: ProvenLongSession["slowest"][number]): string {
  return `${formatSeconds(seconds)} at edit ${edit}, in ${file}`;
}

/**
 * A session that failed is drawn as far as it got, unless that is less than one point: without a change of the signature, it
 * would look like the fastest.
 */
export function longSessionCharts(edits: Edits, target: EditsTarget): { title: string; chart: LineChart }[] {
  const sessions = edits.series
    .filter((series) => series.target === target.name && isLong(series))
    .map((series) => ({ tool: series.tool, samples: longSamples(series) }))
    .filter(({ samples }) => samples.length >= EDITS_PER_POINT);
  const most = max(sessions, ({ samples }) => samples.length) ?? 0;
  const across = scaleLinear([0, most], [0, 100]);
  const x = scaleOf(across, across.ticks(4).filter(Number.isInteger), String);
  const compared = comparedEdits(longSessionsOn(edits, target)) ?? most;
  const marks = compared < most ? [x.at(compared)] : [];

  const drawings = [
    {
      title: "Memory after each edit",
      pointsOf: memoryReadings,
      format: (mebibytes: number): string => formatBytes(mebibytes * MIB),
    },
    { title: `The slowest wait in every ${EDITS_PER_POINT} edits`, pointsOf: slowestWaits },
  ];
  return drawings.flatMap(({ title, pointsOf, format }) => {
    const lines = sessions.flatMap(({ tool, samples }): Line[] => {
      const points = pointsOf(samples);
      const top = greatest(points, ({ y }) => y);
      const line = { tool: checkerOf(edits, tool), label: toolNamed(edits, tool), stretches: [points] };
      return top ? [{ ...line, dots: top.title ? [top] : [] }] : [];
    });
    if (lines.length === 0) return [];
    const values = lines.flatMap(({ stretches }) => stretches.flat().map((point) => point.y));
    const y = logScale(values, format, 3);
    return { title, chart: lineChart({ label: `${title}, on ${target.label}`, x, y, lines, marks, xTitle: "edits" }) };
  });
}

function memoryReadings(samples: EditSample[]): Point[] {
  return samples.flatMap(({ bytes }, index) => (bytes ? { x: index + 1, y: bytes / MIB } : []));
}

function slowestWaits(samples: EditSample[]): Point[] {
  const waits = samples.map(({ seconds, file = "" }, index) => ({ edit: index + 1, seconds, file }));
  return range(0, waits.length, EDITS_PER_POINT).flatMap((from) => {
    const slowest = greatest(waits.slice(from, from + EDITS_PER_POINT), ({ seconds }) => seconds);
    return slowest ? { x: slowest.edit, y: slowest.seconds, title: describeWait(slowest) } : [];
  });
}
