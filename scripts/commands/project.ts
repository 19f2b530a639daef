// The commands that set all the checkers against each other on one project.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Option } from "@commander-js/extra-typings";
import { least } from "d3-array";
import { distance } from "fastest-levenshtein";
import { ALL_CONFIGS } from "../../src/model/schemas/axes.ts";
import { dataFlags } from "../data/data-folder.ts";
import { NothingTimed, UsageError } from "../errors.ts";
import { runFastest } from "../fastest/run.ts";
import { PROGRAM } from "../host/installation.ts";
import { claimFolder, writeFolder } from "../host/report-folder.ts";
import { coldRequest, runLimitsOf } from "../measure/session.ts";
import { configsOf, isFolder, parseTargets, parseTools } from "../plan/request.ts";
import { configuredCheckers } from "../switching/plan.ts";
import { runSwitch } from "../switching/run.ts";
import { choice, givenFlags, repeatable, withOptions } from "./declare.ts";
import { COMMAND, DEPENDENCY_OPTIONS, MEASURING, RUN_LIMITS, TARGET_OPTIONS, TOOLS } from "./options.ts";
import { measure, type Register, remark } from "./program.ts";

const FASTEST_HELP = `
The command's name can be left out.

Examples:
  typeclock .                     the project in this folder
  typeclock src/app/models.py     one file
  typeclock httpx==0.28.1         a package from the index
  typeclock . --config own        with your project's own checker settings
  typeclock --command "mypy src"  the check that your team runs`;

/** What other programs call their commands. Many of these are the names of packages too. */
const USUAL_COMMANDS =
  /^(bench(mark)?|check|help|init|install|list|measure|serve|start|test|time|update|upgrade|version|vs)$/;
const SHORT_NAME_LETTERS = 7;

const SWITCH_HELP = `
It runs your check, so your mypy plugins run too. Your project is only read.

Examples:
  typeclock switch                                today's check is the one that the settings are for
  typeclock switch --command "mypy src tests"     the check as your team types it
  typeclock switch --tool ty --tool pyrefly       only these candidates
  typeclock switch --out ../switch                also a report, converted settings and baselines`;

export const registerFastest: Register = (program, context) => {
  const command = program
    .command("fastest", { isDefault: true })
    .description("rank the checkers by their time on one project")
    .argument("[target]", "a folder, a file, or a package as NAME or NAME==VERSION (default: .)")
    .addHelpText("after", FASTEST_HELP);
  program.hook("preSubcommand", ({ args }, chosen) => {
    if (chosen.name() !== command.name() || args[0] === command.name()) return;
    if (args.length === 0) program.help({ error: true });
    const names = program.commands.map((each) => each.name());
    if (!existsSync(resolve(context.cwd, args[0] ?? ""))) refuseMistypedCommand(args, names);
  });
  withOptions(command, [
    TOOLS,
    choice("--config <config>", "the configuration (default: strict, in which all do the same job)", ALL_CONFIGS),
    COMMAND,
    // As the other commands spell it.
    new Option("--target <target>").hideHelp(),
    ...TARGET_OPTIONS,
    ...MEASURING,
  ]).action(async (given, options) => {
    const written = [given, options.target].filter((each) => each !== undefined);
    const [specifier = "."] = written;
    const [target] = parseTargets({ ...options, target: [specifier] }, context.cwd);
    if (!target || written.length > 1) throw new UsageError("Give one target. `run` and `survey` take several.");
    const [config = "strict"] = configsOf(options.config ? [options.config] : [], options.command);
    const request = coldRequest(parseTools(options.tool, options.command), target, config, runLimitsOf(options));
    const hasCheck =
      isFolder(target) &&
      !target.file &&
      (target.command || (await configuredCheckers(target.folder, context)).length > 0);
    const flags = {
      project: hasCheck
        ? [...(specifier === "." ? [] : [specifier]), ...givenFlags(command, DEPENDENCY_OPTIONS)]
        : undefined,
      target: ["--target", specifier, ...givenFlags(command, TARGET_OPTIONS)],
      command: givenFlags(command, [COMMAND]),
      limits: givenFlags(command, RUN_LIMITS),
      data: dataFlags(options),
    };
    const { result } = await measure(context, { ...options, brief: true }, (session) =>
      runFastest(session, request, flags),
    );
    if (result?.results.every(({ seconds }) => seconds === null)) throw new NothingTimed("No checker could be timed.");
  });
};

/** A first word that is no command and no path is taken for a package, unless it looks more like a command. */
export function refuseMistypedCommand([first = "", second]: readonly string[], commands: readonly string[]): void {
  if (!/^[a-z][a-z-]*$/i.test(first)) return;
  const word = first.toLowerCase();
  const alike = commands.filter((name) => resembles(word, name));
  const meant = least(alike, (name) => distance(word, name));
  const hasOperand = second !== undefined && !second.startsWith("-");
  if (meant === undefined && !hasOperand && !USUAL_COMMANDS.test(word)) return;
  const advice = [
    meant === undefined ? `\`${PROGRAM} --help\` lists the commands.` : `Did you mean ${meant}?`,
    ...(hasOperand ? [] : [`To time a package of that name, run \`${PROGRAM} fastest ${first}\`.`]),
  ];
  throw new UsageError(`unknown command '${first}'. ${advice.join(" ")}`);
}

function resembles(word: string, name: string): boolean {
  const letters = (text: string): string => [...text].sort().join("");
  const slips = name.length > SHORT_NAME_LETTERS ? 2 : 1;
  return distance(word, name) <= slips || letters(word) === letters(name) || (word.length > 2 && name.startsWith(word));
}

export const registerSwitch: Register = (program, context) => {
  const command = program
    .command("switch")
    .description("tell what your team would gain and lose with another checker")
    .argument("[folder]", "the project (default: .)")
    .addHelpText("after", SWITCH_HELP);
  withOptions(command, [
    COMMAND,
    repeatable("--tool <name[==version]>", "a candidate; repeat for more (default: all, with today's checker)"),
    new Option("--out <dir>", "write a Markdown report there, and the files to start with each candidate"),
    // As the other commands spell it.
    new Option("--target <folder>").hideHelp(),
    ...DEPENDENCY_OPTIONS,
    ...MEASURING,
  ]).action(async (given, options) => {
    const [folder = ".", other] = [given, options.target].filter((each) => each !== undefined);
    const [target] = parseTargets({ ...options, target: [resolve(context.cwd, folder)] }, context.cwd);
    if (!target || !isFolder(target) || target.file !== undefined || other !== undefined)
      throw new UsageError("switch takes the folder of one project.");
    const out = options.out === undefined || options.dryRun ? undefined : resolve(context.cwd, options.out);
    if (out) await claimFolder(out, "--out");
    // In a terminal, the first screen has scrolled away by the end.
    const endsWithSummary = !!context.stdout.columns && !options.markdown;
    const request = { target, tools: parseTools(options.tool), limits: runLimitsOf(options), endsWithSummary };
    const { result } = await measure(context, { ...options, brief: true }, async (session) => {
      const report = await runSwitch(session, request);
      if (out && report.result) await writeFolder(out, "--out", report.result);
      return report;
    });
    if (out && result) remark(`The report and the files to start with are in ${out}`, context);
  });
};
