import type { Switch } from "../../src/model/schemas/switching.ts";
import type { Block } from "../../src/model/views/blocks.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { detailBlocks, startCommand } from "../../src/model/views/switching/details.ts";
import { summaryBlocks, switchTitle } from "../../src/model/views/switching/summary.ts";
import { rowName } from "../../src/model/views/switching/wording.ts";
import { REPORT } from "../host/report-folder.ts";
import { type Report, renderMarkdown } from "../terminal/table.ts";
import type { PlannedSwitch } from "./plan.ts";

export function switchReport(result: Switch): Block[] {
  return [{ heading: switchTitle(result) }, ...summaryBlocks(result), ...detailBlocks(result)];
}

export function switchPlanReport({ today, candidates }: PlannedSwitch): Report {
  const [current, ...others] = [today, ...candidates].map(({ tool, variant, command }) => ({
    ...{ id: tool.id, tool: tool.name, label: tool.label, version: tool.version, variant, command },
  }));
  const rows = [today, ...candidates].map(({ tool, variant, command, offered }) => [
    rowName({ ...tool, variant }),
    `${formatCommand(command.argv)}${offered ? " …" : ""}`,
  ]);
  const text =
    "The first is today's check. The other checkers would get its files, and mypy would be timed with its cache too.";
  return {
    json: { current, candidates: others },
    blocks: [{ table: { head: ["checker", "command"], rows } }, { text }],
  };
}

/** What `--out` writes: the report, and for each candidate a folder of the files to copy into the project. */
export function starterFiles(result: Switch, baselines: ReadonlyMap<string, string>): Map<string, string> {
  const files = result.candidates.flatMap((candidate) => {
    const { id, command, baseline, failure } = candidate;
    const accepted = baseline?.isGreen ? baseline : undefined;
    const own = {
      "check.sh": `${startCommand(candidate, accepted?.check ?? [])}\n`,
      ...command.files,
      ...(accepted && { [accepted.file]: baselines.get(id) ?? "" }),
    };
    return failure ? [] : Object.entries(own).map(([name, text]) => [`${id.replace("@", "-")}/${name}`, text] as const);
  });
  return new Map([...files, [REPORT, renderMarkdown(switchReport(result))]]);
}
