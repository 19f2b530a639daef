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
  const runsOf = (row: MeasuredRow): Runs => ({
    ...{ checker: row.tool, cores: machineClass.cpus },
    ...{ whole: ownSamples(row), turns: row.turns },
  });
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
  // Of the rows that cannot be told from the fastest, the one that asks the least of a team.
  const leaders = ranking[0] ? [ranking[0].entrant, ...ranking[0].tooCloseTo] : [];
  const effortOf = (row: MeasuredRow): number => compared.find((each) => each === row)?.new.length ?? -1;
  const shortest = least([today, ...candidates], ({ seconds }) => seconds ?? Infinity);
  return {
    ...{ formatVersion: FORMAT_VERSION, ...measured, current: today, candidates },
    advice: { best: sort(leaders, effortOf)[0]?.id ?? null, shortest: shortest?.id ?? null },
  };
}

function ownSamples({ variant, samples, cachedSamples }: MeasuredRow): MeasuredRow["samples"] {
  return variant === "cache" ? cachedSamples : samples;
}

function withLosses(current: MeasuredSwitch["current"], candidate: MeasuredCandidate): Omit<Candidate, keyof Standing> {
  const { kept = [], lost = [], new: added = [] } = candidate.failure ? {} : matchFindings(current, candidate);
  const missedChecks = CHECKS.filter((check) => candidate.missed[check]);
  const droppedPlugins = candidate.tool === current.tool ? [] : current.plugins;
  const losses = [lost, missedChecks, droppedPlugins, candidate.skippedFiles];
  const placesOf = (findings: Finding[]): Candidate["new"] =>
    findings.map(({ file, line, rule }) => ({ file, line, rule }));
  return {
    ...{ ...candidate, kept: placesOf(kept), lost: placesOf(lost), new: placesOf(added), missedChecks, droppedPlugins },
    losesNothing:
      !candidate.failure &&
      !missesImports(current, candidate) &&
      kept.length === current.findings.length &&
      losses.every(({ length }) => length === 0),
  };
}

export function missesImports(current: MeasuredRow, candidate: MeasuredRow): boolean {
  return candidate.coverage?.ownImports === false && current.coverage?.ownImports !== false;
}
