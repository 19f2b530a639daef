// The check as a team types it.

import { posix } from "node:path";
import { split } from "shlex";
import { formatCommand } from "../../../src/model/views/format.ts";
import { type Argument, argumentsOf } from "../../catalog/arguments.ts";
import type { Checker } from "../../catalog/checker.ts";
import { CHECKER_NAMES, CHECKERS } from "../../catalog/index.ts";
import { UsageError } from "../../errors.ts";
import { normalizeName } from "../../packages/lock.ts";
import { withoutCredentials } from "../../packages/uv-log.ts";
import { SANDBOX_VARIABLES } from "../../runners/recipe.ts";

/** The groups and extras that a runner such as `uv run` chooses. */
export interface ListChoice {
  /** Labels such as "group typing", or "group *" for all. */
  added: string[];
  removed: string[];
  withoutDefaults: boolean;
}

export interface TeamCommand {
  checker: Checker;
  /** The program with its subcommand, and what follows those. */
  program: string[];
  args: Argument[];
  variables: Record<string, string>;
  asModule: boolean;
  /** The environment that it names, as in `.venv/bin/mypy`. */
  env?: string;
  /** What `uv run` or `poetry run` would install. The package `*` stands for all members. */
  runner?: { lists: ListChoice; with: string[]; package?: string; python?: string };
}

const VARIABLE = /^([a-z_]\w*)=(?!=)(.*)$/is;
/** The options of `uv run` that change nothing for a check. */
const IMMATERIAL =
  /^(--|-[qv]+|--(frozen|locked|no-sync|exact|isolated|active|offline|quiet|no-progress|no-editable|no-cache))$/;
const UV_VALUED = /^(-[pw]|--((only-|no-)?group|(no-)?extra|with|package|python))$/;

/** Every group, and no extra. */
const POETRY_INSTALL = { lists: { added: ["group *"], removed: [], withoutDefaults: true }, with: [] };

/** Splits a text as a shell would, and takes the variables off its start. Nothing is expanded. `what` names the text. */
export function splitCommand(text: string, what: string): { variables: Record<string, string>; words: string[] } {
  let words: string[];
  try {
    words = split(text);
  } catch {
    throw new UsageError(`${what} cannot be split into words. Close its quotes.`);
  }
  const variables: Record<string, string> = {};
  for (let match = VARIABLE.exec(words[0] ?? ""); match; match = VARIABLE.exec(words[0] ?? "")) {
    const [, name = "", value = ""] = match;
    if (SANDBOX_VARIABLES.includes(name))
      throw new UsageError(
        `${what} cannot set ${name}, as its sandbox sets ${SANDBOX_VARIABLES.join(", ")}. Leave that out.`,
      );
    variables[name] = value;
    words.shift();
  }
  return { variables, words };
}

/** Checkers, Python and their allocators read only these. Any other variable is for the project's code, and may be a password. */
export function isSecret(variable: string): boolean {
  return !/^(MYPY|TY_|PYREFLY_|PYRIGHT_|ZUBAN_|PYTHON|RAYON_|RUST_|(MI)?MALLOC_|OMP_|NODE_OPTIONS$|DJANGO_SETTINGS_MODULE$)/.test(
    variable,
  );
}

/** A command to show, with `$NAME` for the value of each secret variable. */
export function withoutSecretValues(text: string): string {
  const { variables, words } = splitCommand(text, "--command");
  if (!Object.keys(variables).some(isSecret)) return text;
  const settings = Object.entries(variables).map(
    ([name, value]) => `${name}=${isSecret(name) ? `$${name}` : formatCommand([value])}`,
  );
  return [...settings, formatCommand(words)].join(" ");
}

/** Reads `[VARIABLE=value…] [uv run|poetry run|pdm run] [python -m] CHECKER [ARGUMENT…]`, and refuses all else. */
export function parseCommand(written: string): TeamCommand {
  const text = written.replace(/\\\r?\n/g, " ").trim();
  const refuse = (reason: string): never => {
    throw new UsageError(
      `--command takes one call of a checker, such as "mypy src tests", and ${withoutCredentials(reason)}`,
    );
  };
  const unquoted = text.replace(
    /\\.|'[^']*'|"((?:\\.|[^"\\])*)"/gs,
    (_, inner = "") => /`|(?<!\\)\$[\w({]/.exec(inner)?.[0] ?? "_",
  );
  const syntax = /[|&;<>()`\r\n]|\$[\w({]|(?<=^|\s)[#~]/.exec(unquoted)?.[0];
  if (syntax)
    refuse(
      `no shell runs it, so ${JSON.stringify(syntax)} would have no meaning. Write out what it stands for, or put it in single quotes.`,
    );

  const { variables, words } = splitCommand(text, "--command");
  const forInstaller = Object.keys(variables).find((name) => /^(UV|PIP|POETRY|PDM)_/.test(name));
  if (forInstaller)
    refuse(`${forInstaller} would not reach the installer from there. Leave it out, or set it for typeclock itself.`);
  const tool = words[1] === "run" && /^(uv|poetry|pdm)$/.test(words[0] ?? "") ? words.splice(0, 2)[0] : undefined;
  const runner = tool === "uv" ? uvOptionsOf(words, refuse) : tool === "poetry" ? POETRY_INSTALL : undefined;
  if (words[0] === "--") words.shift();
  const env = /^(.+)\/bin\/[^/]+$/.exec(words[0] ?? "")?.[1];
  if (env !== undefined) words[0] = posix.basename(words[0] ?? "");
  if (/^python[\d.]*$/.test(words[0] ?? "") && words[1] === "-m") words.shift();
  const asModule = /^(-m|--module)$/.test(words[0] ?? "") && words.shift() !== undefined;
  if (words[0] === "zmypy") words.splice(0, 1, "zuban", "mypy");

  const checker =
    CHECKERS.find(({ name }) => name === words[0]) ??
    refuse(
      `"${words[0] ?? ""}" is none of ${CHECKER_NAMES}. If a script or a task runs your checker, give the line that it runs.`,
    );
  const { subcommands, refused, environment } = checker.own;
  if (subcommands.length > 0 && !subcommands.includes(words[1] ?? ""))
    refuse(`a check by ${checker.label} starts with "${checker.name} ${subcommands[0]}".`);
  const program = words.splice(0, subcommands.length > 0 ? 2 : 1);
  const all = argumentsOf(checker, words);
  const other = all.find(({ option = "" }) => refused.test(option));
  if (other) refuse(`with ${other.option}, ${checker.label} does something else. Leave that out.`);
  const named = all.find(({ option = "" }) => environment.test(option));
  // A bare `python` is whichever environment is active.
  const place = named?.value?.replace(/(^|\/bin\/)python[\d.]*$/, "") || env;
  return { checker, program, args: all.filter((each) => each !== named), variables, asModule, env: place, runner };
}

/** Takes them off the start of the words. */
function uvOptionsOf(words: string[], refuse: (reason: string) => never): NonNullable<TeamCommand["runner"]> {
  const lists: ListChoice = { added: [], removed: [], withoutDefaults: false };
  const uv: NonNullable<TeamCommand["runner"]> = { lists, with: [] };
  while (/^-(?!m$|-module$)/.test(words[0] ?? "")) {
    const [, option = "", joined] = /^([^=]*)(?:=(.*))?$/s.exec(words.shift() ?? "") ?? [];
    const value = UV_VALUED.test(option) ? (joined ?? words.shift() ?? "") : "dev";
    const [, verb, kind] = /^--(only-|no-|all-)?(group|extra|dev)s?$/.exec(option) ?? [];
    const label = `${kind === "extra" ? kind : "group"} ${verb === "all-" ? "*" : normalizeName(value)}`;
    lists.withoutDefaults ||= verb === "only-" || option === "--no-default-groups";
    if (kind) (verb === "no-" ? lists.removed : lists.added).push(label);
    else if (/^(-w|--with)$/.test(option)) uv.with.push(...value.split(/,(?=\s*\w)(?![^[]*\])/));
    else if (/^(-p|--python)$/.test(option)) uv.python = value;
    else if (/^--(package|all-packages)$/.test(option)) uv.package = option === "--package" ? value : "*";
    else if (!IMMATERIAL.test(option) && option !== "--no-default-groups")
      refuse(
        `typeclock does not follow ${option} of uv run. Leave it out, and give the folder as --target or the environment as --env.`,
      );
  }
  return uv;
}
