import { EDIT_PROTOCOLS } from "../../src/model/rules/edits.ts";
import {
  type EditedFiles,
  type EditMode,
  type Measure,
  type MeasuredEdits,
  REQUESTS,
  type Series,
} from "../../src/model/schemas/edit-sessions.ts";
import { type Plan, type Tool, versionsOf } from "../../src/model/schemas/plan.ts";
import { predates } from "../catalog/checker.ts";
import { checkerNamed } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import { checkedBy } from "../plan/command.ts";
import { type ToolOnTarget, toolOnTargetOf } from "../plan/tool-on-target.ts";

/** The result of a plan before its first session. */
export function emptyResult(plan: Plan, wanted: readonly Measure[]): MeasuredEdits {
  const { id, startedAt, machineClass, seed, tools, omitted } = plan;
  const { name, timeoutSeconds, maxMemoryBytes } = plan.protocol;
  const series = plan.pairs
    .flatMap((pair) => seriesOf(toolOnTargetOf(plan, pair)))
    .flatMap((each) => only(each, (measure) => wanted.includes(measure)));
  if (series.length === 0) {
    const reasons = tools.map((tool) => whyUnserved(tool) ?? `${tool.label} has no language server of its own.`);
    throw new UsageError(`There is nothing to measure. ${reasons.join(" ")} Choose another --tool or --measure.`);
  }
  const protocol = { name, ...EDIT_PROTOCOLS[name], timeoutSeconds, maxMemoryBytes };
  const targets = plan.targets.map(({ wheel: _, namespaces: __, hasPackages: ___, ...target }) => ({
    ...target,
    dependencies: versionsOf(target.dependencies),
    files: null,
  }));
  const header = { id, startedAt, finishedAt: null, machineClass, protocol, seed };
  return { ...header, tools: tools.map(withServerNote), omitted, targets, series };
}

/** Every mode in which a checker can be asked again after an edit. */
export function seriesOf({ pair, tool, target }: ToolOnTarget): Series[] {
  const checker = checkerNamed(tool.name);
  const { serving, caches } = checker;
  const command = pair.commands.defaults;
  if (command === undefined) return [];
  const { argv, env, files } = command;
  const written = Object.keys(files).length > 0 ? { files } : {};
  const base = { tool: tool.id, target: target.name, versions: versionsOf(pair.lock) };
  const series = (measures: Measure[], mode: EditMode): Series => ({
    ...base,
    measures,
    way: { ...mode, ...written },
    ...(mode.via !== "command" && serving.differences && { differences: serving.differences }),
    sessions: [],
  });
  const alone = series(["project"], { via: "command", argv, env, answers: "output", remembers: caches.length > 0 });

  if (serving.oldest && predates(tool.version, serving.oldest.version)) return [alone];
  const invocation = {
    ...checkedBy(checker, tool.version, target),
    config: "defaults",
    version: tool.version,
  } as const;
  if (serving.via === "daemon") {
    const mode = { via: "daemon", ...serving.commands(invocation), env, answers: "output", remembers: true } as const;
    return [series(["open", "hub", "leaf"], mode), series(["project"], mode), alone, series(["long"], mode)];
  }
  const server = { via: serving.via, argv: serving.argv, env, remembers: true };
  const { open, workspace } = serving.modes(invocation);
  return [
    series(["open", "hub", "leaf", ...REQUESTS], { ...server, ...open }),
    ...(whyUnserved(tool) ? [] : [series(["project"], { ...server, ...workspace })]),
    alone,
    series(["long"], { ...server, ...open }),
  ];
}

/** Without the measures for which a target has no file. */
export function withFilesFor(series: Series, { hub: widelyImported, leaf: rarelyImported }: EditedFiles): Series[] {
  const fileFor = (measure: Measure): unknown => (["leaf", "long"].includes(measure) ? rarelyImported : widelyImported);
  return only(series, (measure) => measure === "open" || fileFor(measure) !== null);
}

/** The start is timed whenever another measure of its series is. */
function only(series: Series, isWanted: (measure: Measure) => boolean): Series[] {
  const measures = series.measures.filter((measure) => measure === "open" || isWanted(measure));
  return measures.some(isWanted) ? [{ ...series, measures }] : [];
}

/** An old server would fail for reasons that are ours, so it is not asked. This says for what, as a sentence. */
function whyUnserved({ name, label, version }: Tool): string | null {
  const { oldest, oldestWorkspace } = checkerNamed(name).serving;
  const needed = [oldest, oldestWorkspace].find((each) => each && predates(version, each.version));
  if (!needed) return null;
  const where = needed === oldest ? "" : " over the whole project";
  return `The language server of ${label} ${version} is not timed${where}, as typeclock needs ${needed.version} or later for that (${needed.earlier}).`;
}

function withServerNote(tool: Tool): Tool {
  const note = whyUnserved(tool);
  return note === null ? tool : { ...tool, notes: [...(tool.notes ?? []), note] };
}
