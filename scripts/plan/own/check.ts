// What the config `own` runs, and where. The checker chooses the files, so nothing here decides which those are.

import { existsSync } from "node:fs";
import { join, posix, relative, resolve } from "node:path";
import { glob } from "tinyglobby";
import type { Command } from "../../../src/model/schemas/plan.ts";
import { type Argument, namesFiles } from "../../catalog/arguments.ts";
import type { Checker } from "../../catalog/checker.ts";
import { CHECKERS } from "../../catalog/index.ts";
import { mypy } from "../../catalog/mypy.ts";
import { type SettingsTable, valuesOf } from "../../catalog/settings/formats.ts";
import { SETTINGS_FILES } from "../../catalog/settings/needs.ts";
import { settingsIn } from "../../catalog/settings/read.ts";
import { UsageError } from "../../errors.ts";
import { type ChosenFiles, holding } from "../folder/choose-files.ts";
import { discover } from "../folder/discover.ts";
import { enclosingFolders, isPackage, isProject } from "../folder/project-folders.ts";
import { type Tree, treeOf } from "../folder/tree.ts";
import { isInside } from "../imports/finder.ts";
import { type Import, importsOfFiles, topLevelOf } from "../imports/read.ts";
import { covers, isNotebook, isSource, layoutOf } from "../layout.ts";
import { type FolderRequest, inCheckout, onDisk } from "../request.ts";
import { callsIn } from "./hints.ts";

/** The checkers that run with the config `own`, and whether that is the only config. */
export interface OwnRequest {
  checkers: readonly Checker[];
  only: boolean;
  say?: ((text: string) => void) | undefined;
}

export interface OwnCheck {
  /** All that is copied, the folder in which the checkers run, and the one whose declarations count. */
  top: string;
  tree: Tree;
  cwd: string;
  home: string;
  /** Relative to `cwd`. */
  paths: string[];
  checkers: readonly Checker[];
  commands: Record<string, Command>;
  places: string[];
  plugins: string[];
  python: string | undefined;
  runsCode: boolean;
  /** For the code that is likely to be checked: the projects that hold it, and what it imports from outside. */
  projects: string[];
  foreign: Map<string, Import[]>;
}

/** The nearest settings at or above a folder, where a checker would find them. */
export async function findSettings(start: string): Promise<{ folder: string; settings: Map<string, SettingsTable> }> {
  const hasSettings = (folder: string): boolean => SETTINGS_FILES.some((name) => existsSync(join(folder, name)));
  const around = enclosingFolders(start, (folder) => isProject(folder) || hasSettings(folder));
  for (const folder of around) {
    const settings = await settingsIn(folder);
    if (settings.size > 0) return { folder, settings };
  }
  return { folder: around.find(isProject) ?? start, settings: new Map() };
}

/** mypy's settings: those that the command names, or else the first that it would find. */
export async function mypySettings({
  folder,
  command,
}: FolderRequest): Promise<[place: string, table: SettingsTable] | []> {
  const file = command?.args.find(({ option = "" }) => /^--config(-file)?$/.test(option))?.value;
  const named =
    file && command?.checker === mypy ? [file.endsWith(".toml") ? `[tool.mypy] in ${file}` : file] : undefined;
  for (const each of named ? [folder] : enclosingFolders(folder)) {
    const [first] = await settingsIn(each, named ?? mypy.settings(null));
    if (first) return first;
  }
  return [];
}

/** `chosen` are the files, if the user chose them by an option. */
export async function readOwnCheck(
  request: FolderRequest,
  chosen: ChosenFiles | undefined,
  { checkers, say }: OwnRequest,
  signal: AbortSignal,
): Promise<OwnCheck> {
  const { folder, command, checkout } = request;
  const found = await findSettings(folder);
  const cwd = command ? folder : found.folder;
  const around = enclosingFolders(cwd);
  const top = around.findLast((each) => existsSync(join(each, ".git")) || isProject(each) || isPackage(each)) ?? cwd;
  const tree = await treeOf(top, signal, { isWhole: checkout !== undefined });
  const sources = [...tree.keys()].filter((name) => isSource(name) || isNotebook(name));

  const given = chosen
    ? pathsOf(
        chosen,
        cwd,
        sources.map((name) => relative(cwd, join(top, name))),
      )
    : [relative(cwd, folder) || []].flat();
  const args = command
    ? await expanded(command.args, request, top)
    : given.map((path) => ({ option: undefined, value: path, words: [path] }));
  const paths = args.flatMap(({ option, value = "" }) => (option === undefined && !value.startsWith("@") ? value : []));
  const [place, settings] = await mypySettings(request);
  const runsCode = !request.runsNoCode;

  const commandOf = (checker: Checker): Command => {
    const isTeams = command?.checker === checker;
    const { argv, env } = checker.command({ config: "defaults", version: null, paths: [], namespaces: false });
    const own = args.filter(
      ({ option, value = "" }) =>
        isTeams || (option === undefined && (!isNotebook(value) || checker.readsNotebooks(null))),
    );
    const cache = own.findLast(({ option }) => option === "--cache-dir")?.value ?? valuesOf(settings, "cache_dir")[0];
    // A cache of the team's would make a cold run warm, and they would find ours in it.
    const moved =
      checker === mypy && cache !== "/dev/null" && (cache ?? command?.variables.MYPY_CACHE_DIR) !== undefined;
    const isSilent =
      !own.some((each) => namesFiles(checker, each)) &&
      !["files", "packages", "modules"].some((key) => settings?.[key]);
    const words = own.filter(({ option }) => !(moved && option === "--cache-dir")).flatMap((each) => each.words);
    return {
      // The others check their folder by themselves.
      argv: [
        ...(isTeams ? command.program : argv),
        ...words,
        ...(checker === mypy && isSilent ? ["."] : []),
        ...(runsCode ? [] : (checker.own.confining ?? [])),
      ],
      env: { ...env, ...command?.variables, ...(moved && { MYPY_CACHE_DIR: ".mypy_cache" }) },
      files: {},
      ...(checker === mypy && place !== undefined && { settings: place.replace(/(?<=^| )\/.*\//, "") }),
      ...(!chosen && { checks: { leftOut: {} } }),
    };
  };

  const calls = command || checkout ? [] : await callsIn([top, cwd], top);
  if (calls.length > 0)
    for (const line of [
      "These lines call a checker. To time exactly that check, give it as --command.",
      ...calls.map((call) => `  ${call}`),
    ])
      say?.(line);
  const { files, projects } = await discover({ ...request, folder: cwd, include: [], exclude: [] }, signal);
  const isNamed = covers(paths.map((path) => path.replace(/\/$/, "")));
  const named = [...files.keys()].filter(isNamed);
  const likely = (named.length > 0 ? named : [...files].flatMap(([name, kind]) => (kind ? [] : name))).map((name) =>
    join(cwd, name),
  );
  if (sources.length === 0 && !command)
    throw new UsageError(`No Python source was found in ${onDisk(request, folder)}. Give the project's folder.`);
  // Settings may put any folder on the search path, so a module of that name anywhere counts as the project's.
  const ours = new Set(
    sources.flatMap((name) => name.replace(/\.\w+$/, "").split("/")).concat("", posix.basename(top)),
  );
  const foreign = new Map<string, Import[]>();
  for await (const [path, imports] of importsOfFiles(likely))
    foreign.set(
      path,
      imports.filter((each) => !ours.has(topLevelOf(each))),
    );

  const all = JSON.stringify(
    checkers.map((checker) =>
      found.settings.get(checker.settings(null).find((each) => found.settings.has(each)) ?? ""),
    ),
  );
  return {
    ...{ top, tree, cwd, checkers, runsCode, foreign },
    home: enclosingFolders(folder).find(isProject) ?? folder,
    paths: paths.length > 0 ? paths : ["."],
    commands: Object.fromEntries(CHECKERS.map((checker) => [checker.name, commandOf(checker)])),
    places: [...found.settings.keys()],
    plugins: checkers.includes(mypy) ? valuesOf(settings, "plugins") : [],
    python: /python[-_]?version\W+(3\.\d+)/i.exec(`${args.flatMap(({ words }) => words).join(" ")} ${all}`)?.[1],
    projects: holding(
      projects.map((name) => join(cwd, name)),
      likely,
    ),
  };
}

function pathsOf({ checked }: ChosenFiles, cwd: string, all: readonly string[]): string[] {
  const names = new Set(checked.map((path) => relative(cwd, path)));
  return layoutOf(
    [...names],
    all.filter((name) => !names.has(name) && !name.startsWith("../")),
    { singly: names.size === 1 },
  ).paths;
}

/** With each pattern replaced by its files, as a shell would, and with paths into the project made to lead into its copy. */
async function expanded(args: readonly Argument[], request: FolderRequest, top: string): Promise<Argument[]> {
  const cwd = request.folder;
  const inCopy = (word: string): string =>
    word.replace(/(?<=^|=)\/.*/, (path) =>
      isInside(inCheckout(request, resolve(path)), top)
        ? relative(cwd, inCheckout(request, resolve(path))) || "."
        : path,
    );
  const all: Argument[] = [];
  for (const { option, value, words } of args) {
    const isPattern = option === undefined && /[*?[]/.test(value ?? "") && !existsSync(resolve(cwd, value ?? ""));
    const matches = isPattern
      ? await glob(inCopy(value ?? ""), { cwd, onlyFiles: false, expandDirectories: false })
      : [];
    if (matches.length > 0) all.push(...matches.sort().map((path) => ({ option, value: path, words: [path] })));
    else all.push({ option, value: value && inCopy(value), words: words.map(inCopy) });
  }
  return all;
}
