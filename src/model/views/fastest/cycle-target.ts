import type { CycleInContext } from "../../rules/cycle-context.ts";
import { formatCount, formatList } from "../../rules/phrases.ts";
import { ALL_CONFIGS, SCENARIOS } from "../../schemas/axes.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Cell, Summary, SummaryTarget } from "../../schemas/summary.ts";
import type { Table, TableCell } from "../blocks.ts";
import { warningsOn } from "../caveats.ts";
import { formatCommand, formatOutcome, formatRelease, formatSeconds, formatSpan, SCENARIO_LABELS } from "../format.ts";
import { storedPath } from "../paths.ts";
import { linearScale } from "../scale.ts";
import { resultTable, timeCell } from "./cycle-tables.ts";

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
  const position = (cell: Cell): number =>
    SCENARIOS.indexOf(cell.scenario) * ALL_CONFIGS.length + ALL_CONFIGS.indexOf(cell.config);
  return (group?.rows ?? []).map(({ tool }) => {
    const own = (item: { tool: string; target: string }): boolean =>
      item.tool === tool.id && item.target === target.name;
    const cells = summary.cells.filter(own).sort((a, b) => position(a) - position(b));
    return { tool, target, cells, commands: summary.commands.filter(own) };
  });
}

/** The arguments of each typeclock command that measures these cells again. */
export function repeatArguments(
  summary: Summary,
  { tool, target, cells }: ToolDetail,
  locate: (key: string) => string,
): string[][] {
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
    const facts = [
      timing ? formatOutcome(cell.outcome) : cell.reason,
      timing && `${formatCount(timing.samples, "sample")}, with ${formatSeconds(timing.cpuSeconds)} of CPU time`,
      coverage && `${coverage.checked} of ${formatCount(coverage.files, "file")} checked`,
      coverage?.unannotatedBodies && "unannotated bodies checked",
      coverage?.ownImports && "own imports followed",
      ...(time.signs ?? []).map(({ sign, meaning }) => `${sign} ${meaning}`),
      summary.runner === "modal" && formatList(cell.cpuKinds),
      ...warningsOn(cell).map((warning) => `Warning: ${warning}`),
    ];
    const name = { text: `${SCENARIO_LABELS[cell.scenario]}, ${cell.config}`, note: facts.filter(Boolean).join(" · ") };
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
  return {
    label: `Runs of ${formatRelease(tool)}`,
    caption: "A dot is the median of one fresh start, and the line is the median of all samples.",
    head: ["check", "", "median", "middle half", "files"],
    figures: [2, 3],
    rows,
    scale,
  };
}
