import type { Config, Scenario } from "../schemas/axes.ts";
import type { Coverage } from "../schemas/manifest.ts";
import type { Tool } from "../schemas/plan.ts";
import { type FailedCell, isTimed, type Summary, type SummaryTarget, type TimedCell } from "../schemas/summary.ts";
import type { Band } from "./compare.ts";
import { type Exclusion, eligibility } from "./equal-work.ts";
import { RANKING_POLICY } from "./methodology.ts";
import { rank, type Standing } from "./ranking.ts";
import { geometricMean, type Quartiles } from "./statistics.ts";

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
