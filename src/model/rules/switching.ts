// What each candidate loses, and which row is advised.

import { least, sort } from "d3-array";
import { FORMAT_VERSION, peakOf } from "../schemas/fields.ts";
import type { Finding } from "../schemas/findings.ts";
import {
  type Candidate,
  CHECKS,
  type MeasuredCandidate,
  type MeasuredRow,
  type MeasuredSwitch,
  type Standing,
  type Switch,
} from "../schemas/switching.ts";
import type { Runs } from "./compare.ts";
import { isUnrankable } from "./equal-work.ts";
import { matchFindings } from "./findings.ts";
import { rank } from "./ranking.ts";
import { medianOrNull } from "./statistics.ts";

/** Today's check is ranked with the rows that do all of its work. No other row gets a verdict on its time. */
export function withAdvice(measured: MeasuredSwitch): Switch {
  const { current, machineClass, target } = measured;
  const compared = measured.candidates.map((candidate) => withLosses(current, candidate));
  const entrants: MeasuredRow[] = [current, ...compared.filter(({ losesNothing }) => losesNothing)];
  const cores = machineClass.cpus;
  const runsOf = (row: MeasuredRow): Runs => ({ checker: row.tool, cores, whole: ownSamples(row), turns: row.turns });
  const ranking = rank(isUnrankable(target) ? [] : entrants, runsOf);
  const standingOf = (row: MeasuredRow): Standing => {
    const standing = ranking.find(({ entrant }) => entrant === row);
    const seconds = standing?.seconds ?? medianOrNull(ownSamples(row).map((sample) => sample.seconds));
    return {
      seconds,
      coldSeconds: row.variant === "cache" ? null : seconds,
      cachedSeconds: row.keepsCache ? medianOrNull(row.cachedSamples.map((sample) => sample.seconds)) : seconds,
      peakBytes: medianOrNull(ownSamples(row).map(peakOf)),
      rank: standing?.rank ?? null,
      tooCloseTo: standing?.tooCloseTo.map(({ id }) => id) ?? [],
    };
  };

  const today = { ...current, ...standingOf(current) };
  const candidates = compared.map((candidate) => ({ ...candidate, ...standingOf(candidate) }));
  const others = candidates.filter(({ tool, failure }) => tool !== current.tool && !failure);
  const nearest = sort(
    others,
    ({ losesNothing }) => !losesNothing,
    ({ lost, missedChecks, skippedFiles }) => lost.length + missedChecks.length + skippedFiles.length,
    (each) => each.new.length,
  )[0];
  const shortest = least([today, ...candidates], ({ seconds }) => seconds ?? Infinity);
  return {
    ...{ formatVersion: FORMAT_VERSION, ...measured, current: today, candidates },
    advice: { best: bestOf(today, candidates), shortest: shortest?.id ?? null, nearest: nearest?.id ?? null },
  };
}

/** Of the rows that are surely faster than today's and cannot be told from the fastest, the one with the fewest new findings. */
function bestOf(today: Switch["current"], candidates: readonly Candidate[]): string | null {
  if (today.rank === null) return null;
  const timeOf = ({ seconds }: Standing): number => seconds ?? 0;
  const apart = candidates.filter(({ id, rank }) => rank !== null && !today.tooCloseTo.includes(id));
  const faster = sort(apart, timeOf).filter((each) => timeOf(each) < timeOf(today));
  const leaders = faster.filter(({ id }, index) => index === 0 || faster[0]?.tooCloseTo.includes(id));
  return (least(leaders, (each) => each.new.length) ?? today).id;
}

function ownSamples({ variant, samples, cachedSamples }: MeasuredRow): MeasuredRow["samples"] {
  return variant === "cache" ? cachedSamples : samples;
}

function withLosses(current: MeasuredSwitch["current"], candidate: MeasuredCandidate): Omit<Candidate, keyof Standing> {
  const { kept = [], lost = [], new: added = [] } = candidate.failure ? {} : matchFindings(current, candidate);
  const checked = new Set(current.checkedFiles);
  const inChecked = added.filter(({ file }) => checked.has(file));
  const missedChecks = CHECKS.filter((check) => candidate.missed[check]);
  const droppedPlugins = candidate.tool === current.tool ? [] : current.plugins;
  const losses = [lost, missedChecks, droppedPlugins, candidate.skippedFiles, candidate.unfoundModules];
  const placesOf = (findings: Finding[]): Candidate["new"] =>
    findings.map(({ file, line, rule }) => ({ file, line, rule }));
  return {
    ...{ ...candidate, kept: placesOf(kept), lost: placesOf(lost), new: placesOf(added), missedChecks, droppedPlugins },
    newSilenced: added.length - inChecked.length,
    newIgnored: inChecked.filter(({ hasIgnore }) => hasIgnore).length,
    losesNothing:
      !candidate.failure &&
      !missesImports(current, candidate) &&
      kept.length === current.findings.length &&
      losses.every(({ length }) => length === 0),
  };
}

/** Settings can hide an import that fails, and then all that comes through it goes unchecked. */
export function missesImports(current: MeasuredRow, candidate: MeasuredRow): boolean {
  return (["ownImports", "dependencies"] as const).some(
    (key) => candidate.coverage?.[key] === false && current.coverage?.[key] !== false,
  );
}
