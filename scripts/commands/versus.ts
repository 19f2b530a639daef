import { Option } from "@commander-js/extra-typings";
import type { Comparison } from "../../src/model/schemas/paired.ts";
import { describeGuard } from "../../src/model/views/changes/versus-notes.ts";
import { whyAfterComparison } from "../../src/model/views/why/advice.ts";
import { chosenDataFolder } from "../data/data-folder.ts";
import { Fault, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { parsePercent } from "../host/quantities.ts";
import { parseVersus } from "../paired/request.ts";
import { dryRunVersus, runVersus } from "../paired/run.ts";
import { withWhyAdvice } from "../terminal/advice.ts";
import { givenFlags, parsed, withOptions } from "./declare.ts";
import { COMPARING, ONE_CONFIG, ONE_SCENARIO, RUN_LIMITS, TARGETS_OF_SIDES, TWO_VERSIONS } from "./options.ts";
import { type PrintOptions, print, printStored, remark } from "./print.ts";
import type { Register } from "./program.ts";

const EXAMPLES = `
Examples:
  typeclock versus ty==1.0.0 ty==1.5.0 --target rich          two releases
  typeclock versus ty ty@./target/release/ty --target .       a local build: an executable or a wheel
  typeclock versus pyright "pyright --threads 2" --target .   flags after the name; NAME=value before it
  typeclock versus pyrefly zuban --config strict              two checkers
  typeclock versus mypy --before main --fail-if-slower 10     a git revision, then the working tree
  typeclock versus --command "mypy src tests" --before main   the check that your team runs
  typeclock versus mypy --before ../old --after .             two folders
  typeclock versus mypy "mypy --with pydantic" --target .     a side's own --with or --env
  typeclock versus mypy==1.18.2 mypy --scenario warm          each side keeps its cache`;

const QUOTING = `A checker's own flags go in quotes with its name, as in "pyright --threads 2".\n`;

export const registerVersus: Register = (program, context) => {
  const command = program
    .command("versus")
    .description("tell whether one side is faster or takes less memory than another, even on a noisy machine")
    .argument(
      "[first]",
      "[VARIABLE=value…] NAME[==VERSION|@PATH] [FLAG…], in quotes if it has spaces; --command stands for it",
    )
    .argument("[second]", "the same; the result is its time over the first's")
    .addHelpText("after", EXAMPLES)
    .configureOutput({
      outputError: (text, write) => write(/unknown option|too many arguments/.test(text) ? text + QUOTING : text),
    });
  withOptions(command, [
    ...TARGETS_OF_SIDES,
    ...TWO_VERSIONS,
    ONE_SCENARIO,
    parsed(
      "--fail-if-slower <percent>",
      "exit with 1 unless the second side is surely not slower by more",
      parsePercent,
    ),
    parsed("--fail-if-larger <percent>", "the same for its peak memory", parsePercent),
    new Option("--fail-if-unsure", "without those two, exit with 1 if there is no verdict"),
    new Option("--no-fail-if-unsure", "with those two, exit with 0 if the question stays open"),
    ...COMPARING,
  ]).action(async (first, second, options) => {
    const request = await parseVersus([first, second], options, context);
    if (options.dryRun) return print(await dryRunVersus(request, context), options, context);
    const report = await runVersus(request, chosenDataFolder(options, context.cwd), context).catch((error: unknown) => {
      const isRefusal = request.limits.thresholds && error instanceof UsageError && !options.json;
      if (isRefusal)
        print({ json: null, blocks: [{ heading: `The change was not cleared: ${error.message}` }] }, options, context);
      throw error;
    });
    const sides = [...[first, second].filter((side) => side !== undefined), ...givenFlags(command, TWO_VERSIONS)];
    const flags = givenFlags(command, [...TARGETS_OF_SIDES, ...ONE_CONFIG, ...RUN_LIMITS]);
    const advice = report.json.comparisons.flatMap((each, _, all) => whyAfterComparison(each, sides, flags, all));
    printStored(withWhyAdvice(report, advice), "The result is", options, context);
    context.signal.throwIfAborted();
    enforce(report.json.comparisons, options, context);
  });
};

function enforce(
  comparisons: readonly Comparison[],
  options: PrintOptions & { failIfUnsure?: boolean },
  context: Context,
): void {
  const sentence = describeGuard(comparisons);
  const failing = options.failIfUnsure === false ? ["failed"] : ["failed", "unsure"];
  if (sentence && comparisons.some(({ guard }) => guard && failing.includes(guard.verdict))) throw new Fault(sentence);
  // JSON has no first line to say it in.
  if (sentence && options.json) remark(sentence, context);
  const open = comparisons.find(({ verdict }) => !["faster", "slower", "same"].includes(verdict));
  if (open && !sentence && options.failIfUnsure)
    throw new Fault(`There is no verdict on ${open.target}: ${open.reason}.`);
}
