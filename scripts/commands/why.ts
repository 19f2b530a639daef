import { Option } from "@commander-js/extra-typings";
import { WHY_BUDGET_SECONDS } from "../../src/model/rules/why.ts";
import { WHY_MEASURES } from "../../src/model/schemas/why.ts";
import { chosenDataFolder } from "../data/data-folder.ts";
import { parseSeconds } from "../host/quantities.ts";
import { dryRunWhy, parseWhy, runWhy } from "../why/run.ts";
import { choice, parsed, withOptions } from "./declare.ts";
import { MAX_BUDGET_SECONDS, MEASURING, ONE_CONFIG, ONE_TARGET_OF_SIDES, PUBLISH, TWO_VERSIONS } from "./options.ts";
import { print, printStored } from "./print.ts";
import type { Register } from "./program.ts";

const EXAMPLES = `
Examples:
  typeclock why zuban --target rich                        where does this checker's time go?
  typeclock why ty==0.0.69 ty==0.0.70 --target .           which code does the slower side lose its time on?
  typeclock why --command "mypy src tests"                 the same for the check that your team runs
  typeclock why mypy --target . --by memory                which code takes the memory?
  typeclock why zuban --target pandas --reproducer out/    a crash, shrunk to a few lines, with a bug report`;

export const registerWhy: Register = (program, context) => {
  const command = program
    .command("why")
    .description("find the lines on which a checker is slow, hangs, crashes or takes much memory")
    .argument(
      "[side]",
      "[VARIABLE=value…] NAME[==VERSION|@PATH] [FLAG…], in quotes if it has spaces; --command stands for it",
    )
    .argument("[other]", "a second side; the slower of the two is searched")
    .addHelpText("after", EXAMPLES);
  withOptions(command, [
    ...ONE_TARGET_OF_SIDES,
    ...TWO_VERSIONS,
    ...ONE_CONFIG,
    choice("--by <measure>", "what to look for in a run that finishes (default: time)", WHY_MEASURES),
    new Option("--reproducer <dir>", "shrink the cause to a few lines, and write them there with a bug report"),
    parsed("--budget <seconds>", `the time for the whole search (default: ${WHY_BUDGET_SECONDS})`, (text, name) =>
      parseSeconds(text, name, MAX_BUDGET_SECONDS),
    ),
    ...MEASURING,
    PUBLISH,
  ]).action(async (side, other, options) => {
    const request = await parseWhy([side, other], options, context);
    if (options.dryRun) return print(await dryRunWhy(request, context), options, context);
    const report = await runWhy(request, chosenDataFolder(options, context.cwd), context);
    printStored(report, "The result is", options, context);
    context.signal.throwIfAborted();
  });
};
