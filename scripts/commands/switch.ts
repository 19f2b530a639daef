import { resolve } from "node:path";
import { Option } from "@commander-js/extra-typings";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { summaryBlocks, switchTitle } from "../../src/model/views/switching/summary.ts";
import { chosenDataFolder } from "../data/data-folder.ts";
import { UsageError } from "../errors.ts";
import { claimFolder, writeFolder } from "../host/report-folder.ts";
import { isFolder, parseTargets, parseTools } from "../plan/request.ts";
import { starterFiles, switchPlanReport, switchReport } from "../switching/report.ts";
import { dryRunSwitch, runSwitch } from "../switching/run.ts";
import { repeatable, withOptions } from "./declare.ts";
import { COMMAND, DEPENDENCY_OPTIONS, MEASURING } from "./options.ts";
import { print, printStored, remark } from "./print.ts";
import type { Register } from "./program.ts";

const EXAMPLES = `
It runs your check, so your mypy plugins run too. Your project is only read.

Examples:
  typeclock switch                                today's check is the one that the settings are for
  typeclock switch --command "mypy src tests"     the check as your team types it
  typeclock switch --tool ty --tool pyrefly       only these candidates
  typeclock switch --out ../switch                also a report, converted settings and baselines`;

export const registerSwitch: Register = (program, context) => {
  const command = program
    .command("switch")
    .description("tell what your team would gain and lose with another checker")
    .argument("[folder]", "the project (default: .)")
    .addHelpText("after", EXAMPLES);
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
    const { timeout: timeoutSeconds = TIMEOUT_SECONDS, maxMemory: maxMemoryBytes } = options;
    const request = { target, tools: parseTools(options.tool), timeoutSeconds, maxMemoryBytes };
    if (options.dryRun) return print(switchPlanReport(await dryRunSwitch(request, context)), options, context);

    const out = options.out === undefined ? undefined : resolve(context.cwd, options.out);
    if (out) await claimFolder(out, "--out");
    const { json, path, baselines } = await runSwitch(request, chosenDataFolder(options, context.cwd), context);
    // In a terminal, the first screen has scrolled away by then.
    const again =
      context.stdout.columns && !options.markdown ? [{ heading: switchTitle(json) }, ...summaryBlocks(json)] : [];
    context.stderr.write("\n");
    printStored({ json, blocks: [...switchReport(json), ...again], path }, "The result is", options, context);
    if (!out) return;
    await writeFolder(out, "--out", starterFiles(json, baselines));
    remark(`The report and the files to start with are in ${out}`, context);
  });
};
