import { max, min, sort } from "d3-array";
import type { EditSample, Series } from "../schemas/edit-sessions.ts";
import type { Edits, LongSession, ProvenLongSession } from "../schemas/edits.ts";
import { median, rounded } from "./statistics.ts";

const SLOWEST_NAMED = 3;
/** Every file has been opened once after 100 edits. Before then, new files would pass for a leak. */
const LEAST_EDITS_FOR_TREND = 150;
/** Memory is growing if its highest in the last third is this much above that in the middle third. */
const GROWING_SHARE = 0.05;
/** If not, a fall by this share in those two thirds shows that only clearing out holds it down. */
const FALLING_SHARE = 0.2;

/** What is said of each long session, from its samples alone. */
export function longSessions({ targets, series }: Pick<Edits, "targets" | "series">): LongSession[] {
  return targets.flatMap(({ name }) => {
    const taken = series.filter((each) => each.target === name && isLong(each) && each.sessions.length > 0);
    const finished = taken.filter(({ sessions }) => sessions.every(({ failure }) => failure === null));
    // A daemon checks the whole project each time. Its few edits must not hide how the servers grow.
    const servers = finished.filter(({ way: mode }) => mode.via === "server");
    const common = min(servers.length > 0 ? servers : finished, (each) => longSamples(each).length) ?? 0;
    return taken.map((each) => longSessionOf(each, common));
  });
}

export function isLong({ measures }: Series): boolean {
  return measures.includes("long");
}

export function longSamples({ sessions }: Series): EditSample[] {
  return sessions.flatMap(({ samples }) => samples).filter(({ measure }) => measure === "long");
}

function longSessionOf(series: Series, common: number): LongSession {
  const { tool, target, way: mode, sessions } = series;
  const samples = longSamples(series);
  const base = { tool, target, via: mode.via, warnings: sessions.flatMap(({ warnings }) => warnings) };
  const edits = samples.length;
  const [failure] = sessions.flatMap((session) => session.failure ?? []);
  if (failure) return { ...base, edits, outcome: failure.outcome, reason: failure.reason };

  const shared = samples.slice(0, common);
  const waits = samples.map(({ file = "", seconds }, index) => ({ edit: index + 1, file, seconds }));
  return {
    ...base,
    edits,
    outcome: "proven",
    reason: null,
    unannotatedBodies: sessions.every(({ unannotatedBodies }) => unannotatedBodies),
    compared:
      edits < common || common === 0
        ? null
        : {
            edits: common,
            mostBytes: max(shared, ({ bytes }) => bytes) ?? null,
            medianSeconds: rounded(median(shared.map(({ seconds }) => seconds))),
          },
    memory: memoryOf(samples.flatMap(({ bytes }) => bytes ?? [])),
    slowest: sort(waits, ({ seconds }) => -seconds).slice(0, SLOWEST_NAMED),
  };
}

function memoryOf(readings: readonly number[]): ProvenLongSession["memory"] {
  const [firstBytes, lastBytes] = [readings[0], readings.at(-1)];
  if (firstBytes === undefined || lastBytes === undefined) return null;
  const sizes = { firstBytes, lastBytes, mostBytes: Math.max(...readings) };
  if (readings.length < LEAST_EDITS_FOR_TREND) return { ...sizes, trend: null, growth: null };

  const third = Math.floor(readings.length / 3);
  const later = readings.slice(-2 * third);
  const growth = Math.max(...later.slice(third)) / Math.max(...later.slice(0, third)) - 1;
  const falls = later.some((bytes, index) => bytes < (1 - FALLING_SHARE) * Math.max(...later.slice(0, index)));
  const trend = growth > GROWING_SHARE ? "growing" : falls ? "rises-and-falls" : "level";
  return { ...sizes, trend, growth: rounded(growth) };
}
