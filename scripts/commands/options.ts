// The options that commands share, in groups.

import { Option } from "@commander-js/extra-typings";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { BUDGET_ROUNDS, LEAST_BUDGET_SECONDS, PRECISION_PERCENT } from "../../src/model/rules/paired/stopping.ts";
import { ALL_CONFIGS, SCENARIOS } from "../../src/model/schemas/axes.ts";
import { DEFAULT_DATA } from "../data/data-folder.ts";
import { parsePercent, parseSeconds, parseSize } from "../host/quantities.ts";
import { DEFAULT_TARGET } from "../paired/request.ts";
import { parseCommand } from "../plan/own/command-line.ts";
import { choice, parsed, repeatable } from "./declare.ts";

const MAX_TIMEOUT_SECONDS = 5400;
export const MAX_BUDGET_SECONDS = 86_400;
const MAX_PRECISION_PERCENT = 50;

export const DATA = new Option("--data <dir>", `the data folder (default: ${DEFAULT_DATA})`).conflicts("publish");
export const PUBLISH = new Option(
  "--publish",
  "use the checkout's content/ and public/manifests/ instead of a data folder",
);
export const STORE = choice("--store <store>", "where manifests are kept (default: folder)", ["folder", "r2"]);
export const JSON_OUTPUT = new Option("--json", "print the result, or with --dry-run the plan, as JSON").conflicts(
  "markdown",
);
export const MARKDOWN = new Option("--markdown", "print the result as Markdown, for pasting into an issue");
export const TOOLS = repeatable("--tool <name[==version]>", "a checker; repeat for more (default: all)");
export const COMMAND = parsed(
  "--command <command>",
  'the check as your team types it, such as "mypy src tests"; it implies --config own',
  parseCommand,
);
export const ONE_CONFIG = [
  choice("--config <config>", "the configuration (default: defaults, or with --before the project's own)", ALL_CONFIGS),
  COMMAND,
] as const;

export const RUN_LIMITS = [
  parsed("--timeout <seconds>", `the longest that one run may take (default: ${TIMEOUT_SECONDS})`, (text, name) =>
    parseSeconds(text, name, MAX_TIMEOUT_SECONDS),
  ),
  parsed(
    "--max-memory <size>",
    "end a checker that takes more, such as 4G (default: locally, 80% of the memory that is free)",
    parseSize,
  ),
] as const;

/** What every command that measures takes. */
export const MEASURING = [
  ...RUN_LIMITS,
  new Option("--dry-run", "print the plan, and measure nothing"),
  JSON_OUTPUT,
  MARKDOWN,
  DATA,
] as const;

const DEPENDENCY_DETAILS = [
  new Option("--requirements <file>", "for a folder or a file: take the dependencies from this file alone"),
  repeatable("--with <requirement>", "for a folder or a file: add this dependency; repeat for more"),
  new Option("--allow-unresolved", "give rankings and verdicts even if many imports resolve to nothing"),
] as const;

/** What says which of a target's files are checked, and with which dependencies. */
const TARGET_DETAILS = [
  repeatable("--include <glob>", "check only these files of a folder or a package"),
  repeatable("--exclude <glob>", "do not check these files of a folder or a package"),
  new Option("--all-files", "for a folder: check its tests, examples and notebooks too"),
  ...DEPENDENCY_DETAILS,
] as const;

const ENV = new Option(
  "--env <path>",
  "for a folder or a file: take the dependencies from this virtual or conda environment",
);

export const DEPENDENCY_OPTIONS = [...DEPENDENCY_DETAILS, ENV] as const;
export const TARGET_OPTIONS = [...TARGET_DETAILS, ENV] as const;

const ENV_OF_SIDES = repeatable("--env <path>", `${ENV.description}; give it twice for one on each side`);

const TARGET = "--target <name[==version]|path>";

export const TARGETS_OR_ALL = [
  repeatable(TARGET, "a package, a folder or a file; repeat for more (default: the built-in five)"),
  ...TARGET_OPTIONS,
] as const;

const SEVERAL_TARGETS = repeatable(
  TARGET,
  `a package, a folder or a file; repeat for more (default: ${DEFAULT_TARGET})`,
);

export const TARGETS_OR_ONE = [SEVERAL_TARGETS, ...TARGET_OPTIONS] as const;

/** The same, but each side may have an environment of its own. */
export const TARGETS_OF_SIDES = [SEVERAL_TARGETS, ...TARGET_DETAILS, ENV_OF_SIDES] as const;

/** A second one is refused with the reason, so it is collected too. */
const SINGLE_TARGET = repeatable(TARGET, `one package, folder or file (default: ${DEFAULT_TARGET})`);

export const ONE_TARGET = [SINGLE_TARGET, ...TARGET_OPTIONS] as const;
export const ONE_TARGET_OF_SIDES = [SINGLE_TARGET, ...TARGET_DETAILS, ENV_OF_SIDES] as const;

export const TWO_VERSIONS = [
  new Option("--before <path|revision>", "the code for the first side: a folder, or a git revision of the target"),
  new Option("--after <path|revision>", "the code for the second side (default: the target as it is now, or .)"),
] as const;

export const ONE_SCENARIO = choice(
  "--scenario <scenario>",
  "cold runs have no cache of the checker's, and warm ones keep it (default: cold)",
  SCENARIOS,
);

export const ROUND_LIMITS = [
  parsed("--precision <percent>", `how narrow the interval must become (default: ${PRECISION_PERCENT})`, (text, name) =>
    parsePercent(text, name, MAX_PRECISION_PERCENT),
  ),
  parsed(
    "--budget <seconds>",
    `the time for the rounds of each comparison (default: that of ${BUDGET_ROUNDS} rounds, and at least ${LEAST_BUDGET_SECONDS})`,
    (text, name) => parseSeconds(text, name, MAX_BUDGET_SECONDS),
  ),
] as const;

/** What every command that compares two sides takes. */
export const COMPARING = [...ONE_CONFIG, ...ROUND_LIMITS, ...MEASURING] as const;
