// What a team's command stands for in one version of their project.

import { existsSync, readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { glob } from "tinyglobby";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { type Argument, argumentsOf, settingsNamedBy } from "../../catalog/arguments.ts";
import { mypy } from "../../catalog/mypy.ts";
import { SETTINGS_FILES, type SettingsTable, settingsIn } from "../../catalog/settings.ts";
import type { Host } from "../../host/context.ts";
import { enclosingFolders, isProject } from "../folder/project-folders.ts";
import { attempt, isInside, listing } from "../imports/finder.ts";
import { fitsCommand } from "../layout.ts";
import { type FolderRequest, inCheckout, onDisk } from "../request.ts";

/** The options and settings that name a place for the checker to write to. */
const OUTPUT = /junit|report|stats|baseline|codequality|debug-info|^(-o|--output)$/;

/** With the lines of an `@file` in its place, unless they are only paths. */
function argumentsIn({ folder, command }: FolderRequest): Argument[] {
  return (command?.args ?? []).flatMap((argument) => {
    const file = /^@(.+)/.exec(argument.words[0] ?? "")?.[1];
    const text = file && attempt(() => decodeText(readFileSync(resolve(folder, file))));
    const lines = text?.split("\n").filter(Boolean) ?? [];
    if (!command || !lines.some((line) => line.startsWith("-")) || !fitsCommand(lines)) return argument;
    const { checker } = command;
    return argumentsOf(checker, lines).filter(({ option = "" }) => !checker.own.environment.test(option));
  });
}

/** With each pattern replaced by its files, as a shell would, and with paths into the project made to lead into its copy. */
export async function expandedCommand(
  request: FolderRequest,
  top: string,
): Promise<{ args: Argument[]; variables: Record<string, string> }> {
  const cwd = request.folder;
  const inCopy = (word: string): string =>
    word.replace(/(?<=^|[=:])\/(?!\/)[^:]*/g, (written) => {
      const path = inCheckout(request, resolve(written));
      return isInside(path, top) ? relative(cwd, path) || "." : written;
    });
  const args: Argument[] = [];
  for (const { option, value = "", words } of argumentsIn(request)) {
    const isPattern = option === undefined && /[*?[{]/.test(value) && !existsSync(resolve(cwd, value));
    const matches = isPattern ? await glob(inCopy(value), { cwd, onlyFiles: false, expandDirectories: false }) : [];
    if (matches.length > 0) args.push(...matches.sort().map((path) => ({ option, value: path, words: [path] })));
    else args.push({ option, value: inCopy(value), words: words.map(inCopy) });
  }
  // A folder that a change adds cannot be checked before it.
  const isYetToCome = ({ option, value = "" }: Argument): boolean =>
    option === undefined && !existsSync(resolve(cwd, value)) && existsSync(onDisk(request, resolve(cwd, value)));
  const present = args.filter((each) => !isYetToCome(each));
  const variables = Object.entries(request.command?.variables ?? {}).map(([name, value]) => [name, inCopy(value)]);
  return {
    args: present.some(({ option }) => option === undefined) ? present : args,
    variables: Object.fromEntries(variables),
  };
}

/** The file of settings that the command names. */
export function namedSettings(request: FolderRequest): string | undefined {
  return request.command && settingsNamedBy(request.command.checker, argumentsIn(request));
}

/** The nearest settings at or above a folder, where a checker would find them. */
export async function findSettings(
  start: string,
  host: Host,
  places?: readonly string[],
): Promise<{ folder: string; settings: Map<string, SettingsTable> }> {
  const hasSettings = (folder: string): boolean => SETTINGS_FILES.some((name) => existsSync(join(folder, name)));
  const around = enclosingFolders(start, host, (folder) => isProject(folder) || hasSettings(folder));
  for (const folder of around) {
    const settings = await settingsIn(folder, host, places);
    if (settings.size > 0) return { folder, settings };
  }
  return { folder: around.find(isProject) ?? start, settings: new Map() };
}

/** mypy's settings: those that the command names, or else the first that it would find. */
export async function mypySettings(request: FolderRequest, host: Host): Promise<[place?: string, SettingsTable?]> {
  const file = request.command?.checker === mypy ? namedSettings(request) : undefined;
  const [first] = file
    ? await settingsIn(request.folder, host, [file.endsWith(".toml") ? `[tool.mypy] in ${file}` : file])
    : (await findSettings(request.folder, host, mypy.settings(null))).settings;
  return first ?? [];
}

/** The files and folders that the check writes to. A copy must hold them, as a link would lead to the project's own. */
export async function outputsOf(request: FolderRequest, host: Host): Promise<string[]> {
  const [, settings = {}] = await mypySettings(request, host);
  const options = argumentsIn(request).map(({ option = "", value }) => [option, value] as const);
  return [...options, ...Object.entries(settings)].flatMap(([name, value]) =>
    OUTPUT.test(name) && typeof value === "string" ? inCheckout(request, resolve(request.folder, value)) : [],
  );
}

/** What lies outside `top`, of the paths with `..` in a text. A folder above it stands for the code beside the way there. */
export function reachedBy(text: string, starts: readonly string[], top: string, request: FolderRequest): string[] {
  const written = text.match(/(?<=[\s"'=:,/])\.\.(\/[^\s"',:\\]*|(?=[\s"',:\\]))/g) ?? [];
  const beside = (folder: string): string[] =>
    listing(onDisk(request, folder))
      .filter((name) => /^\w+(-stubs|\.pyi?)?$/.test(name))
      .map((name) => join(folder, name));
  return written
    .flatMap((path) => starts.map((start) => resolve(start, path)))
    .flatMap((path) => (path !== top && isInside(top, path) ? beside(path) : path))
    .filter((path) => !isInside(path, top) && !isInside(top, path) && existsSync(onDisk(request, path)));
}
