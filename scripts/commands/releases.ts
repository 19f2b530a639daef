import { Option } from "@commander-js/extra-typings";
import { UsageError } from "../errors.ts";
import { runReleases } from "../paired/releases/run.ts";
import { DEFAULT_COUNT } from "../paired/releases/selection.ts";
import { DEFAULT_TARGET } from "../paired/request.ts";
import { isFolder, parseTargets } from "../plan/request.ts";
import { parsed, repeatable, withOptions } from "./declare.ts";
import { COMPARING, PUBLISH, TARGETS_OR_ONE } from "./options.ts";
import { print } from "./print.ts";
import type { Register } from "./program.ts";
import { refuseSharing } from "./run.ts";

const MAX_COUNT = 200;

const EXAMPLES = `
Examples:
  typeclock releases                                   the last ${DEFAULT_COUNT} releases of each checker, on ${DEFAULT_TARGET}
  typeclock releases --tool ty --count 10 --target .   one checker, on your own code
  typeclock releases --tool mypy==1.18.2 --count 3     the three releases that end with this one`;

export const registerReleases: Register = (program, context) => {
  const command = program
    .command("releases")
    .description("compare each recent release of a checker with the one before it, and store the steps");
  withOptions(command.addHelpText("after", EXAMPLES), [
    repeatable("--tool <name[==version]>", "a checker, up to this release; repeat for more (default: all)"),
    parsed("--count <releases>", `how many (default: ${DEFAULT_COUNT}, or back to the stored steps)`, parseCount),
    new Option("--again", "measure the stored steps too, and replace them"),
    ...TARGETS_OR_ONE,
    ...COMPARING,
    PUBLISH,
  ]).action(async (options) => {
    const { target = [options.command ? "." : DEFAULT_TARGET] } = options;
    if (parseTargets({ ...options, target }, context.cwd).some(isFolder)) refuseSharing({ publish: options.publish });
    print(await runReleases(options, context), options, context);
  });
};

function parseCount(text: string): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 2 && count <= MAX_COUNT) return count;
  throw new UsageError(`--count takes a number of releases from 2 to ${MAX_COUNT}, not "${text}".`);
}
