import { least, max, sort } from "d3-array";
import { formatCount } from "../../rules/phrases.ts";
import type { TimedMeasure } from "../../schemas/edit-sessions.ts";
import type { EditRow, Edits, EditsTarget, LongSession } from "../../schemas/edits.ts";
import { type Block, legendBlocks, paragraphs, phrases, type TableCell } from "../blocks.ts";
import { formatBytes, formatDate, formatRelease, formatSeconds, formatTool } from "../format.ts";
import { describeTies, rankingSentence } from "../ranking.ts";
import { comparedEdits, describeTrend, longSessionsOn, tooFewEdits } from "./long-session.ts";
import { leadingMeasure, rankingRowOf, rowsOf } from "./measures.ts";
import { EDIT_OUTCOME_LABELS, editCaveats, failureNotes, MEASURE_LABELS } from "./wording.ts";

/** One figure for each checker of what its user meets in an editor. */
export interface EditorColumn {
  title: string;
  /** What its figures are, and which are too close to call, as sentences. */
  basis: string;
  /** In the order of the measurement's tools. A cell's `details` are phrases. */
  cells: TableCell[];
}

/** A cell before its bar is drawn. It has an `amount` if it may be compared with the others. */
type Reading = TableCell & { amount?: number };

/** Who is the fastest to show diagnostics on a target. */
export function describeDiagnostics(edits: Edits, target: EditsTarget): string {
  const rows = rowsOf(edits, target, leadingMeasure(target)).map((row) => rankingRowOf(edits, row));
  return rows.length > 0
    ? rankingSentence(rows, `With default settings, in showing the errors after an edit to ${target.label}`)
    : "";
}

/** The columns that stand for all. */
function columnsOf(edits: Edits, target: EditsTarget): EditorColumn[] {
  const completion = waitColumn(edits, target, "completion", "Completion");
  return [completion, diagnosticsColumn(edits, target), memoryColumn(edits, target)];
}

/** One checker's figures on every target. */
export function toolEditorBlocks(edits: Edits, checker: string): Block[] {
  const rows = [...edits.tools.entries()].flatMap(([index, tool]) =>
    (tool.name === checker ? edits.targets : []).map((target) => [
      { text: target.label, tool: checker, details: [formatRelease(tool)] },
      ...columnsOf(edits, target).map(({ cells: { [index]: cell = { text: "" } } }) =>
        cell.tone === "failed" ? { ...cell, details: [] } : cell,
      ),
    ]),
  );
  const caption = `Waits after an edit, and memory, with default settings, on ${formatDate(edits.startedAt)}.`;
  const table = { label: "In an editor", caption, head: ["codebase", "completion", "diagnostics", "memory"], rows };
  return rows.length > 0 ? [{ table }, ...legendBlocks(table), ...paragraphs(failureNotes(edits, checker))] : [];
}

/** Completion, the wait for diagnostics and memory, as far as they were measured, with the fastest diagnostics first. */
export function editorSummary(edits: Edits, target: EditsTarget): Block[] {
  const columns = columnsOf(edits, target).filter(({ cells }) => cells.some(({ tone }) => tone !== "quiet"));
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
    { note: columns.map(({ basis }) => basis).join(" ") },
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
    const span = count ? formatCount(count, "edit") : "a long session";
    return { title: "Memory", basis: `Memory is the most that the checker held during ${span}.`, cells };
  }
  const rows = rowsOf(edits, target, leadingMeasure(target));
  const count = rows.find(({ memory }) => memory?.edits)?.memory?.edits ?? 0;
  const cells = cellsOf(edits, target, rows, ({ memory }) =>
    memory?.editedBytes ? { text: formatBytes(memory.editedBytes), amount: memory.editedBytes } : null,
  );
  const basis = `Memory was read after only ${formatCount(count, "edit")}, and some servers go on growing.`;
  return { title: "Memory", basis, cells };
}

function waitColumn(edits: Edits, target: EditsTarget, measure: TimedMeasure, title: string): EditorColumn {
  const rows = rowsOf(edits, target, measure);
  const cells = cellsOf(edits, target, rows, (row) => {
    const { seconds, note } = rankingRowOf(edits, row);
    return seconds === null ? null : { text: formatSeconds(seconds), amount: seconds, details: phrases(note) };
  });
  const ranking = rows.map((row) => rankingRowOf(edits, row));
  const ties = describeTies(ranking, []);
  return { title, basis: [`${title} is the wait ${MEASURE_LABELS[measure]}.`, ...ties].join(" "), cells };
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
    if (!reading) return { text: hasDaemon && !row ? "no language server" : "not measured", tone: "quiet" };
    const details = [...(row.via === "daemon" ? ["through its daemon"] : []), ...(reading.details ?? [])];
    return { ...reading, signs: editCaveats(edits, row), details };
  });
  const largest = max(readings, ({ amount }) => amount) ?? 1;
  return readings.map(({ amount, ...cell }) => ({ ...cell, bar: amount ? { share: amount / largest } : undefined }));
}
