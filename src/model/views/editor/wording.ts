import { flatGroup, least } from "d3-array";
import { isRequest, MEASURE_NAMES } from "../../rules/edits.ts";
import { formatCount, formatList } from "../../rules/phrases.ts";
import {
  type EditedFiles,
  type Measure,
  REQUESTS,
  type Series,
  type TimedMeasure,
} from "../../schemas/edit-sessions.ts";
import type { EditRow, Edits, EditsTarget, LongSession, ProvenRow } from "../../schemas/edits.ts";
import { phrases } from "../blocks.ts";
import { CAVEATS, type Caveat, legendOf, workCaveats } from "../caveats.ts";
import { checkerOf, OUTCOME_LABELS, toolNamed } from "../format.ts";

/** In the order in which a reader meets them. */
export const MEASURE_LABELS: Readonly<Record<TimedMeasure, string>> = {
  completion: "from typing a dot until the list holds a method just added in another file",
  hover: "until the text shows a parameter just changed in another file",
  definition: "until it leads to the line to which a method in another file just moved",
  hub: "after a signature changes in a widely imported module",
  leaf: "after a function's body changes in the least imported file",
  project: "after the same signature changes, for every file that imports it",
  open: "from the checker's start until the first open files are checked",
};

export const EDIT_OUTCOME_LABELS: Readonly<Record<EditRow["outcome"], string>> = {
  ...OUTCOME_LABELS,
  proven: "answered correctly",
  unproven: "no correct answer",
  broken: "broke the protocol",
};

export const RESPONSE_TIME_NOTE =
  "These are the checkers' own response times. An editor adds its own: VS Code, for one, asks about other tabs half a second apart.";

/** Such as "18 samples, by pull". */
export function describeSamples({ measure, via, timing, channels }: ProvenRow): string {
  const channel = via === "server" && !isRequest(measure) ? `, by ${formatList(channels).replace("-", " ")}` : "";
  return formatCount(timing.samples, "sample") + channel;
}

export function seriesName({ measures }: Series): string {
  return measures.includes("long") ? "long session" : measures.includes("project") ? "whole project" : "open files";
}

/** Only what the measurement holds. */
export function describeEditProtocol({ protocol, series }: Pick<Edits, "protocol" | "series">): string {
  const { name, sessions, edits, project, requests, long } = protocol;
  const has = (measure: Measure): boolean => series.some(({ measures }) => measures.includes(measure));
  const steps = phrases(
    has("hub") && `${edits.hub} changes of a signature`,
    has("leaf") && `${edits.leaf} changes of a function's body`,
    REQUESTS.some(has) && `${requests} requests of each kind`,
  );
  return phrases(
    `This is the ${name} protocol.`,
    steps.length > 0 &&
      `It starts each checker ${formatCount(sessions, "time")}, and makes ${formatList(steps)} each time.`,
    has("project") &&
      `For the whole project it starts each up to ${formatCount(sessions, "time")} and makes ${project.leastEdits} to ${project.mostEdits} edits, the fewer the slower the checker is.`,
    has("long") &&
      long &&
      `The long session makes ${long.mostEdits} edits, or as many as fit in ${long.sessionSeconds} s, and at least ${long.leastEdits}.`,
  ).join(" ");
}

/** Which files were edited, and why a measure is absent, as sentences. */
export function editedFileNotes({ files }: EditsTarget): string[] {
  if (files === null) return [];
  const { hub: widelyImported, leaf: rarelyImported, leafImporters: importers } = files;
  const imported = importers ? `which has only ${formatCount(importers, "importer")}` : "which nothing imports";
  return [
    ...(widelyImported
      ? signatureNotes(widelyImported)
      : ["No file imports another that can be edited, so only start-up and edits within one file can be measured."]),
    rarelyImported
      ? `The edit within one file is made in ${rarelyImported}, ${imported}.`
      : "Every file is imported, so no edit within one file was timed.",
  ];
}

function signatureNotes(widelyImported: NonNullable<EditedFiles["hub"]>): string[] {
  const { file, importers, open, signature, class: className } = widelyImported;
  return phrases(
    `The widely imported module is ${file}. It has ${formatCount(importers.length, "importer")}, ${open.length} of them open.`,
    signature
      ? `${signature.name} gains a parameter, and is called in at least ${signature.callers} of the ${importers.length}.`
      : "The changed signature is that of a planted function, which no real code calls, so a real change may take longer.",
    className !== undefined && `New methods go into ${className ? `the class ${className}` : "a planted class"}.`,
  );
}

/** Where each checker does more or less than the others by default, as sentences. */
export function differenceNotes(edits: Pick<Edits, "tools" | "series">): string[] {
  const notes = edits.series.flatMap(({ tool, way: { via }, differences = [] }) => {
    const [first, ...others] = differences;
    const name = rowName(edits, { tool, via });
    return first ? [`${name} ${first}.`, ...others.map((other) => `It ${other}.`)].join(" ") : [];
  });
  return [...new Set(notes)];
}

/** Such as "ty", "mypy (daemon)", or "ty (server)" where each checker has several rows. */
export function rowName(
  edits: Pick<Edits, "tools">,
  { tool, via, measure }: Pick<EditRow, "tool" | "via"> & { measure?: Measure },
): string {
  return `${toolNamed(edits, tool)}${measure === "project" || via !== "server" ? ` (${via})` : ""}`;
}

/** The signs beside a time. Closeness is not one of them, as it comes with names. */
export function editCaveats({ targets }: Pick<Edits, "targets">, row: EditRow | LongSession): Caveat[] {
  if (row.outcome !== "proven") return [];
  const target = targets.find(({ name }) => name === row.target);
  return [...workCaveats(row, target), ...(row.warnings.length > 0 ? [CAVEATS.warned] : [])];
}

/** Everything in which one checker failed, as a sentence for each target and outcome. */
export function failureNotes({ results, longSessions = [], targets, tools }: Edits, checker: string): string[] {
  const rows = [...results, ...longSessions.map((each) => ({ ...each, measure: "long" as const }))];
  const own = rows.filter(({ tool, reason }) => reason && checkerOf({ tools }, tool) === checker);
  const byFailure = flatGroup(
    own,
    ({ target }) => target,
    ({ outcome }) => outcome,
  );
  return byFailure.map(([target, outcome, alike]) => {
    const measures = formatList([...new Set(alike.map(({ measure }) => MEASURE_NAMES[measure].toLowerCase()))]);
    const reason = least(alike, (each) => each.reason?.length)?.reason;
    return `On ${targets.find(({ name }) => name === target)?.label}, these measures have no time: ${measures}. The outcome was “${EDIT_OUTCOME_LABELS[outcome]}”: ${reason}`;
  });
}

/** Each warning in a table, with the rows that have it. */
export function warningNotes(edits: Edits, rows: readonly (EditRow | LongSession)[]): string[] {
  return [...new Set(rows.flatMap(({ warnings }) => warnings))].map((warning) => {
    const names = rows.filter(({ warnings }) => warnings.includes(warning)).map((row) => rowName(edits, row));
    return `${CAVEATS.warned.sign} ${formatList(names)}: ${warning}`;
  });
}

export function usedCaveats(edits: Edits): Caveat[] {
  return legendOf([...edits.results, ...(edits.longSessions ?? [])].flatMap((row) => editCaveats(edits, row)));
}
