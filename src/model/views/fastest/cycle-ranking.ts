import { groups } from "d3-array";
import type { CycleInContext } from "../../rules/cycle-context.ts";
import { type Exclusion, isUnrankable } from "../../rules/equal-work.ts";
import { formatCount } from "../../rules/phrases.ts";
import { type CycleRanking, rankCycle, type ToolCells } from "../../rules/ranking.ts";
import type { Config, Scenario } from "../../schemas/axes.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Summary, SummaryTarget } from "../../schemas/summary.ts";
import { type Block, phrases } from "../blocks.ts";
import { CAVEATS, type Caveat, legendOf, workCaveats } from "../caveats.ts";
import { labelList, leftOutClause } from "../checked/files.ts";
import { FAILURE_VERBS, formatDate, formatRelease, formatTool, SCENARIO_LABELS, SETTINGS } from "../format.ts";
import { describeTies, longestOf, type RankingRow, rankingClaim, rankingSentence, rankingTable } from "../ranking.ts";

const CHECKS = { cold: "a first check", warm: "a second check" };

/** `failures` and `remarks` follow the checker's name, such as "crashed on Django". The second has the caveats too. */
type CycleRow = RankingRow & { of: Tool; failures: string[]; remarks: string[] };

/** A ranking of the methodology, ready to be drawn. */
export interface RankingView {
  ranking: CycleRanking;
  rows: CycleRow[];
  answer: string;
  /** Its ties, and what it leaves out. */
  details: string[];
}

export function rankingView(summary: CycleInContext, scenario: Scenario, config: Config): RankingView {
  const ranking = rankCycle(summary, scenario, config);
  const rowOf = (cells: ToolCells): CycleRow => {
    const [{ tool }, failures, caveats] = [cells, failuresOf(summary, cells), toolCaveats(summary, cells)];
    const said = caveats.map(({ remark }) => remark);
    const isUnratified = config === "strict" && summary.unratified?.includes(tool);
    return {
      ...{ tool: tool.name, name: formatTool(tool), release: formatRelease(tool), rank: null, seconds: null },
      ...{ of: tool, failures, remarks: [...failures, ...said], signs: caveats.map(({ caveat }) => caveat) },
      failure: failures.join("; "),
      note: phrases(...said, isUnratified && "command not yet ratified").join("; "),
    };
  };
  const rows = [
    ...ranking.ranked.map(({ entrant, rank, seconds, band, tooCloseTo }) => ({
      ...{ ...rowOf(entrant), rank, seconds, band },
      tooCloseTo: tooCloseTo.map(({ tool }) => formatTool(tool)),
    })),
    ...[...ranking.excluded].map(([cells, why]) => ({ ...rowOf(cells), instead: unranked(summary, cells, why) })),
  ];
  const claim = rankingClaim(rows, scenario === "warm" ? " when nothing has changed" : "");
  const details = [...describeTies(rows), ...leftOutNotes(ranking)];
  return { ranking, rows, answer: claim ? `${claim}.` : "No checker is ranked.", details };
}

/** The rankings of a scenario, with one length of bar. */
export function rankingBlocks(summary: CycleInContext, scenario: Scenario): Block[][] {
  const views = summary.configs.map((config) => rankingView(summary, scenario, config));
  const longest = longestOf(views.flatMap(({ rows }) => rows));
  return views.map(({ ranking, rows, answer, details }) => {
    const label = `${SCENARIO_LABELS[scenario]}, ${ranking.config}`;
    return [
      { heading: `${label}: ${answer}`, isMinor: true },
      { table: rankingTable(rows, { label: `Ranking: ${label}`, longest }) },
      { note: [...details, rankingBasis(ranking)].join(" ").trim() },
    ];
  });
}

/** One for each config: cold, unless the cycle is warm alone. */
export function headlineRankings(summary: CycleInContext): RankingView[] {
  const scenario = summary.scenarios.includes("cold") ? "cold" : "warm";
  return summary.configs.map((config) => rankingView(summary, scenario, config));
}

/** The first of those as a sentence and a chart. */
export function headlineBlocks(summary: CycleInContext): [{ lead: string }, ...Block[]] {
  const [view] = headlineRankings(summary);
  if (!view) return [{ lead: "" }];
  const { ranking, rows, details } = view;
  const check = `${CHECKS[ranking.scenario]}${summary.targets.length === 1 ? ` of ${labelList(summary.targets)}` : ""} with ${SETTINGS[ranking.config]}`;
  const caption = `${describeRuns(summary, ranking.scenario)} A whisker spans the middle half of the runs.`;
  return [
    { lead: rankingSentence(rows, `In ${check}`) },
    { table: { ...rankingTable(rows, { label: `The ranking in ${check}` }), caption } },
    { note: [rankingBasis(ranking), ...details].join(" ") },
  ];
}

/** What kind of run a scenario's times are. */
export function describeRuns({ machineClass, finishedAt }: Summary, scenario: Scenario): string {
  const kind = scenario === "cold" ? "First checks with no cache" : "Second checks with nothing changed";
  return `${kind}, on ${formatCount(machineClass.cpus, "core")}, on ${formatDate(finishedAt)}.`;
}

/** Which targets a ranking's times stand for. */
export function rankingBasis({ summary, targets }: CycleRanking): string {
  const missing = summary.targets.filter(isUnrankable);
  const unfinished = summary.targets.filter((target) => !targets.includes(target) && !missing.includes(target));
  return phrases(
    targets.length > 1 && `Each time is the geometric mean of the medians on ${labelList(targets)}.`,
    targets.length === 1 && `Each time is the median on ${labelList(targets)}.`,
    targets.length > 0 &&
      unfinished.length > 0 &&
      `That leaves out ${labelList(unfinished)}, which not every ranked checker finished.`,
    missing.length > 0 && `Too many imports are missing to rank the checkers on ${labelList(missing)}.`,
  ).join(" ");
}

function failuresOf(summary: Summary, cells: ToolCells): string[] {
  return groups(cells.failures, ({ outcome }) => outcome).map(([outcome, alike]) => {
    const hit = summary.targets.filter(({ name }) => alike.some(({ target }) => target === name));
    return `${FAILURE_VERBS[outcome]} on ${labelList(hit)}`;
  });
}

/** A `remark` names the targets, unless it holds on all or is the checker's habit. */
function toolCaveats({ targets }: Summary, { timed }: ToolCells): { caveat: Caveat; remark: string }[] {
  const on = (target: SummaryTarget): Caveat[] =>
    workCaveats(timed.find((cell) => cell.target === target.name)?.coverage, target);
  return legendOf(targets.flatMap(on)).map((caveat) => {
    const hit = targets.filter((target) => on(target).includes(caveat));
    const isGeneral = caveat === CAVEATS.skipped || hit.length === targets.length;
    return { caveat, remark: caveat.meaning + (isGeneral ? "" : ` on ${labelList(hit)}`) };
  });
}

function unranked({ targets }: Summary, { timed }: ToolCells, why: Exclusion): string {
  const reasons = {
    "other-work": "checked other files",
    "unresolved-imports": "imports are missing",
    "too-few-targets": `timed on ${timed.length} of ${formatCount(targets.length, "target")}`,
  };
  return timed.length > 0 ? `unranked: ${reasons[why]}` : "no time";
}

function leftOutNotes({ summary, config, targets, ranked }: CycleRanking): string[] {
  return targets.flatMap((target) => {
    const own = summary.commands.filter((each) => each.target === target.name && each.config === config);
    const counted = own.filter(({ tool }) => ranked.some(({ entrant }) => entrant.tool.id === tool));
    const clause = leftOutClause(counted.map((command) => ({ target, command })));
    return clause === "" ? [] : `The ranking is for ${target.label}${clause}.`;
  });
}
