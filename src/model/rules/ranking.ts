import { sort } from "d3-array";
import type { Config, Scenario } from "../schemas/axes.ts";
import type { Coverage } from "../schemas/manifest.ts";
import type { Tool } from "../schemas/plan.ts";
import { type FailedCell, isTimed, type Summary, type SummaryTarget, type TimedCell } from "../schemas/summary.ts";
import { type Band, compare, type Policy, secondsAmong, type Times } from "./compare.ts";
import { type Exclusion, eligibility } from "./equal-work.ts";
import { RANKING_POLICY } from "./methodology.ts";
import { geometricMean, type Quartiles, rounded } from "./statistics.ts";

export interface Standing<T> {
  entrant: T;
  seconds: number;
  /** Over the fastest one's. */
  factor: number;
  /** A checker of one rank is surely faster than all of a later rank. Checkers that share one are followed by a jump. */
  rank: number;
  tooCloseTo: T[];
}

/** Puts checkers in order, fastest first. `eligibility` says who may take part. */
export function rank<T>(entrants: readonly T[], timesOf: (entrant: T) => Times, policy?: Policy): Standing<T>[] {
  const timed = entrants.map((entrant) => ({ entrant, times: timesOf(entrant) }));
  const all = timed.map(({ times }) => times);
  const order = sort(
    timed.map((each) => ({ ...each, seconds: rounded(secondsAmong(each.times, all)) })),
    ({ seconds }) => seconds,
  );
  const isTied = order.map((a, first) =>
    order.map((b, second) => first < second && compare(a.times, b.times, policy).verdict !== "slower"),
  );
  const startsRank = order.map((_, cut) => isTied.slice(0, cut).every((ties) => !ties.includes(true, cut)));
  return order.map(({ entrant, seconds }, index) => ({
    entrant,
    seconds,
    factor: rounded(seconds / (order[0]?.seconds ?? seconds)),
    rank: 1 + startsRank.lastIndexOf(true, index),
    tooCloseTo: order
      .filter((_, other) => isTied[index]?.[other] || isTied[other]?.[index])
      .map((each) => each.entrant),
  }));
}

export interface ToolCells {
  tool: Tool;
  timed: TimedCell[];
  failures: FailedCell[];
}

export interface CycleRanking {
  summary: Summary;
  scenario: Scenario;
  config: Config;
  /** `band` is the geometric mean of the quartiles on `targets`. */
  ranked: (Standing<ToolCells> & { band: Band })[];
  excluded: Map<ToolCells, Exclusion>;
  targets: SummaryTarget[];
}

/** By default over all of a cycle's targets. */
export function rankCycle(
  summary: Summary,
  scenario: Scenario,
  config: Config,
  among: readonly SummaryTarget[] = summary.targets,
): CycleRanking {
  const cells = summary.cells.filter((cell) => cell.scenario === scenario && cell.config === config);
  const entrants = summary.tools.flatMap((tool): ToolCells[] => {
    const own = cells.filter((cell) => cell.tool === tool.id);
    const failures = own.flatMap((cell) => (isTimed(cell) ? [] : [cell]));
    return own.length > 0 ? [{ tool, timed: own.filter(isTimed), failures }] : [];
  });
  const coverageOf = ({ timed }: ToolCells, { name }: SummaryTarget): Coverage | undefined =>
    timed.find(({ target }) => target === name)?.coverage;
  const { eligible, targets, excluded } = eligibility(entrants, among, coverageOf, RANKING_POLICY);
  const bandOf = ({ timed }: ToolCells): Band =>
    meanBand(timed.filter((cell) => targets.some(({ name }) => name === cell.target)).map(({ timing }) => timing));
  const ranked = rank(eligible, bandOf, RANKING_POLICY).map((each) => ({ ...each, band: bandOf(each.entrant) }));
  return { summary, scenario, config, ranked, excluded, targets };
}

/** Of one timing or of several. It counts as many samples as the smallest. */
export function meanBand(timings: readonly (Quartiles & { samples: number })[]): Band {
  const meanOf = (key: keyof Quartiles): number => geometricMean(timings.map((timing) => timing[key]));
  const samples = Math.min(...timings.map((timing) => timing.samples));
  return { low: meanOf("q1"), median: meanOf("median"), high: meanOf("q3"), samples };
}
