import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Option } from "@commander-js/extra-typings";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { ALL_CONFIGS } from "../../src/model/schemas/axes.ts";
import { chosenDataFolder, dataFlags } from "../data/data-folder.ts";
import { NothingTimed, UsageError } from "../errors.ts";
import { fastestPlanReport, fastestReport } from "../fastest/report.ts";
import { planFastest, runFastest } from "../fastest/run.ts";
import { coldRequest } from "../measure/contenders.ts";
import { configsOf, isFolder, parseTargets, parseTools } from "../plan/request.ts";
import { configuredCheckers } from "../switching/plan.ts";
import { choice, givenFlags, withOptions } from "./declare.ts";
import { refuseMistypedCommand } from "./mistyped.ts";
import { COMMAND, DEPENDENCY_OPTIONS, MEASURING, RUN_LIMITS, TARGET_OPTIONS, TOOLS } from "./options.ts";
import { print, printStored } from "./print.ts";
import type { Register } from "./program.ts";

const EXAMPLES = `
The command's name can be left out.

Examples:
  typeclock .                     the project in this folder
  typeclock src/app/models.py     one file
  typeclock httpx==0.28.1         a package from the index
  typeclock . --config own        with your project's own checker settings
  typeclock --command "mypy src"  the check that your team runs`;

export const registerFastest: Register = (program, context) => {
  const command = program
    .command("fastest", { isDefault: true })
    .description("rank the checkers by their time on one project")
    .argument("[target]", "a folder, a file, or a package as NAME or NAME==VERSION (default: .)")
    .addHelpText("after", EXAMPLES);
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
    const { timeout = TIMEOUT_SECONDS, maxMemory: maxMemoryBytes } = options;
    const request = {
      ...coldRequest(parseTools(options.tool, options.command), target, config, timeout),
      maxMemoryBytes,
    };
    if (options.dryRun) {
      const plan = await planFastest(request, context);
      return print({ json: plan, blocks: fastestPlanReport(plan) }, options, context);
    }
    const { json, path } = await runFastest(request, chosenDataFolder(options, context.cwd), context);
    const hasCheck =
      isFolder(target) &&
      !target.file &&
      (target.command || (await configuredCheckers(target.folder, context)).length > 0);
    const blocks = fastestReport(json, {
      project: hasCheck
        ? [...(specifier === "." ? [] : [specifier]), ...givenFlags(command, DEPENDENCY_OPTIONS)]
        : undefined,
      target: ["--target", specifier, ...givenFlags(command, TARGET_OPTIONS)],
      command: givenFlags(command, [COMMAND]),
      limits: givenFlags(command, RUN_LIMITS),
      data: dataFlags(options),
    });
    context.stderr.write("\n");
    printStored({ json, blocks, path }, "The result is", options, context);
    context.signal.throwIfAborted();
    if (json.results.every(({ seconds }) => seconds === null)) throw new NothingTimed("No checker could be timed.");
  });
};
