// The commands that take one or two sides.

import { Option } from "@commander-js/extra-typings";
import { WHY_BUDGET_SECONDS } from "../../src/model/rules/why.ts";
import type { Comparison } from "../../src/model/schemas/paired.ts";
import { WHY_MEASURES } from "../../src/model/schemas/why.ts";
import { describeGuard } from "../../src/model/views/changes/versus-notes.ts";
import { whyAfterComparison } from "../../src/model/views/why/advice.ts";
import { Fault, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { parsePercent, parseSeconds } from "../host/quantities.ts";
import { parseBisect } from "../paired/bisect/candidates.ts";
import { runBisect } from "../paired/bisect/run.ts";
import { parseVersus } from "../paired/request.ts";
import { runVersus } from "../paired/run.ts";
import { withoutSecretValues } from "../plan/own/command-line.ts";
import { withWhyAdvice } from "../terminal/advice.ts";
import { parseWhy, runWhy } from "../why/run.ts";
import { choice, givenFlags, parsed, withOptions } from "./declare.ts";
import {
  COMPARING,
  MAX_BUDGET_SECONDS,
  MEASURING,
  ONE_CONFIG,
  ONE_SCENARIO,
  ONE_TARGET,
  ONE_TARGET_OF_SIDES,
  PUBLISH,
  ROUND_LIMITS,
  RUN_LIMITS,
  TARGETS_OF_SIDES,
  TWO_VERSIONS,
} from "./options.ts";
import { measure, type PrintOptions, print, type Register, remark } from "./program.ts";

const SIDE = "[VARIABLE=value…] NAME[==VERSION|@PATH] [FLAG…], in quotes if it has spaces; --command stands for it";

const VERSUS_HELP = `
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
    .argument("[first]", SIDE)
    .argument("[second]", "the same; the result is its time over the first's")
    .addHelpText("after", VERSUS_HELP)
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
    const sides = [first, second].flatMap((side) => (side === undefined ? [] : withoutSecretValues(side)));
    const versions = givenFlags(command, TWO_VERSIONS);
    const flags = givenFlags(command, [...TARGETS_OF_SIDES, ...ONE_CONFIG, ...RUN_LIMITS]);
    const { result } = await measure(context, options, async (session) => {
      const report = await runVersus(session, request);
      const all = report.result?.comparisons ?? [];
      const advice = all.flatMap((each) => whyAfterComparison(each, [...sides, ...versions], flags, all));
      return withWhyAdvice(report, advice);
    }).catch((error: unknown) => {
      const isRefusal = request.limits.thresholds && error instanceof UsageError && !options.json && !options.dryRun;
      if (isRefusal)
        print({ json: null, blocks: [{ heading: `The change was not cleared: ${error.message}` }] }, options, context);
      throw error;
    });
    if (result) enforce(result.comparisons, options, context);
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

const BISECT_HELP = `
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
    .addHelpText("after", BISECT_HELP);
  withOptions(command, [
    ...ONE_TARGET,
    new Option("--before <revision>", "search the target's commits, from this git revision"),
    new Option("--after <revision>", "up to this one (default: the working tree)"),
    choice("--by <metric>", "what changed (default: time)", ["time", "memory"]),
    ONE_SCENARIO,
    ...COMPARING,
  ]).action(async (from, to, options) => {
    const request = await parseBisect([from, to], options, context);
    const versus = givenFlags(command, [...ONE_TARGET, ONE_SCENARIO, ...ONE_CONFIG, ...ROUND_LIMITS, ...RUN_LIMITS]);
    const why = givenFlags(command, [...ONE_TARGET, ...ONE_CONFIG, ...RUN_LIMITS]);
    const typed = { side: from && withoutSecretValues(from), versus, why };
    await measure(context, options, (session) => runBisect(session, request, typed), "The rounds are");
  });
};

const WHY_HELP = `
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
    .argument("[side]", SIDE)
    .argument("[other]", "a second side; the slower of the two is searched")
    .addHelpText("after", WHY_HELP);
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
    await measure(context, options, (session) => runWhy(session, request, options));
  });
};
