import { groups } from "d3-array";
import { formatCount, formatList } from "../../rules/phrases.ts";
import type { Coverage, Uncounted } from "../../schemas/manifest.ts";
import type { Command, Plan, Tool } from "../../schemas/plan.ts";
import type { Summary, SummaryTarget } from "../../schemas/summary.ts";
import { phrases } from "../blocks.ts";
import { formatCommand, formatRelease, formatTool } from "../format.ts";

/** What a target's times were measured with, as sentences to stand beside them. */
export function measuringNotes(summary: Summary, target: SummaryTarget): string[] {
  const probed = summary.cells.find((cell) => cell.target === target.name && cell.coverage)?.coverage;
  const isOwn = (each: { tool: string; target: string; config: string }, { id }: Tool): boolean =>
    each.tool === id && each.target === target.name && each.config === "own";
  const checks = summary.tools.map((tool) => ({
    tool,
    command: summary.commands.find((each) => isOwn(each, tool)),
    coverage: summary.cells.find((each) => isOwn(each, tool))?.coverage,
  }));
  return [
    ...countNotes(checks, target),
    ...uncountedNotes(probed?.uncounted ?? [], target.python),
    ...storedSettingsNotes(summary, target),
  ];
}

type ToolCommand = Command & { tool: string; config: string };

interface Check {
  /** By default, the tool's release. */
  name?: string;
  tool: Tool;
  command: Command | null | undefined;
  coverage: Coverage | null | undefined;
}

/** Each checker's own counts with the project's settings, to compare with those of its CI. */
export function countNotes(checks: readonly Check[], { own }: Pick<SummaryTarget, "own">): string[] {
  const notes = checks.flatMap(({ tool, name = formatRelease(tool), command, coverage }) => {
    if (!coverage?.reported || !command) return [];
    const { files, errors } = coverage.reported;
    const noun = tool.name === "ty" ? "diagnostic" : "error";
    const checked = files === null ? "gave no count of files" : `checked ${formatCount(files, "file")}`;
    const reported = errors === null ? "gave no count of errors" : `reported ${formatCount(errors, noun)}`;
    return `${name} ${checked} and ${reported}, as: ${formatCommand(command.argv)}`;
  });
  const hasErrors = own?.isInstalled && checks.some(({ coverage }) => coverage?.reported?.errors);
  const hint =
    "If your CI reports fewer, it may have packages that uv did not find in the project's lists. Give its environment as --env, such as .tox/NAME.";
  return [...notes, ...(hasErrors ? [hint] : [])];
}

/** Which checkers found a config, for each target of a cycle that kept the projects' own. */
export function cycleSettingsNotes(summary: Summary): string[] {
  const prefix = ({ label }: SummaryTarget): string => (summary.targets.length > 1 ? `${label}. ` : "");
  return summary.targets.flatMap((target) => storedSettingsNotes(summary, target).map((note) => prefix(target) + note));
}

function storedSettingsNotes({ tools, commands }: Summary, { name }: SummaryTarget): string[] {
  const own = commands.filter(({ target }) => target === name);
  return commandNotes(tools, own);
}

/** The same from a plan. */
export function ownConfigNotes({ tools, pairs }: Pick<Plan, "tools" | "pairs">, { name }: { name: string }): string[] {
  const all = pairs.flatMap(({ tool, target, commands }) =>
    target === name ? Object.entries(commands).map(([config, command]) => ({ ...command, tool, config })) : [],
  );
  return commandNotes(tools, all);
}

/** What sets the checkers' work on one target apart: their settings, and notebooks. */
export function commandNotes(tools: readonly Tool[], commands: readonly ToolCommand[]): string[] {
  const named = (some: readonly Tool[]): string => formatList(some.map(formatTool));
  const own = commands.filter(({ config }) => config === "own");
  const found = groups(tools, ({ id }) => own.find(({ tool }) => tool === id)?.settings ?? null)
    .sort(([a], [b]) => Number(a === null) - Number(b === null))
    .map(([place, alike]) => `${named(alike)} found ${place ?? "no config, so defaults apply"}`);
  const unable = commands.filter(({ checks }) => checks?.unreadNotebooks);
  const unread = unable[0]?.checks?.unreadNotebooks;
  return phrases(
    own.length > 0 &&
      `Own config: ${found.join("; ")}.${found.length > 1 ? " Different settings are different work." : ""}`,
    unread &&
      `${named(tools.filter(({ id }) => unable.some(({ tool }) => tool === id)))} cannot read notebooks, which leaves ${formatCount(unread, "notebook")} unchecked there.`,
  );
}

export function uncountedNotes(uncounted: readonly Uncounted[], python: string): string[] {
  const reasons: Record<Uncounted["reason"], string> = {
    syntax: `that CPython ${python} cannot parse`,
    silenced: "silenced by a comment or a setting",
    "has-stub": "with a stub in its place",
    stub: "of stubs, where the sources are proof enough",
    shadowed: "with the name of a package beside it",
    "skipped-folder": "in a folder that some checkers skip",
  };
  const parts = uncounted.map(({ reason, files, examples }) => {
    const shown = examples.join(", ") + (files > examples.length ? ", …" : "");
    return `${formatCount(files, "file")} ${reasons[reason]} (${shown})`;
  });
  return parts.length === 0 ? [] : [`Cannot count as proof: ${parts.join("; ")}.`];
}

/** What was asked for and will not run. */
export function omissions({ omitted, tools }: Pick<Plan, "omitted" | "tools">): string[] {
  return [
    ...omitted.map(({ name, reason }) => `${name} is left out: ${reason}.`),
    ...tools.flatMap(({ notes = [] }) => notes),
  ];
}
