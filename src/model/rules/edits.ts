import { sort } from "d3-array";
import {
  type EditMemory,
  type EditSession,
  type Measure,
  type MeasuredEdits,
  REQUESTS,
  type Series,
  TIMED_MEASURES,
  type TimedMeasure,
} from "../schemas/edit-sessions.ts";
import type { EditRow, Edits, EditsTarget, ProvenRow } from "../schemas/edits.ts";
import { FORMAT_VERSION } from "../schemas/fields.ts";
import type { Coverage } from "../schemas/manifest.ts";
import { eligibility } from "./equal-work.ts";
import { longSessions } from "./long-session.ts";
import { RANKING_POLICY } from "./methodology.ts";
import { meanBand, rank } from "./ranking.ts";
import { median, quartiles, rounded } from "./statistics.ts";

/** A preview: these are not frozen with the methodology. */
export const EDIT_PROTOCOLS = {
  quick: {
    sessions: 3,
    edits: { hub: 7, leaf: 5 },
    project: { leastEdits: 2, mostEdits: 4, sessionSeconds: 10, seriesSeconds: 30 },
    requests: 5,
    long: { leastEdits: 12, mostEdits: 300, sessionSeconds: 300 },
  },
  full: {
    sessions: 5,
    edits: { hub: 20, leaf: 20 },
    project: { leastEdits: 5, mostEdits: 20, sessionSeconds: 120, seriesSeconds: 900 },
    requests: 20,
    long: { leastEdits: 100, mostEdits: 600, sessionSeconds: 1200 },
  },
} as const;

export const MEASURE_NAMES: Readonly<Record<Measure, string>> = {
  completion: "Completion",
  hover: "Hover",
  definition: "Go to definition",
  hub: "Diagnostics in open files",
  leaf: "Diagnostics in one file",
  project: "Diagnostics in the whole project",
  open: "Start-up",
  long: "Long session",
};

/** Adds all that follows from the sessions. */
export function withEditResults(edits: MeasuredEdits): Edits {
  const long = edits.protocol.long && { longSessions: longSessions(edits) };
  return { formatVersion: FORMAT_VERSION, ...edits, results: editResults(edits), ...long };
}

function editResults({ targets, series }: MeasuredEdits): EditRow[] {
  return targets.flatMap((target) =>
    TIMED_MEASURES.flatMap((measure) => {
      const rows = series
        .filter((each) => each.target === target.name && each.measures.includes(measure))
        .flatMap((each) => rowOf(each, measure) ?? []);
      return [...placed(rows.filter(isProven), target), ...rows.filter((row) => !isProven(row))];
    }),
  );
}

export function isProven(row: EditRow): row is ProvenRow {
  return row.outcome === "proven";
}

export function isRequest(measure: Measure): boolean {
  return REQUESTS.some((each) => each === measure);
}

/** One failure costs a measure its time, since the samples that passed would flatter the checker. */
function rowOf({ tool, target, measures, way: mode, sessions }: Series, measure: TimedMeasure): EditRow | undefined {
  const warnings = [...new Set(sessions.flatMap((session) => session.warnings))].sort();
  const base = { tool, target, measure, via: mode.via };
  const failure =
    sessions.flatMap(({ failedRequests = [] }) => failedRequests).find(({ during }) => during === measure) ??
    sessions
      .flatMap((session) => session.failure ?? [])
      .find(({ during }) => measures.indexOf(during) <= measures.indexOf(measure));
  if (failure) {
    const { during, outcome, reason } = failure;
    const isOwn = during === measure || outcome === "install-failed";
    const place = isOwn ? "" : `in an earlier measure (${MEASURE_NAMES[during].toLowerCase()}), `;
    return { ...base, outcome, reason: place + reason, memory: null, warnings };
  }

  const apart = measure !== "open" && mode.remembers ? 1 : 0;
  const bySession = sessions.map(({ samples }) => samples.filter((sample) => sample.measure === measure));
  const firsts = bySession.flatMap((samples) => samples.slice(0, apart));
  const pooled = bySession.flatMap((samples) => samples.slice(apart));
  if (pooled.length === 0) return undefined;
  return {
    ...base,
    outcome: "proven",
    reason: null,
    timing: {
      ...quartiles(pooled.map(({ seconds }) => seconds)),
      first: apart ? rounded(median(firsts.map(({ seconds }) => seconds))) : null,
      cpuSeconds: rounded(median(pooled.map(({ cpuSeconds }) => cpuSeconds))),
      samples: pooled.length,
      sessions: sessions.length,
      ...(isRequest(measure) && { staleFirst: pooled.filter(({ staleAnswers }) => staleAnswers).length }),
    },
    memory: memoryOf(sessions),
    channels: [...new Set(sessions.flatMap(({ channels }) => channels))].sort(),
    unannotatedBodies: sessions.every(({ unannotatedBodies }) => unannotatedBodies),
    standing: null,
    warnings,
  };
}

function memoryOf(sessions: readonly EditSession[]): EditMemory | null {
  const middle = (key: keyof EditMemory): number | null => {
    const values = sessions.flatMap(({ memory }) => memory?.[key] ?? []);
    return values.length > 0 ? Math.round(median(values)) : null;
  };
  const peakBytes = middle("peakBytes");
  if (peakBytes === null) return null;
  const processes = middle("processes");
  const idle = { openedBytes: middle("openedBytes"), editedBytes: middle("editedBytes"), edits: middle("edits") };
  return { ...idle, peakBytes, ...(processes !== null && { processes }) };
}

/** By the methodology's policy, for whose next version these measures are proposed. */
function placed(rows: readonly ProvenRow[], target: EditsTarget): ProvenRow[] {
  const coverageOf = ({ unannotatedBodies }: ProvenRow): Partial<Coverage> => ({ unannotatedBodies });
  const { eligible, excluded } = eligibility(rows, [target], coverageOf, RANKING_POLICY);
  const ranked = rank(eligible, ({ timing }) => meanBand([timing]), RANKING_POLICY).map(
    ({ entrant, rank, factor, tooCloseTo }, index) => ({
      ...entrant,
      standing: { place: index + 1, rank, factor, tooCloseTo: tooCloseTo.map(({ tool, via }) => ({ tool, via })) },
    }),
  );
  return [...ranked, ...sort(excluded.keys(), ({ timing }) => timing.median)];
}
