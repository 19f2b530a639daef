import { least, max, sort } from "d3-array";
import { formatCount } from "../../rules/phrases.ts";
import type { TimedMeasure } from "../../schemas/edit-sessions.ts";
import type { EditRow, Edits, EditsTarget, LongSession } from "../../schemas/edits.ts";
import type { Block, TableCell } from "../blocks.ts";
import { CAVEATS } from "../caveats.ts";
import { formatBytes, formatSeconds, formatTool } from "../format.ts";
import { comparedEdits, describeTrend, longSessionsOn, tooFewEdits } from "./long-session.ts";
import { leadingMeasure, rankingRowOf, rowsOf } from "./measures.ts";
import { EDIT_OUTCOME_LABELS, editCaveats, MEASURE_LABELS } from "./wording.ts";

/** One figure for each checker of what its user meets in an editor. */
export interface EditorColumn {
  title: string;
  /** What its figures are, as a phrase. */
  basis: string;
  /** In the order of the measurement's tools. A cell's `details` are phrases. */
  cells: TableCell[];
}

/** A cell before its bar is drawn. It has an `amount` if it may be compared with the others. */
type Reading = TableCell & { amount?: number };

/** Completion, the wait for diagnostics and memory, as far as they were measured, with the fastest diagnostics first. */
export function editorSummary(edits: Edits, target: EditsTarget): Block[] {
  const all = [
    waitColumn(edits, target, "completion", "Completion"),
    diagnosticsColumn(edits, target),
    memoryColumn(edits, target),
  ];
  const columns = all.filter(({ cells }) => cells.some(({ tone }) => tone !== "quiet"));
  if (columns.length === 0) return [];
  const order = [
    ...rowsOf(edits, target, leadingMeasure(target)).map(({ tool }) => tool),
    ...edits.tools.map(({ id }) => id),
  ];
  const rows = sort(edits.tools.entries(), ([, { id }]) => order.indexOf(id)).map(([index, tool]) => {
    const cells = columns.flatMap((column) => column.cells[index] ?? []);
    // One failure behind all of a checker's cells is said once.
    const shared =
      cells.every(({ tone }) => tone === "failed") && least(cells, ({ details }) => String(details).length);
    return [{ text: formatTool(tool), tool: tool.name }, ...(shared ? [shared] : cells)];
  });
  const head = ["checker", ...columns.map(({ title }) => title)];
  return [
    { heading: `On ${target.label}` },
    { table: { label: `The waits and the memory on ${target.label}`, head, rows } },
    { note: columns.map(({ title, basis }) => `${title}: ${basis}.`).join(" ") },
  ];
}

export function diagnosticsColumn(edits: Edits, target: EditsTarget): EditorColumn {
  return waitColumn(edits, target, leadingMeasure(target), "Diagnostics");
}

/** From the long session. A measurement without one has only a reading after a few edits, and says so. */
export function memoryColumn(edits: Edits, target: EditsTarget): EditorColumn {
  const sessions = longSessionsOn(edits, target);
  if (sessions.length > 0) {
    const count = comparedEdits(sessions);
    const cells = cellsOf(edits, target, sessions, (row) => {
      if (row.outcome !== "proven" || !row.memory) return null;
      const amount = row.compared?.mostBytes ?? undefined;
      const details = amount ? (row.memory.trend ? [describeTrend(row)] : []) : [tooFewEdits(row)];
      return { text: formatBytes(amount ?? row.memory.mostBytes), amount, details };
    });
    return {
      title: "Memory",
      basis: `the most held during ${count ? formatCount(count, "edit") : "a long session"}`,
      cells,
    };
  }
  const rows = rowsOf(edits, target, leadingMeasure(target));
  const count = rows.find(({ memory }) => memory?.edits)?.memory?.edits ?? 0;
  const cells = cellsOf(edits, target, rows, ({ memory }) =>
    memory?.editedBytes ? { text: formatBytes(memory.editedBytes), amount: memory.editedBytes } : null,
  );
  return { title: "Memory", basis: `after only ${formatCount(count, "edit")}; some servers go on growing`, cells };
}

function waitColumn(edits: Edits, target: EditsTarget, measure: TimedMeasure, title: string): EditorColumn {
  const cells = cellsOf(edits, target, rowsOf(edits, target, measure), (row) => {
    const { seconds, note, tooCloseTo = [] } = rankingRowOf(edits, row);
    const details = [note, tooCloseTo.length > 0 && `${CAVEATS.close.sign} ${tooCloseTo.join(", ")}`];
    return seconds === null
      ? null
      : { text: formatSeconds(seconds), amount: seconds, details: details.flatMap((each) => each || []) };
  });
  return { title, basis: MEASURE_LABELS[measure], cells };
}

function cellsOf<Row extends EditRow | LongSession>(
  edits: Edits,
  { name }: EditsTarget,
  rows: readonly Row[],
  read: (row: Row) => Reading | null,
): TableCell[] {
  const readings = edits.tools.map(({ id }): Reading => {
    const row = rows.find(({ tool }) => tool === id);
    if (row?.reason) return { text: EDIT_OUTCOME_LABELS[row.outcome], tone: "failed", details: [row.reason] };
    const reading = row && read(row);
    const hasDaemon = edits.series.some(
      (each) => each.tool === id && each.target === name && each.way.via === "daemon",
    );
    if (!reading)
      return { text: hasDaemon && !row ? "No language server of its own." : "Not measured.", tone: "quiet" };
    const details = [...(row.via === "daemon" ? ["through its daemon"] : []), ...(reading.details ?? [])];
    return { ...reading, signs: editCaveats(edits, row), details };
  });
  const largest = max(readings, ({ amount }) => amount) ?? 1;
  return readings.map(({ amount, ...cell }) => ({ ...cell, bar: amount ? { share: amount / largest } : undefined }));
}
