import { ascending, cross, groups, range } from "d3-array";
import { type CycleInContext, isUnsteady } from "../../rules/cycle-context.ts";
import { formatCount, formatList } from "../../rules/phrases.ts";
import { type CycleRanking, rankCycle } from "../../rules/ranking.ts";
import { ALL_CONFIGS, type Config, SCENARIOS, type Scenario } from "../../schemas/axes.ts";
import type { PairName } from "../../schemas/fields.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Reproducer } from "../../schemas/reproducer.ts";
import type { Cell, Summary, SummaryTarget } from "../../schemas/summary.ts";
import { type Block, legendBlocks, phrases, type Table, type TableCell } from "../blocks.ts";
import { CAVEATS, type Caveat, legendOf, warningsOn, workCaveats } from "../caveats.ts";
import { linearScale, logScale, type Scale } from "../charts.ts";
import {
  formatCommand,
  formatDate,
  formatOutcome,
  formatRelease,
  formatSeconds,
  formatSpan,
  formatTool,
  OUTCOME_LABELS,
  SCENARIO_LABELS,
} from "../format.ts";
import { storedPath, targetPath } from "../paths.ts";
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
    const entryOf = (tool: Tool, config: Config): TableEntry => {
      const cell = cells.find((each) => each.tool === tool.id && each.config === config);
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
  return legendOf([...entries.flatMap(({ caveats }) => caveats), ...(isTied ? [CAVEATS.close] : [])]);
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

/** All that a cycle holds on one tool and one target. */
export interface ToolDetail {
  tool: Tool;
  target: SummaryTarget;
  cells: Cell[];
  commands: Summary["commands"];
}

/** In the order of the results' first table. */
export function toolDetails(summary: Summary, target: SummaryTarget): ToolDetail[] {
  const group = resultTable(summary, summary.scenarios[0] ?? "cold").find((candidate) => candidate.target === target);
  const position = ({ scenario, config }: Cell): number =>
    SCENARIOS.indexOf(scenario) * ALL_CONFIGS.length + ALL_CONFIGS.indexOf(config);
  return (group?.rows ?? []).map(({ tool }) => {
    const own = (each: PairName): boolean => each.tool === tool.id && each.target === target.name;
    const cells = summary.cells.filter(own).sort((a, b) => position(a) - position(b));
    return { tool, target, cells, commands: summary.commands.filter(own) };
  });
}

/** The arguments of each typeclock command that measures these cells again. */
export function repeatArguments(summary: Summary, detail: ToolDetail, locate: (key: string) => string): string[][] {
  const { tool, target, cells } = detail;
  if (tool.version === null) return [];
  // A folder's code is in no lock, so its manifest cannot rebuild the image.
  if (target.kind === "folder") {
    const configs = summary.configs.includes("own") ? summary.configs.flatMap((config) => ["--config", config]) : [];
    const argv = target.own?.commands?.[target.own.given ?? ""]?.argv;
    if (argv) configs.push("--command", formatCommand(argv));
    const flags = [...(target.allFiles ? ["--all-files"] : []), ...configs, "--protocol", summary.protocol.name];
    return [["run", "--target", target.file ?? ".", "--tool", `${tool.name}==${tool.version}`, ...flags]];
  }
  return [...new Set(cells.map(({ manifest }) => manifest))].map((key) => ["reproduce", locate(key)]);
}

/** A dot is the median of one fresh start. The scale is the tool's own, or the fast tools' dots would all fall on one spot. */
export function cellsTable(summary: CycleInContext, { tool, cells }: ToolDetail): Table {
  const scale = linearScale(cells.flatMap(({ timing }) => timing?.sandboxMedians ?? []));
  const rows = cells.map((cell): (string | TableCell)[] => {
    const { timing, coverage, manifest, log } = cell;
    const time = timeCell(summary, cell);
    const facts = phrases(
      timing ? formatOutcome(cell.outcome) : cell.reason,
      timing && `${formatCount(timing.samples, "sample")}, with ${formatSeconds(timing.cpuSeconds)} of CPU time`,
      coverage && `${coverage.checked} of ${formatCount(coverage.files, "file")} checked`,
      coverage?.unannotatedBodies && "unannotated bodies checked",
      coverage?.ownImports && "own imports followed",
      ...(time.signs ?? []).map(({ sign, meaning }) => `${sign} ${meaning}`),
      summary.runner === "modal" && formatList(cell.cpuKinds),
      ...warningsOn(cell).map((warning) => `Warning: ${warning}`),
    );
    const name = { text: `${SCENARIO_LABELS[cell.scenario]}, ${cell.config}`, note: facts.join(" · ") };
    const links = Object.entries({ manifest, log }).flatMap(([text, key]) =>
      key ? { text, to: storedPath(summary, key) } : [],
    );
    if (!timing) return [name, { text: formatOutcome(cell.outcome), tone: "failed", links }];
    const dots = {
      label: `The median of each fresh start: ${timing.sandboxMedians.map(formatSeconds).join(", ")}`,
      dots: timing.sandboxMedians.map((each) => ({ x: scale.at(each), y: 50 })),
      median: scale.at(timing.median),
    };
    return [name, { text: "", dots }, time, formatSpan(timing.q1, timing.q3), { text: "", links }];
  });
  const caption = "A dot is the median of one fresh start, and the line is the median of all samples.";
  const head = ["check", "", "median", "middle half", "files"];
  return { label: `Runs of ${formatRelease(tool)}`, caption, head, figures: [2, 3], rows, scale };
}
