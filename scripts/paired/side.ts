import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { stat } from "node:fs/promises";
import { basename, resolve } from "node:path";
import type { Build } from "../../src/model/schemas/paired.ts";
import type { Checker } from "../catalog/checker.ts";
import { CHECKERS } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { normalizeName } from "../packages/lock.ts";
import { splitCommand, withoutSecretValues } from "../plan/own/command-line.ts";
import { type DependencyOptions, parseTools, type ToolRequest } from "../plan/request.ts";

/** A checker that is a file on this machine. */
export interface LocalBuild extends Build {
  path: string;
  /** What a wheel's name says. An executable is taken for the newest release. */
  version: string | null;
}

/** One side as the user wrote it, checked but not yet resolved. */
export interface SideRequest extends ToolRequest {
  build: LocalBuild | null;
  flags: string[];
  variables: Record<string, string>;
  /** Its own `--env` and `--with`, which no checker has as flags. */
  dependencies?: DependencyOptions;
}

type Place = Pick<Context, "cwd" | "env">;

const CHECKER = /^([a-z]+)(?:==v?\d[a-z0-9.!+-]*|@(.+))?$/is;
const WHEEL = /^([^-]+)-(\d[^-]*)(?:-[^-]+){3,4}\.whl$/;
const FORMS = "A side is NAME, NAME==VERSION or NAME@PATH, with VARIABLE=value before it and flags after it.";

/** Reads `[VARIABLE=value…] NAME[==VERSION|@PATH] [FLAG…]`. Quotes group words, and nothing is expanded. */
export async function parseSide(text: string, context: Place): Promise<SideRequest> {
  const { variables, words } = splitCommand(text, "A side");
  const [[first = "", ...flags], side] = [words, `The side "${withoutSecretValues(text)}"`];
  const hidden = Object.keys(variables).find((each) => variables[each] === `$${each}`);
  if (hidden) throw new UsageError(`${side} is not expanded, so write the value in place of $${hidden}.`);
  const [, name, path] = CHECKER.exec(first) ?? [];
  if (name === undefined) throw new UsageError(`${side} names no checker. ${FORMS}`);
  const names = CHECKERS.map((checker) => checker.name);
  const [tool] = names.includes(name.toLowerCase()) ? parseTools([path === undefined ? first : name]) : [];
  if (!tool) throw new UsageError(`There is no checker called ${name}. The checkers are ${names.join(", ")}.`);

  if (/^(==|@)/.test(flags[0] ?? "")) throw new UsageError(`${side} has a space after the name. ${FORMS}`);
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

async function readBuild({ name }: Checker, written: string, { cwd, env }: Place): Promise<LocalBuild> {
  const path = resolve(cwd, withHome(written, env.HOME));
  const found = await stat(path).catch(() => undefined);
  if (!found?.isFile()) {
    const advice = /^v?\d/.test(written) ? `A release is ${name}==${written}` : "Give an executable or a wheel";
    throw new UsageError(`${found ? `${written} is not a file` : `There is no file at ${written}`}. ${advice}.`);
  }
  const hash = createHash("sha256");
  let magic = "";
  for await (const chunk of createReadStream(path)) {
    magic ||= chunk.toString("latin1", 0, 4);
    hash.update(chunk);
  }
  const build = { path, file: basename(path), sha256: hash.digest("hex") };
  if (!/\.whl$/i.test(path)) {
    if ((found.mode & 0o111) === 0) throw new UsageError(`${written} is not executable, and is no wheel.`);
    if (magic !== "\x7fELF" && !magic.startsWith("#!"))
      throw new UsageError(`${written} is neither a Linux program nor a script that starts with #!.`);
    return { kind: "executable", ...build, version: null };
  }
  const [, project = "", version] = WHEEL.exec(build.file) ?? [];
  const example = `${name}-1.0-py3-none-any.whl`;
  if (version === undefined || normalizeName(project) !== name)
    throw new UsageError(`${written} is not a wheel of ${name}, whose name would be like ${example}.`);
  if (!magic.startsWith("PK")) throw new UsageError(`${written} is damaged: a wheel is a zip file.`);
  return { kind: "wheel", ...build, version };
}

/** No shell expands a tilde in the middle of a word, or inside quotes. */
function withHome(path: string, home: string | undefined): string {
  return home && path.startsWith("~/") ? home + path.slice(1) : path;
}
