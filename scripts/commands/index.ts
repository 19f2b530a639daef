import { registerDoctor, registerDue, registerSweep } from "./operating.ts";
import type { Register } from "./program.ts";
import { registerFastest, registerSwitch } from "./project.ts";
import { registerEdits, registerReproduce, registerRun } from "./run.ts";
import { registerBisect, registerVersus, registerWhy } from "./sides.ts";
import { registerSite } from "./site.ts";
import { registerCache, registerCompare, registerShow, registerVerify } from "./stored.ts";
import { registerConformance, registerReleases, registerReproducers, registerSurvey } from "./studies.ts";

const QUESTIONS = `typeclock times the Python type checkers ty, pyrefly, mypy, Pyright, basedpyright
and Zuban, with proof that each one did the work.

  Which checker is fastest on my code?    typeclock .
  Should we switch to another checker?    typeclock switch
  Did a new release get slower?           typeclock versus mypy==2.4.0 mypy --target .
  Did my change make it slower?           typeclock versus mypy --before main
  Which lines make it slow?               typeclock why mypy --target .
  How long do I wait in the editor?       typeclock edits --target .
  Can I see the results as a page?        typeclock site --serve
`;

const EXAMPLES = `
Examples:
  typeclock httpx           rank the checkers on a package from the index
  typeclock versus --help   the options and examples of one command`;

function group(heading: string): Register {
  return (program) => void program.commandsGroup(heading);
}

const registerHelp: Register = (program) => {
  program.usage("<command | folder | file | package> [options]");
  program.addHelpText("before", QUESTIONS).addHelpText("after", EXAMPLES);
  program.commandsGroup("Help:").helpCommand("help [command]", "show the options of a command");
  // Without their arguments, the names leave room for the descriptions.
  program.configureHelp({ subcommandTerm: (command) => command.name() });
};

export const COMMANDS: readonly Register[] = [
  group("Commands for your own code:"),
  ...[registerFastest, registerSwitch, registerVersus, registerBisect, registerWhy, registerEdits],
  ...[registerShow, registerSite, registerCache],
  group("Commands for comparing the checkers in depth:"),
  ...[registerRun, registerSurvey, registerReleases, registerReproducers, registerConformance],
  ...[registerCompare, registerVerify, registerReproduce],
  group("Commands for operating the official benchmark:"),
  ...[registerDoctor, registerDue, registerSweep],
  registerHelp,
];
