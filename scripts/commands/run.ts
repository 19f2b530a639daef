import { type Command, Option } from "@commander-js/extra-typings";
import { compareReleases } from "../../src/model/rules/cycle-changes.ts";
import { ALL_CONFIGS, CONFIGS, PROTOCOL_NAMES, SCENARIOS } from "../../src/model/schemas/axes.ts";
import type { Measure } from "../../src/model/schemas/edit-sessions.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { whyAfterCycle } from "../../src/model/views/why/advice.ts";
import { findOriginal } from "../cycles/reproduce/original.ts";
import { reproduce } from "../cycles/reproduce/reproduce.ts";
import { dryRunCycle } from "../cycles/run.ts";
import { dataFlags, visibleDataFolders } from "../data/data-folder.ts";
import { runEdits } from "../editing/run.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { PROGRAM } from "../host/installation.ts";
import type { Listener } from "../measure/events.ts";
import { runLimitsOf } from "../measure/session.ts";
import { runCycleWithAlert } from "../operation/cycle-with-alert.ts";
import { configsOf, isFolder, parseAsOf, parseTargets, parseTools, type Request } from "../plan/request.ts";
import { versusAdvice, withWhyAdvice } from "../terminal/advice.ts";
import type { Report } from "../terminal/table.ts";
import { choice, choices, givenFlags, type ValuesOf, withOptions } from "./declare.ts";
import { COMMAND, MEASURING, PUBLISH, RUN_LIMITS, STORE, TARGETS_OR_ALL, TOOLS } from "./options.ts";
import { measure, print, type Register, remark } from "./program.ts";

const PLANNING = [
  TOOLS,
  ...TARGETS_OR_ALL,
  choices("--config <config>", "only this configuration; own keeps a project's checker settings", ALL_CONFIGS),
  COMMAND,
  choices("--scenario <scenario>", "only this scenario", SCENARIOS),
  choice(
    "--protocol <protocol>",
    "how many samples (default: quick; full on Modal, or with two releases of a tool)",
    PROTOCOL_NAMES,
  ),
  new Option("--as-of <date>", "take the versions that were newest at the end of this day in UTC (YYYY-MM-DD)"),
] as const;

const OPTIONS = [
  ...PLANNING,
  choice("--runner <runner>", "where the checkers run (default: local)", ["local", "modal"]),
  new Option("--resume <id>", "finish a cycle that was cut short").conflicts(
    [...PLANNING, ...RUN_LIMITS].map((option) => option.attributeName()),
  ),
  ...MEASURING,
  PUBLISH,
  STORE,
] as const;
export type RunOptions = ValuesOf<typeof OPTIONS>;

const RUN_HELP = `
Examples:
  typeclock run --target .                                  your own code, with all six checkers
  typeclock run --command "uv run mypy src tests"           the check that your team runs
  typeclock run --target httpx==0.28.1 --config strict      a package from the index
  typeclock run --tool zuban==0.10.2 --tool zuban==0.11.1 --target rich
                                                            is the newer release faster?
  typeclock run --protocol full --dry-run                   what the whole matrix would take
  typeclock run --resume 20261220T061500Z                   finish a cycle that was cut short`;

const MEASURE_CHOICES = ["completion", "hover", "definition", "diagnostics", "project", "long"] as const;

const EDITS_PLANNING = [
  TOOLS,
  ...TARGETS_OR_ALL,
  choices(
    "--measure <measure>",
    "only this; project is diagnostics for closed files too, and long is the long session (default: all)",
    MEASURE_CHOICES,
  ),
  choice("--protocol <protocol>", "how many servers and edits (default: quick)", PROTOCOL_NAMES),
] as const;

const RESUME = new Option(
  "--resume <id>",
  "finish a measurement that was cut short, and repeat the sessions during which the machine was busy",
).conflicts([...[...EDITS_PLANNING, ...RUN_LIMITS].map((option) => option.attributeName()), "dryRun"]);

const EDITS_HELP = `
Examples:
  typeclock edits --target .                                your own code, with all six checkers
  typeclock edits --tool ty --tool pyrefly --target rich    two servers, in about four minutes
  typeclock edits --target . --measure completion           only the wait for completion
  typeclock edits --resume 20261220T203050Z                 go on after an interruption or a busy machine`;

export const registerRun: Register = (program, context) => {
  runCommand(program).action(async (options, command) => {
    const flags = {
      targetFlags: givenFlags(command, [...TARGETS_OR_ALL, COMMAND]),
      limitFlags: givenFlags(command, RUN_LIMITS),
    };
    if (!(await run(options, context, flags))) return;
    remark(`To see it as a page: ${PROGRAM} ${formatCommand(["site", "--serve", ...dataFlags(options)])}`, context);
  });
};

export function runCommand(program: Command): Command<[], RunOptions> {
  const command = program.command("run").description("time checkers on targets, and store the cycle");
  return withOptions(command.addHelpText("after", RUN_HELP), OPTIONS);
}

/** Returns the summary, or nothing after a dry run. The flags are the user's, for the commands that it advises. */
export async function run(
  options: RunOptions,
  context: Context,
  { observe, targetFlags, limitFlags = [] }: { observe?: Listener; targetFlags?: string[]; limitFlags?: string[] } = {},
): Promise<Summary | undefined> {
  // There is no summary to print as JSON, and a script must not find anything else in its place.
  const stdout = options.json ? context.stderr : context.stdout;
  const advised = (report: Report<Summary>): Report =>
    withWhyAdvice(report, whyAfterCycle(report.json, [...(targetFlags ?? []), ...limitFlags]));
  const showUntimed = (report: Report<Summary>): void =>
    print(advised(report), { markdown: options.markdown }, { ...context, stdout });
  const cycleOptions = { ...options, request: requestOf(options, context), observe, showUntimed };
  if (options.dryRun) return void print(await dryRunCycle(cycleOptions, context), options, context);
  const report = await runCycleWithAlert(cycleOptions, context);
  const advice = versusAdvice(compareReleases(report.json), targetFlags);
  print(advised({ ...report, blocks: [...report.blocks, ...advice] }), options, context, "The summary is");
  return report.json;
}

export function requestOf(options: RunOptions, { cwd, now }: Pick<Context, "cwd" | "now">): Request {
  const tools = parseTools(options.tool, options.command);
  const targets = parseTargets(options, cwd);
  if (targets.some(isFolder)) refuseSharing(options);
  const configs = configsOf(options.config ?? [], options.command);
  const releases = new Set(tools.map(({ checker, pin }) => `${checker.name} ${pin}`));
  const comparing = releases.size > new Set(tools.map(({ checker }) => checker)).size;
  return {
    tools,
    targets,
    configs: ALL_CONFIGS.filter((config) => (configs.length > 0 ? configs : CONFIGS).some((each) => each === config)),
    scenarios: SCENARIOS.filter((scenario) => options.scenario?.includes(scenario) ?? true),
    protocol: options.protocol ?? (comparing || options.runner === "modal" ? "full" : "quick"),
    ...runLimitsOf(options),
    asOf: parseAsOf(options.asOf, now()),
  };
}

export function refuseSharing({ runner, store, publish }: RunOptions): void {
  const flags = [runner === "modal" && "--runner modal", store === "r2" && "--store r2", publish && "--publish"];
  if (!flags.some(Boolean)) return;
  throw new UsageError(
    `A folder's code stays private on this machine, so it cannot be timed with ${flags.filter(Boolean).join(" or ")}. Leave that out.`,
  );
}

const REPRODUCE_HELP = `
Examples:
  typeclock reproduce https://example.org/manifests/20261220T061500Z/rich/ty/cold.json
  typeclock reproduce 20261220T061500Z/django/mypy/warm.json --protocol quick`;

export const registerReproduce: Register = (program, context) => {
  const command = program
    .command("reproduce")
    .description("measure one manifest again on this machine, from the same locked packages")
    .argument("<manifest>", "a file, key or URL")
    .addHelpText("after", REPRODUCE_HELP);
  const protocol = choice("--protocol <protocol>", "how many samples (default: as recorded)", PROTOCOL_NAMES);
  withOptions(command, [protocol, ...MEASURING, PUBLISH]).action(async (given, options) => {
    const original = await findOriginal(given, visibleDataFolders(options, context.cwd), context);
    await measure(context, options, (session) => reproduce(session, original, options));
  });
};

export const registerEdits: Register = (program, context) => {
  const command = program
    .command("edits")
    .description("time completion, hover and diagnostics in an editor, with memory (a preview)")
    .addHelpText("after", EDITS_HELP);
  withOptions(command, [...EDITS_PLANNING, RESUME, ...MEASURING, PUBLISH]).action(async (options) => {
    const request = requestOf({ protocol: "quick", ...options, config: ["defaults"] }, context);
    const measures = (options.measure ?? MEASURE_CHOICES).flatMap((each): Measure[] =>
      each === "diagnostics" ? ["hub", "leaf"] : [each],
    );
    await measure(context, options, (session) => runEdits(session, { ...options, request, measures }));
  });
};
