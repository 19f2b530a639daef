import { statSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";
import { z } from "zod";
import { type BuiltInTarget, TARGETS } from "../../src/model/rules/methodology.ts";
import type { Config, ProtocolName, Scenario } from "../../src/model/schemas/axes.ts";
import type { Checker } from "../catalog/checker.ts";
import { CHECKER_NAMES, CHECKERS, checkerNamed } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import { normalizeName } from "../packages/lock.ts";
import { redact } from "../packages/uv-log.ts";
import { isFromIndex } from "./environment/declarations/declared.ts";
import { isInside } from "./imports/finder.ts";
import { isNotebook } from "./layout.ts";
import type { TeamCommand } from "./own/command-line.ts";
import { narrows, type Selection } from "./selection.ts";

export interface ToolRequest {
  checker: Checker;
  pin: string | null;
}

export interface PackageRequest {
  name: string;
  pin: string | null;
  builtIn: BuiltInTarget | undefined;
  selection?: Selection;
  /** Whether a folder is a target too, for which the selection may be meant. */
  besideFolder?: boolean;
}

/** What the user says of a folder's dependencies. */
export interface DependencyOptions {
  /** A file that replaces all that the folder declares. */
  requirements?: string;
  /** The folder of an environment that has them. */
  env?: string;
  with?: readonly string[];
}

interface FolderOptions extends DependencyOptions {
  /** Checks tests, examples and notebooks too. */
  allFiles?: boolean;
  allowUnresolved?: boolean;
  command?: TeamCommand;
}

export interface TargetOptions extends FolderOptions, Partial<Selection> {
  target?: readonly string[];
}

export interface FolderRequest extends FolderOptions, Selection {
  folder: string;
  /** The name of the one file in the folder that is the target. */
  file?: string;
  /** With the config `own`, runs no plugin and builds nothing, since nobody asked for that. */
  runsNoCode?: boolean;
  /** Lets uv install the dependencies though there is a `.venv`. */
  passesOverVenv?: boolean;
  /** For a side that was written out from git: the top of that copy, and of the working tree that it stands for. */
  checkout?: { top: string; origin: string };
  /** The files that git tracks and their folders, which no .gitignore leaves out. */
  tracked?: ReadonlySet<string>;
}

/** Where a path of a request lies in the user's working tree, or beside it. */
export function onDisk({ checkout }: FolderRequest, path: string): string {
  return checkout ? resolve(checkout.origin, relative(checkout.top, path)) : path;
}

/** The reverse, for a path inside the working tree. */
export function inCheckout({ checkout }: FolderRequest, path: string): string {
  return checkout && isInside(path, checkout.origin) ? resolve(checkout.top, relative(checkout.origin, path)) : path;
}

export type TargetRequest = PackageRequest | FolderRequest;

/** What the user asked for, checked but not yet resolved. */
export interface Request {
  tools: readonly ToolRequest[];
  targets: readonly TargetRequest[];
  configs: readonly Config[];
  scenarios: readonly Scenario[];
  protocol: ProtocolName;
  timeoutSeconds: number;
  maxMemoryBytes?: number;
  asOf: string | null;
  /** The exact CPython of the other side of a comparison. It is taken if no other fits better. */
  python?: string;
}

export const TARGET_ADVICE = `The built-in targets are ${TARGETS.map(({ name }) => name).join(", ")}; any other package on the index, or the path of a folder or a file, works too.`;

const SPECIFIER = /^\s*([a-z0-9](?:[\w.-]*[a-z0-9])?)\s*(?:==\s*v?(\d[a-z0-9.!+-]*))?\s*$/i;

/** No specifier means the checker of the team's command, or else every checker. */
export function parseTools(specifiers: readonly string[] = [], command?: TeamCommand): ToolRequest[] {
  if (specifiers.length === 0 && command) return [{ checker: command.checker, pin: null }];
  if (specifiers.length === 0) return CHECKERS.map((checker) => ({ checker, pin: null }));
  const requests = specifiers.map((specifier) => {
    const [, name, pin = null] = SPECIFIER.exec(specifier) ?? [];
    if (name) return { checker: checkerNamed(name), pin };
    throw new UsageError(`--tool takes NAME or NAME==VERSION, not "${specifier}". The tools are ${CHECKER_NAMES}.`);
  });
  return CHECKERS.flatMap((checker) => requests.filter((request) => request.checker === checker));
}

/** `--command` implies the config `own`, so it allows no other alone. */
export function configsOf(given: readonly Config[], command: TeamCommand | undefined): readonly Config[] {
  if (!command || given.includes("own")) return given;
  if (given.length === 0) return ["own"];
  throw new UsageError(`--command runs with the project's own settings, so leave --config ${given[0]} out.`);
}

/** No specifier means every built-in target, or for a team's command the working folder. */
export function parseTargets(options: TargetOptions, cwd: string): TargetRequest[] {
  const { include = [], exclude = [], allFiles, allowUnresolved, command } = options;
  const target = options.target ?? (command ? ["."] : TARGETS.map(({ name }) => name));
  const added = command?.runner?.with.length ? { with: [...command.runner.with, ...(options.with ?? [])] } : {};
  const dependencies = parseDependencyOptions({ ...options, ...added }, cwd);
  const local = { include, exclude, ...dependencies, allFiles, allowUnresolved, command };
  if (command && (allFiles || narrows(local)))
    throw new UsageError(
      "With --command, the checker chooses the files. Name them there, without --include, --exclude or --all-files.",
    );
  const requests = target.map((specifier): TargetRequest => {
    const [, written, pin = null] = SPECIFIER.exec(specifier) ?? [];
    const name = normalizeName(written ?? "");
    const builtIn = TARGETS.find((candidate) => candidate.name === name);
    const folder = resolve(cwd, specifier);
    const found = specifier === "" ? undefined : statSync(folder, { throwIfNoEntry: false });
    if (found?.isDirectory() && (!builtIn || command))
      return { ...local, folder, env: local.env ?? (command?.env && resolve(folder, command.env)) };
    if (command) throw new UsageError(`--command runs in the target's folder, and there is no folder at ${specifier}.`);
    if (found?.isFile() && /[./]/.test(specifier))
      return { ...local, folder: dirname(folder), file: pythonFileName(specifier, allFiles) };
    if (written) return { name, pin, builtIn };
    if (/^[.~]|\//.test(specifier))
      throw new UsageError(`There is no ${/\.pyi?$/i.test(specifier) ? "file" : "folder"} at ${specifier}.`);
    throw new UsageError(
      `--target takes NAME, NAME==VERSION, a folder or a file, not "${specifier}". ${TARGET_ADVICE}`,
    );
  });
  const given = Object.entries({ ...dependencies, "all-files": allFiles }).find(([, value]) => value !== undefined);
  if (given && !requests.some(isFolder))
    throw new UsageError(`--${given[0]} needs a folder or a file as --target, such as --target .`);
  const besideFolder = requests.some((request) => isFolder(request) && request.file === undefined);
  if (narrows({ include, exclude }) && !besideFolder && (!options.target || requests.every(isFolder))) {
    throw new UsageError("--include and --exclude need a folder or a package as --target, such as --target .");
  }
  const narrowed = requests.map((request) =>
    isFolder(request) ? request : { ...request, selection: { include, exclude }, besideFolder },
  );
  return [...new Map(narrowed.map((request) => [JSON.stringify(request), request])).values()];
}

function pythonFileName(path: string, allFiles: boolean = false): string {
  if (/\.pyi?$/i.test(path) || (allFiles && isNotebook(path))) return basename(path);
  const advice = isNotebook(path)
    ? "Add --all-files to time those that read notebooks"
    : "Give a .py or .pyi file, or a folder";
  throw new UsageError(`${path} is not a Python file that every checker reads. ${advice}.`);
}

/** True of a file too. */
export function isFolder(request: TargetRequest): request is FolderRequest {
  return "folder" in request;
}

export function parseAsOf(text: string | undefined, now: Date): string | null {
  if (text === undefined) return null;
  if (!z.iso.date().safeParse(text).success) {
    throw new UsageError(`--as-of takes a real date as YYYY-MM-DD, such as 2026-10-15, not "${text}".`);
  }
  if (text > now.toISOString())
    throw new UsageError(`--as-of ${text} is in the future. Give today's date in UTC or an earlier one.`);
  return text;
}

/** Checks the options, and makes their paths absolute. */
function parseDependencyOptions(options: DependencyOptions, cwd: string): DependencyOptions {
  const { requirements, env } = options;
  if (requirements !== undefined && env !== undefined)
    throw new UsageError(
      "--env and --requirements each give all the dependencies. Leave one out; --with adds to either.",
    );
  const added = options.with?.map((text) => text.trim().replace(/\s+/g, " "));
  const wrong = added?.find((requirement) => !isFromIndex(requirement));
  if (wrong !== undefined) {
    throw new UsageError(
      `--with takes one package of the index, as in --with "attrs>=23", not "${redact(wrong)}". Repeat it for more; for a path or a repository, use --env.`,
    );
  }
  const absolute = (path: string | undefined): string | undefined => (path === undefined ? path : resolve(cwd, path));
  return { requirements: absolute(requirements), env: absolute(env), with: added };
}
