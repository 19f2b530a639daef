import { ascending, cross, groups, range } from "d3-array";
import { type CycleInContext, isUnsteady } from "../../rules/cycle-context.ts";
import { type CycleRanking, rankCycle } from "../../rules/ranking.ts";
import type { Config, Scenario } from "../../schemas/axes.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Reproducer } from "../../schemas/reproducer.ts";
import type { Cell, Summary, SummaryTarget } from "../../schemas/summary.ts";
import { type Block, legendBlocks, type TableCell } from "../blocks.ts";
import { CAVEATS, type Caveat, legendOf, warningsOn, workCaveats } from "../caveats.ts";
import { formatDate, formatRelease, formatSeconds, formatTool, OUTCOME_LABELS } from "../format.ts";
import { storedPath, targetPath } from "../paths.ts";
import { logScale, type Scale } from "../scale.ts";
import { whyLinks } from "../why/reproducers.ts";

export interface TableEntry {
  cell: Cell | undefined;
  caveats: Caveat[];
}

export interface TargetGroup {
  target: SummaryTarget;
  /** Countable files, if any probe got as far as counting them. */
  files: number | undefined;
  /** Fastest first by the first config, then by the next; failures last. */
  rows: { tool: Tool; entries: TableEntry[] }[];
  /** For each config, the groups that are too close to call, such as "ty ≈ Zuban". */
  ties: string[][];
}

export function resultTable(summary: CycleInContext, scenario: Scenario): TargetGroup[] {
  return summary.targets.map((target) => {
    const cells = summary.cells.filter((cell) => cell.scenario === scenario && cell.target === target.name);
    const cellOf = (tool: Tool, config: Config): Cell | undefined =>
      cells.find((cell) => cell.tool === tool.id && cell.config === config);
    const entryOf = (tool: Tool, config: Config): TableEntry => {
      const cell = cellOf(tool, config);
      return { cell, caveats: cell?.timing ? caveatsOn(summary, cell) : [] };
    };
    const rows = summary.tools
      .map((tool) => ({ tool, entries: summary.configs.map((config) => entryOf(tool, config)) }))
      .sort((a, b) => byTime(a.entries, b.entries));
    const ties = summary.configs.map((config) => tiesIn(rankCycle(summary, scenario, config, [target])));
    return { target, files: countableFiles(cells), rows, ties };
  });
}

/** The caveats that a table uses. */
export function legend(groups: readonly TargetGroup[]): Caveat[] {
  const entries = groups.flatMap(({ rows }) => rows.flatMap((row) => row.entries));
  const isTied = groups.some(({ ties }) => ties.flat().length > 0);
  const used = [...entries.flatMap(({ caveats }) => caveats), ...(isTied ? [CAVEATS.close] : [])];
  return legendOf(used);
}

/** One scale for all of a cycle's tables, so that any two bands can be compared by eye. */
export function tableScale({ cells }: Summary): Scale {
  return logScale(cells.flatMap(({ timing }) => (timing ? [timing.q1, timing.q3] : [])));
}

export function countableFiles(cells: readonly Cell[]): number | undefined {
  return cells.find(({ coverage }) => coverage !== null)?.coverage?.files;
}

function byTime(a: readonly TableEntry[], b: readonly TableEntry[]): number {
  const time = (entry: TableEntry | undefined): number => entry?.cell?.timing?.median ?? Number.POSITIVE_INFINITY;
  return a.map((entry, index) => ascending(time(entry), time(b[index]))).find((order) => order !== 0) ?? 0;
}

function tiesIn({ ranked }: CycleRanking): string[] {
  return groups(ranked, ({ rank }) => rank)
    .filter(([, members]) => members.length > 1)
    .map(([, members]) => members.map(({ entrant }) => formatTool(entrant.tool)).join(` ${CAVEATS.close.sign} `));
}

/** One tool's medians in a cycle, and what their signs mean. */
export function toolBlocks(summary: CycleInContext, tool: Tool, reproducers: readonly Reproducer[]): Block[] {
  const columns = cross(summary.scenarios, summary.configs);
  const rows = summary.targets.map((target): TableCell[] => {
    const own = summary.cells.filter((cell) => cell.tool === tool.id && cell.target === target.name);
    const cells = columns.map(([scenario, config]): TableCell => {
      const cell = own.find((each) => each.scenario === scenario && each.config === config);
      return cell ? { ...timeCell(summary, cell), to: storedPath(summary, cell.manifest) } : { text: "" };
    });
    const links = whyLinks(reproducers, tool, target.name);
    return [{ text: target.label, to: targetPath(summary, target.name), links }, ...cells];
  });
  const head = ["codebase", ...columns.map((column) => column.join(", "))];
  const caption = `Medians of ${formatRelease(tool)} on ${formatDate(summary.finishedAt)}. Cold is a first check with no cache, and warm is a second one with nothing changed.`;
  const table = { label: `Times of ${formatRelease(tool)}`, caption, head, figures: range(1, head.length), rows };
  return [{ table }, ...legendBlocks(table)];
}

export function timeCell(summary: CycleInContext, cell: Cell): TableCell {
  if (!cell.timing) return { text: OUTCOME_LABELS[cell.outcome], tone: "failed" };
  return { text: formatSeconds(cell.timing.median), signs: caveatsOn(summary, cell) };
}

function caveatsOn(summary: CycleInContext, cell: Cell): Caveat[] {
  const target = summary.targets.find(({ name }) => name === cell.target);
  return [
    ...workCaveats(cell.coverage, target),
    ...(warningsOn(cell).length > 0 ? [CAVEATS.warned] : []),
    ...(isUnsteady(summary, cell) ? [CAVEATS.unsteady] : []),
  ];
}
