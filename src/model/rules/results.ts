// From the runs of several checkers on one target to their ranking, for `fastest` and for each package of a survey.

import { sort, sum } from "d3-array";
import type { Fastest, MeasuredResult, RankedResult } from "../schemas/fastest.ts";
import { peakOf } from "../schemas/fields.ts";
import type { Coverage } from "../schemas/manifest.ts";
import type { Runs } from "./compare.ts";
import { eligibility, type WithImports } from "./equal-work.ts";
import { MIN_COVERAGE } from "./methodology.ts";
import { BUSY_CORES } from "./paired/noise.ts";
import { formatCount } from "./phrases.ts";
import { rank } from "./ranking.ts";
import { medianOrNull } from "./statistics.ts";

export const BUSY_WARNING = "The machine was busy with other work, so these times may be too long.";
/** It is true of every run under gVisor. */
export const UNSEEN_WORK = "Other work on the host cannot be seen from the sandboxes, so it may have been busy.";
/** Less than this is within the error of the kernel's tick counts. */
const BUSY_CPU_SECONDS = 0.25;

/** What the results were measured with. */
export type Setting = Pick<Fastest, "tools" | "machineClass">;

/** The ranked checkers come first, in their order. The others follow, those with a time first. */
export function rankResults(
  setting: Setting,
  target: WithImports,
  measured: readonly MeasuredResult[],
): RankedResult[] {
  const coverageOf = ({ samples, coverage }: MeasuredResult): Coverage | null => (samples.length > 0 ? coverage : null);
  const entrants = sort(measured, ({ tool }) => tool);
  const { eligible, excluded } = eligibility(entrants, [target], coverageOf);
  const others = [...excluded.keys()].map(unranked);
  return [...rankAll(setting, eligible), ...sort(others, ({ seconds }) => seconds ?? Infinity)];
}

/** For those that are known to be comparable. */
export function rankAll(setting: Setting, results: readonly MeasuredResult[]): RankedResult[] {
  return rank(results, (result) => runsOf(setting, result)).map(({ entrant, seconds, rank, factor, tooCloseTo }) => ({
    ...unranked(entrant),
    ...{ seconds, rank, factor, tooCloseTo: tooCloseTo.map(({ tool }) => tool) },
  }));
}

export function runsOf({ tools, machineClass }: Setting, { tool, samples, turns }: MeasuredResult): Runs {
  const checker = tools.find(({ id }) => id === tool)?.name ?? tool;
  return { checker, cores: machineClass.cpus, whole: samples, turns };
}

function unranked(result: MeasuredResult): RankedResult {
  const { samples } = result;
  return {
    ...result,
    warnings: [...new Set([...result.warnings, ...sampleWarnings(samples)])],
    seconds: medianOrNull(samples.map(({ seconds }) => seconds)),
    cpuSeconds: medianOrNull(samples.map(({ cpuSeconds }) => cpuSeconds)),
    peakBytes: medianOrNull(samples.map(peakOf)),
    ...{ runs: samples.length, rank: null, factor: null, tooCloseTo: [] },
  };
}

export function sampleWarnings(samples: MeasuredResult["samples"]): string[] {
  const isUnseen = samples.some(({ otherCores }) => otherCores === null);
  const others = isUnseen ? null : sum(samples, ({ otherCores, seconds }) => (otherCores ?? 0) * seconds);
  return backgroundWarnings({ seconds: sum(samples, ({ seconds }) => seconds), cpuSeconds: others });
}

/** From the CPU time that other work took during some runs, which is null where the kernel hides it. */
export function backgroundWarnings({ seconds, cpuSeconds }: { seconds: number; cpuSeconds: number | null }): string[] {
  if (cpuSeconds === null) return [UNSEEN_WORK];
  return cpuSeconds >= Math.max(BUSY_CPU_SECONDS, BUSY_CORES * seconds) ? [BUSY_WARNING] : [];
}

/** What is wrong with stored results, such as a time that has no proof. */
export function unprovenResults(
  results: readonly Pick<MeasuredResult, "outcome" | "samples" | "coverage">[],
  place: string = "results",
): string[] {
  return results.flatMap(({ outcome, samples, coverage }, index) => {
    const isTimed = outcome === "clean" || outcome === "findings";
    if (isTimed && !isProof(coverage)) return `${place}[${index}] has a time without proof`;
    const count = formatCount(samples.length, "sample");
    return isTimed === samples.length > 0 ? [] : `${place}[${index}] is ${outcome}, but has ${count}`;
  });
}

export function isProof(coverage: Coverage | null): boolean {
  return coverage !== null && coverage.checked >= MIN_COVERAGE * coverage.files;
}
