// The commands whose results are published beside the cycles.

import { Option } from "@commander-js/extra-typings";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import { CONFIGS } from "../../src/model/schemas/axes.ts";
import { formatRelease } from "../../src/model/views/format.ts";
import { parseConformance, runConformance } from "../conformance/run.ts";
import { Fault, NothingTimed, UsageError } from "../errors.ts";
import { DEFAULT_COUNT } from "../paired/releases/listing.ts";
import { parseReleases, runReleases } from "../paired/releases/run.ts";
import { DEFAULT_TARGET } from "../paired/request.ts";
import { isFolder, parseTargets } from "../plan/request.ts";
import { runReproducers } from "../survey/reproducers.ts";
import { runSurvey, SURVEY_PACKAGES } from "../survey/run.ts";
import { choice, parsed, repeatable, withOptions } from "./declare.ts";
import { COMPARING, MEASURING, PUBLISH, TARGETS_OR_ONE, TOOLS } from "./options.ts";
import { measure, print, type Register } from "./program.ts";
import { refuseSharing } from "./run.ts";

const SURVEY_HELP = `
Examples:
  typeclock survey                                   all six checkers on ${SURVEY_PACKAGES.length} popular packages; it takes hours
  typeclock survey --target httpx --target click     on packages of your choice

If it is interrupted, the same command goes on where it stopped.`;

export const registerSurvey: Register = (program, context) => {
  const command = program.command("survey").description("time the checkers on many packages, to see what is usual");
  withOptions(command.addHelpText("after", SURVEY_HELP), [
    TOOLS,
    repeatable("--target <name[==version]>", "a package; repeat for more (default: the committed list)"),
    choice("--config <config>", "the configuration (default: strict, in which all do the same job)", CONFIGS),
    new Option("--again", "start anew, even if an unfinished survey could go on"),
    ...MEASURING,
    PUBLISH,
  ]).action(async (options) => {
    const report = await runSurvey(options, context);
    print(report, options, context);
    if (!options.dryRun && report.json.results.every(({ seconds }) => seconds === null)) {
      throw new NothingTimed("No checker finished on any package, so nothing was timed.");
    }
  });
};

const MAX_COUNT = 200;

const RELEASES_HELP = `
Examples:
  typeclock releases                                   the last ${DEFAULT_COUNT} releases of each checker, on ${DEFAULT_TARGET}
  typeclock releases --tool ty --count 10 --target .   one checker, on your own code
  typeclock releases --tool mypy==1.18.2 --count 3     the three releases that end with this one`;

export const registerReleases: Register = (program, context) => {
  const command = program
    .command("releases")
    .description("compare each recent release of a checker with the one before it, and store the steps");
  withOptions(command.addHelpText("after", RELEASES_HELP), [
    repeatable("--tool <name[==version]>", "a checker, up to this release; repeat for more (default: all)"),
    parsed("--count <releases>", `how many (default: ${DEFAULT_COUNT}, or back to the stored steps)`, parseCount),
    new Option("--again", "measure the stored steps too, and replace them"),
    ...TARGETS_OR_ONE,
    ...COMPARING,
    PUBLISH,
  ]).action(async (options) => {
    const { target = [options.command ? "." : DEFAULT_TARGET] } = options;
    if (parseTargets({ ...options, target }, context.cwd).some(isFolder)) refuseSharing({ publish: options.publish });
    const wanted = parseReleases(options);
    await measure(context, options, (session) => runReleases(session, wanted));
  });
};

function parseCount(text: string): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 2 && count <= MAX_COUNT) return count;
  throw new UsageError(`--count takes a number of releases from 2 to ${MAX_COUNT}, not "${text}".`);
}

export const registerReproducers: Register = (program, context) => {
  const command = program
    .command("reproducers")
    .description("try the published reproducers on the checkers' newest releases");
  withOptions(command.addHelpText("after", "\nWithout --timeout, one run may take 60 s."), [
    repeatable("--tool <name[==version]>", "only this checker's, or on this release of it; repeat for more"),
    new Option("--again", "measure a release again, even if it has been tried"),
    ...MEASURING,
    PUBLISH,
  ]).action(async (options) => void (await measure(context, options, (session) => runReproducers(session, options))));
};

const CONFORMANCE_HELP = `
Examples:
  typeclock conformance                                typeclock's own cases, on all six checkers
  typeclock conformance --suite ../typing              a checkout of python/typing
  typeclock conformance --suite tests/typing --check   your own cases; exits 1 if a checker fails one

Without --timeout, a run may take 60 s and one more for each file, up to ${TIMEOUT_SECONDS} s.`;

export const registerConformance: Register = (program, context) => {
  const command = program
    .command("conformance")
    .description("score checkers on a suite of typing tests, and store the result");
  withOptions(command.addHelpText("after", CONFORMANCE_HELP), [
    new Option("--suite <path>", "a checkout of python/typing, # E files or Markdown cases (default: typeclock's own)"),
    TOOLS,
    new Option("--cycle <id>", "take the tools and their versions from this cycle").conflicts("tool"),
    new Option("--check", "exit 1 if any checker fails any case").conflicts("dryRun"),
    ...MEASURING,
    PUBLISH,
  ]).action(async (options) => {
    const request = await parseConformance(options, context);
    const { result } = await measure(context, options, (session) => runConformance(session, request));
    const failing = (options.check && result?.tools.filter(({ passed, total }) => passed < total)) || [];
    if (failing.length > 0) throw new Fault(`Not every case passed with ${formatList(failing.map(formatRelease))}.`);
  });
};
