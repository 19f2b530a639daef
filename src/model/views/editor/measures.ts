import { greatest } from "d3-array";
import { isProven, MEASURE_NAMES } from "../../rules/edits.ts";
import type { TimedMeasure } from "../../schemas/edit-sessions.ts";
import type { EditRow, Edits, EditsTarget } from "../../schemas/edits.ts";
import { MIB } from "../../schemas/fields.ts";
import { type Block, phrases, smallPrint } from "../blocks.ts";
import { checkerOf, formatDate, formatSeconds, formatSpan, OTHER_DAYS_NOTE } from "../format.ts";
import { describeTies, type RankingRow, rankingTable } from "../ranking.ts";
import { describeSamples, EDIT_OUTCOME_LABELS, editCaveats, MEASURE_LABELS, rowName, warningNotes } from "./wording.ts";

const SHOWN_ORDER: readonly TimedMeasure[] = ["completion", "hover", "definition", "hub", "leaf", "project", "open"];

/** The measurement of `/editing/`: a finished one before any other, then the largest, then the newest. */
export function featuredEdits(all: readonly Edits[]): Edits | undefined {
  const size = ({ tools, targets }: Edits): number => tools.length * targets.length;
  const measures = ({ series }: Edits): number => new Set(series.flatMap((each) => each.measures)).size;
  return greatest(
    all,
    (a, b) =>
      Number(a.finishedAt !== null) - Number(b.finishedAt !== null) ||
      size(a) - size(b) ||
      measures(a) - measures(b) ||
      a.id.localeCompare(b.id),
  );
}

/** A ranking for each measure on a target. */
export function measureBlocks(edits: Edits, target: EditsTarget): Block[] {
  return SHOWN_ORDER.flatMap((measure): Block[] => {
    const results = rowsOf(edits, target, measure);
    if (results.length === 0) return [];
    // The measures of one series share their memory, so it is shown with the edit that stands for them.
    const hasMemory = measure === "project" || measure === leadingMeasure(target);
    const rows = results.map((row) => rankingRowOf(edits, row, hasMemory));
    const more = ["quartiles", "first edit", "CPU", ...(hasMemory ? ["memory"] : [])];
    const caption = `Waits with default settings, on ${formatDate(edits.startedAt)}.${measure === "project" ? ` A command starts anew after each edit, and a server is already running. ${OTHER_DAYS_NOTE}` : ""}`;
    const failures = results.flatMap((row) => (isProven(row) ? [] : `${rowName(edits, row)}: ${row.reason}`));
    return [
      { heading: `${MEASURE_NAMES[measure]}: ${MEASURE_LABELS[measure]}`, isMinor: true },
      { table: { ...rankingTable(rows, { label: `${MEASURE_NAMES[measure]} on ${target.label}`, more }), caption } },
      ...smallPrint([...describeTies(rows, []), ...failures, ...warningNotes(edits, results)]),
    ];
  });
}

export function rowsOf({ results }: Edits, { name }: EditsTarget, measure: TimedMeasure): EditRow[] {
  return results.filter((row) => row.target === name && row.measure === measure);
}

/** The edit that stands for all: of a signature, unless no file imports another. */
export function leadingMeasure({ files }: EditsTarget): TimedMeasure {
  return files?.hub === null ? "leaf" : "hub";
}

export function rankingRowOf(edits: Edits, row: EditRow, hasMemory: boolean = false): RankingRow {
  const base = { tool: checkerOf(edits, row.tool), name: rowName(edits, row), signs: editCaveats(edits, row) };
  if (!isProven(row)) return { ...base, rank: null, seconds: null, instead: EDIT_OUTCOME_LABELS[row.outcome] };
  const { measure, timing, memory, standing } = row;
  const sizes = [memory?.openedBytes, memory?.editedBytes, memory?.peakBytes].flatMap((bytes) =>
    typeof bytes === "number" ? Math.round(bytes / MIB).toLocaleString("en-US") : [],
  );
  const remarks = phrases(
    measure === "project" && timing.first === null && "no cache, so a full run",
    // Such a server answers sooner than its time says, but from the code as it was.
    timing.staleFirst && `its first answer was out of date in ${timing.staleFirst} of ${timing.samples} tries`,
  );
  return {
    ...{ ...base, rank: standing?.rank ?? null, seconds: timing.median, band: { low: timing.q1, high: timing.q3 } },
    tooCloseTo: standing?.tooCloseTo.map((other) => rowName(edits, { ...other, measure })) ?? [],
    note: remarks.join("; "),
    more: [
      { text: timing.samples > 1 ? formatSpan(timing.q1, timing.q3) : "", details: [describeSamples(row)] },
      timing.first === null ? "" : formatSeconds(timing.first),
      formatSeconds(timing.cpuSeconds),
      ...(hasMemory
        ? [{ text: memory ? `${sizes.join(" / ")} MiB` : "", details: memory?.edits ? [`${memory.edits} edits`] : [] }]
        : []),
    ],
  };
}
