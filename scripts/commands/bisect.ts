import { Option } from "@commander-js/extra-typings";
import { chosenDataFolder } from "../data/data-folder.ts";
import { parseBisect } from "../paired/bisect/candidates.ts";
import { bisectReport } from "../paired/bisect/report.ts";
import { dryRunBisect, runBisect } from "../paired/bisect/run.ts";
import { choice, givenFlags, withOptions } from "./declare.ts";
import { COMPARING, ONE_CONFIG, ONE_SCENARIO, ONE_TARGET, ROUND_LIMITS, RUN_LIMITS } from "./options.ts";
import { print, printStored } from "./print.ts";
import type { Register } from "./program.ts";

const EXAMPLES = `
Examples:
  typeclock bisect ty==0.0.45 ty==0.0.53 --target .              which release made it slow, or fast?
  typeclock bisect mypy==1.15.0 mypy --target . --markdown       up to the newest, for a bug report
  typeclock bisect ty==0.0.1a1 ty==1.5.0 --target . --timeout 5  which release ended the hang?
  typeclock bisect ty==0.0.65 ty==0.0.72 --target . --by memory  which release made it take more memory?
  typeclock bisect mypy --before v1.0 --after main               which commit of your code made mypy slow?`;

export const registerBisect: Register = (program, context) => {
  const command = program
    .command("bisect")
    .description("find the release, or the commit of your code, at which a checker's time or memory changed")
    .argument("[from]", "NAME==VERSION; with --before, a side as versus takes it, or none with --command")
    .argument("[to]", "another release of it; NAME alone is the newest")
    .addHelpText("after", EXAMPLES);
  withOptions(command, [
    ...ONE_TARGET,
    new Option("--before <revision>", "search the target's commits, from this git revision"),
    new Option("--after <revision>", "up to this one (default: the working tree)"),
    choice("--by <metric>", "what changed (default: time)", ["time", "memory"]),
    ONE_SCENARIO,
    ...COMPARING,
  ]).action(async (from, to, options) => {
    const request = await parseBisect([from, to], options, context);
    if (options.dryRun) return print(await dryRunBisect(request, context), options, context);
    const bisection = await runBisect(request, chosenDataFolder(options, context.cwd), context);
    const versus = givenFlags(command, [...ONE_TARGET, ONE_SCENARIO, ...ONE_CONFIG, ...ROUND_LIMITS, ...RUN_LIMITS]);
    const why = givenFlags(command, [...ONE_TARGET, ...ONE_CONFIG, ...RUN_LIMITS]);
    printStored(bisectReport(bisection, { side: from, versus, why }), "The rounds are", options, context);
    context.signal.throwIfAborted();
  });
};
