import { greatest, group, groups, mean, sort } from "d3-array";
import type { RankedResult } from "../schemas/fastest.ts";
import { FORMAT_VERSION } from "../schemas/fields.ts";
import type { MeasuredSurvey, Survey, SurveyResult, ToolSummary } from "../schemas/survey.ts";
import type { Why } from "../schemas/why.ts";
import { compare, type Runs } from "./compare.ts";
import { rankResults } from "./results.ts";
import { median, medianOrNull, rounded } from "./statistics.ts";

export const SURVEY_RUNS = { mostRuns: 5, enoughSeconds: 4, evicted: false } as const;

/** A time is an outlier if it is this many times what the checker's usual standing predicts. */
export const OUTLIER_FACTOR = 2;

/** The fit settles in two or three. */
const POLISH_ROUNDS = 10;

/** Adds all that follows from a survey's samples. */
export function withSurveyFigures(survey: MeasuredSurvey): Survey {
  const ranked = groups(survey.results, ({ target }) => target).flatMap(([, own]) => {
    const results = rankResults(survey, {}, own);
    const isAlone = results.filter(isCompared).length < 2;
    return results.map((result) => (isAlone ? { ...result, rank: null, factor: null } : result));
  });
  const typical = typicalSeconds(ranked.filter(isCompared));
  const position = ({ tool, target }: RankedResult): number =>
    survey.results.findIndex((each) => each.tool === tool && each.target === target);
  const results = sort(ranked, position).map((result) => {
    const base = typical.get(result.target);
    return { ...result, relative: result.seconds === null || !base ? null : rounded(result.seconds / base) };
  });
  const rows = survey.tools.map(({ id }) => summaryOf(id, results));
  const smallest = Math.min(...rows.flatMap((row) => row.median ?? []));
  const summary = rows.map((row) => ({ ...row, factor: row.median && rounded(row.median / smallest) }));
  return { ...survey, formatVersion: FORMAT_VERSION, summary: sort(summary, (row) => row.median ?? Infinity), results };
}

export function isCompared({ rank }: RankedResult): boolean {
  return rank !== null;
}

export function isOutlier(result: SurveyResult, usual: number | null): boolean {
  return isCompared(result) && usual !== null && (result.relative ?? 0) > OUTLIER_FACTOR * usual;
}

/** The newest finished search by `why` of the same release on the same package, with the same settings. */
export function searchOf(searches: readonly Why[], survey: Survey, result: SurveyResult): Why | undefined {
  const tool = survey.tools.find(({ id }) => id === result.tool);
  const version = survey.targets.find(({ name }) => name === result.target)?.version;
  return searches.findLast(
    ({ outcome, config, comparison, label, target, ...search }) =>
      outcome !== "unfinished" &&
      config === survey.config &&
      search.symptom !== "memory" &&
      !comparison &&
      label === `${tool?.label} ${tool?.version}` &&
      target.kind !== "folder" &&
      !target.selection &&
      target.name === result.target &&
      target.version === version,
  );
}

/** Whether one checker is usually faster than another. Each package on which both are compared counts as a round. */
export function isUsuallyFaster({ results, machineClass }: Survey, tool: string, other: string): boolean {
  const names = results.map(({ target }) => target);
  const [a = [], b = []] = [tool, other].map((id) => results.filter((each) => each.tool === id && isCompared(each)));
  const shared = a.filter(({ target }) => b.some((each) => each.target === target));
  const [only] = shared;
  if (shared.length < 2) return b.some((each) => only?.target === each.target && isAhead(only, each));
  const runsOf = (checker: string, own: readonly SurveyResult[]): Runs => ({
    ...{ checker, cores: machineClass.cpus },
    whole: own.map(({ target, seconds }) => ({ round: names.indexOf(target), seconds: seconds ?? 0, cpuSeconds: 0 })),
  });
  return compare(runsOf(tool, a), runsOf(other, b)).verdict === "slower";
}

/** The packages on which some other checker was surely faster. */
export function lostOn({ results }: Survey, tool: string): string[] {
  const own = results.filter((result) => result.tool === tool);
  return own.filter((each) => results.some((other) => isAhead(other, each))).map(({ target }) => target);
}

function isAhead(a: RankedResult, b: RankedResult): boolean {
  return a.target === b.target && (a.factor ?? Infinity) < (b.factor ?? 0) && !a.tooCloseTo.includes(b.tool);
}

/**
 * What an average checker takes on each package, by Tukey's median polish of the log times. Unlike a mean over the
 * checkers, it does not move when one of them fails on a package, or is far off there.
 */
function typicalSeconds(results: readonly RankedResult[]): Map<string, number> {
  const effects = { tool: new Map<string, number>(), target: new Map<string, number>() };
  const polish = (axis: "tool" | "target", other: "tool" | "target"): void => {
    for (const [name, own] of group(results, (result) => result[axis])) {
      const residuals = own.map((result) => Math.log(result.seconds ?? 1) - (effects[other].get(result[other]) ?? 0));
      effects[axis].set(name, median(residuals));
    }
  };
  for (let round = 0; round < POLISH_ROUNDS; round++) {
    polish("target", "tool");
    polish("tool", "target");
  }
  const average = mean(effects.tool.values()) ?? 0;
  return new Map([...effects.target].map(([name, effect]) => [name, Math.exp(effect + average)]));
}

function summaryOf(tool: string, results: readonly SurveyResult[]): ToolSummary {
  const own = results.filter((result) => result.tool === tool && result.outcome !== "unplanned");
  const compared = own.filter(isCompared);
  const failed = own.filter(({ seconds }) => seconds === null).length;
  const usual = medianOrNull(compared.map(({ relative }) => relative));
  const worst = greatest(compared, ({ relative }) => relative);
  return {
    tool,
    compared: compared.length,
    uncompared: own.length - compared.length - failed,
    failed,
    median: usual,
    factor: null,
    worst: worst?.relative ? { target: worst.target, relative: worst.relative } : null,
    fastestOn: compared.filter(({ rank, tooCloseTo }) => rank === 1 && tooCloseTo.length === 0).length,
    outliers: compared.filter((result) => isOutlier(result, usual)).length,
  };
}
