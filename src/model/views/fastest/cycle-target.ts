import { ALL_CONFIGS, SCENARIOS } from "../../schemas/axes.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Cell, Summary, SummaryTarget, Timing } from "../../schemas/summary.ts";
import type { Dots } from "../blocks.ts";
import { formatCommand, formatSeconds } from "../format.ts";
import { linearScale, type Scale } from "../scale.ts";
import { resultTable } from "./cycle-tables.ts";

/** All that a cycle holds on one tool and one target. */
export interface ToolDetail {
  tool: Tool;
  target: SummaryTarget;
  cells: Cell[];
  commands: Summary["commands"];
  /** The tool's own: on a shared scale, the fast tools' dots would all fall on one spot. */
  scale: Scale;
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
    const scale = linearScale(cells.flatMap(({ timing }) => timing?.sandboxMedians ?? []));
    return { tool, target, cells, commands: summary.commands.filter(own), scale };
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
    const path = `path/to/${target.file ?? target.name}`;
    const configs = summary.configs.includes("own") ? summary.configs.flatMap((config) => ["--config", config]) : [];
    const argv = target.own?.commands?.[target.own.given ?? ""]?.argv;
    if (argv) configs.push("--command", formatCommand(argv));
    const release = `${tool.name}==${tool.version}`;
    return [
      [
        "run",
        "--target",
        path,
        ...(target.allFiles ? ["--all-files"] : []),
        ...configs,
        "--tool",
        release,
        "--protocol",
        summary.protocol.name,
      ],
    ];
  }
  return [...new Set(cells.map(({ manifest }) => manifest))].map((key) => ["reproduce", locate(key)]);
}

export function dotsOf({ sandboxMedians, median }: Timing, { at }: Scale): Dots {
  const label = `The median of each fresh start: ${sandboxMedians.map(formatSeconds).join(", ")}`;
  return { label, dots: sandboxMedians.map((each) => ({ x: at(each), y: 50 })), median: at(median) };
}
