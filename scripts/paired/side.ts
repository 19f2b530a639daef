import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { CHECKERS } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { splitCommand } from "../plan/own/command-line.ts";
import type { DependencyOptions } from "../plan/request.ts";
import { parseTools, type ToolRequest } from "../plan/request.ts";
import { type LocalBuild, readBuild, withHome } from "./build.ts";

/** One side as the user wrote it, checked but not yet resolved. */
export interface SideRequest extends ToolRequest {
  build: LocalBuild | null;
  flags: string[];
  variables: Record<string, string>;
  /** Its own `--env` and `--with`, which no checker has as flags. */
  dependencies?: DependencyOptions;
}

const CHECKER = /^([a-z]+)(?:==v?\d[a-z0-9.!+-]*|@(.+))?$/is;
const FORMS = "A side is NAME, NAME==VERSION or NAME@PATH, with VARIABLE=value before it and flags after it.";

/** Reads `[VARIABLE=value…] NAME[==VERSION|@PATH] [FLAG…]`. Quotes group words, and nothing is expanded. */
export async function parseSide(text: string, context: Pick<Context, "cwd" | "env">): Promise<SideRequest> {
  const { variables, words } = splitCommand(text, "A side");
  const [first = "", ...flags] = words;
  const [, name, path] = CHECKER.exec(first) ?? [];
  if (name === undefined) throw new UsageError(`The side "${text}" names no checker. ${FORMS}`);
  const known = CHECKERS.some((checker) => checker.name === name.toLowerCase());
  const [tool] = known ? parseTools([path === undefined ? first : name]) : [];
  if (!tool) {
    const names = CHECKERS.map((checker) => checker.name).join(", ");
    throw new UsageError(`There is no checker called ${name}. The checkers are ${names}.`);
  }

  if (/^(==|@)/.test(flags[0] ?? "")) throw new UsageError(`The side "${text}" has a space after the name. ${FORMS}`);
  const whole = path === undefined ? undefined : spacedPath([path, ...flags], context.cwd);
  if (whole) throw new UsageError(`A path with a space needs quotes inside the side: '${name}@"${whole}"'.`);
  const build = path === undefined ? null : await readBuild(tool.checker, path, context);
  return { ...tool, build, variables, ...splitFlags(flags, context.env.HOME) };
}

function splitFlags(words: readonly string[], home: string | undefined): Pick<SideRequest, "flags" | "dependencies"> {
  const [rest, flags]: [string[], string[]] = [[...words], []];
  const dependencies: DependencyOptions = {};
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, name, joined] = /^--(env|with)(?:=(.*))?$/s.exec(word) ?? [];
    const value = name && (joined ?? rest.shift());
    if (name === undefined) flags.push(word);
    else if (!value) throw new UsageError(`A side's --${name} needs a value, as in "mypy --with attrs --env .venv".`);
    else if (name === "with") dependencies.with = [...(dependencies.with ?? []), value];
    else if (dependencies.env !== undefined) throw new UsageError("A side takes one --env.");
    else dependencies.env = withHome(value, home);
  }
  return { flags, dependencies };
}

/** The file that the first words name together, if the first alone names none. */
function spacedPath(words: readonly string[], cwd: string): string | undefined {
  const paths = words.map((_, index) => words.slice(0, index + 1).join(" "));
  const found = paths.find((path) => existsSync(resolve(cwd, path)));
  return found === words[0] ? undefined : found;
}
