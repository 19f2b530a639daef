// What the config `own` runs, and where. The checker chooses the files, so nothing here decides which those are.

import { existsSync, readFileSync } from "node:fs";
import { basename, join, posix, relative, resolve } from "node:path";
import { formatList } from "../../../src/model/rules/phrases.ts";
import { type Command, type OwnSetup, SECRET } from "../../../src/model/schemas/plan.ts";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { namesFiles } from "../../catalog/arguments.ts";
import type { Checker } from "../../catalog/checker.ts";
import { CHECKERS } from "../../catalog/index.ts";
import { mypy } from "../../catalog/mypy.ts";
import { fileOfPlace, tomlTableAt, valuesOf, withoutEnvironment } from "../../catalog/settings.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { type ChosenFiles, holding } from "../folder/choose-files.ts";
import { discover } from "../folder/discover.ts";
import { enclosingFolders, isPackage, isProject } from "../folder/project-folders.ts";
import { linksOf, type Tree, treeOf } from "../folder/tree.ts";
import { attempt } from "../imports/finder.ts";
import { type Import, importsOfFiles, topLevelOf } from "../imports/read.ts";
import { covers, isNotebook, isSource, isUtf8File, layoutOf } from "../layout.ts";
import type { OwnRequest } from "../package-target.ts";
import { type FolderRequest, inCheckout, onDisk } from "../request.ts";
import { isSecret } from "./command-line.ts";
import { expandedCommand, findSettings, mypySettings, namedSettings, outputsOf, reachedBy } from "./given.ts";
import { callsIn } from "./hints.ts";

export interface OwnCheck {
  /** All that is copied, the folder in which the checkers run, and the one whose declarations count. */
  top: string;
  tree: Tree;
  cwd: string;
  home: string;
  checkers: readonly Checker[];
  planned: Pick<OwnSetup, "paths" | "commands" | "settings" | "calls">;
  /** The values of the command's variables that no result may hold. */
  secrets: Record<string, string>;
  /** The file of settings that the command names, and what it or the settings reach through `..`, all from `top`. */
  named: string | undefined;
  outside: string[];
  python: string | undefined;
  /** For the code that is likely to be checked: the projects that hold it, and what it imports from outside. */
  projects: string[];
  foreign: Map<string, Import[]>;
}

/** The settings that tell mypy what to check. */
const MYPY_FILES = ["files", "packages", "modules"];

/** `chosen` are the files, if the user chose them by an option. */
export async function readOwnCheck(
  request: FolderRequest,
  chosen: ChosenFiles | undefined,
  { checkers, say }: OwnRequest,
  host: Host,
): Promise<OwnCheck> {
  const { folder, command, checkout } = request;
  const found = await findSettings(folder, host);
  const cwd = command ? folder : found.folder;
  const file = namedSettings(request);
  const placeOf = (checker: Checker): string | undefined =>
    checker.settings(null).find((each) => found.settings.has(each));
  for (const checker of checkers) {
    const named = file && command?.checker === checker && resolve(cwd, file);
    requireReadable(named || join(found.folder, fileOfPlace(placeOf(checker) ?? ".")), checker);
  }
  const around = enclosingFolders(cwd, host);
  const top = around.findLast((each) => existsSync(join(each, ".git")) || isProject(each) || isPackage(each)) ?? cwd;
  const outputs = await outputsOf(request, host);
  const kept = outputs.map((path) => relative(top, path));
  const tree = await treeOf(top, host.signal, { isWhole: checkout !== undefined, tracked: request.tracked, kept });
  const sources = [...tree.keys()].filter((name) => isSource(name) || isNotebook(name));
  if (sources.length === 0 && !command)
    throw new UsageError(`No Python source was found in ${onDisk(request, folder)}. Give the project's folder.`);

  const present = sources.map((name) => relative(cwd, join(top, name)));
  const given = chosen ? pathsOf(chosen, cwd, present) : [relative(cwd, folder) || []].flat();
  const { args, variables } = command
    ? await expandedCommand(request, top)
    : { args: given.map((path) => ({ option: undefined, value: path, words: [path] })), variables: {} };
  const secrets = Object.fromEntries(Object.entries(variables).filter(([name]) => isSecret(name)));
  const hidden = Object.fromEntries(Object.keys(secrets).map((name) => [name, SECRET]));
  const paths = args.flatMap(({ option, value = "" }) => (option === undefined && !value.startsWith("@") ? value : []));
  const [place, settings] = await mypySettings(request, host);
  if (request.runsNoCode) refuseCode(tree, checkers, checkers.includes(mypy) ? valuesOf(settings, "plugins") : []);

  const commandOf = (checker: Checker): Command => {
    const isTeams = command?.checker === checker;
    const { argv, env } = checker.command({ config: "defaults", version: null, paths: [], namespaces: false });
    const canRead = (path: string = ""): boolean => !isNotebook(path) || checker.readsNotebooks(null);
    const own = isTeams ? args : args.filter(({ option, value }) => option === undefined && canRead(value));
    const cache = own.findLast(({ option }) => option === "--cache-dir")?.value ?? valuesOf(settings, "cache_dir")[0];
    // A cache of the team's would make a cold run warm, and they would find ours in it.
    const moved =
      checker === mypy && cache !== "/dev/null" && (cache ?? command?.variables.MYPY_CACHE_DIR) !== undefined;
    const words = own.filter(({ option }) => !(moved && option === "--cache-dir")).flatMap((each) => each.words);
    const hasFiles = own.some((each) => namesFiles(checker, each)) || MYPY_FILES.some((key) => settings?.[key]);
    // The others check their folder by themselves.
    if (checker === mypy && !hasFiles) words.push(".");
    if (request.runsNoCode) words.push(...(checker.own.confining ?? []));
    return {
      argv: [...(isTeams ? command.program : argv), ...words],
      env: { ...env, ...variables, ...hidden, ...(moved && { MYPY_CACHE_DIR: ".mypy_cache" }) },
      files: {},
      ...(checker === mypy && place !== undefined && { settings: place.replace(/(?<=^| )\/.*\//, "") }),
      ...(!chosen && { checks: { leftOut: {} } }),
    };
  };

  const calls = command || checkout ? [] : await callsIn([top, cwd], top);
  if (calls.length > 0) say?.("These lines call a checker. To time exactly that check, give it as --command.");
  for (const call of calls) say?.(`  ${call}`);
  const { files, projects } = await discover({ ...request, folder: cwd, include: [], exclude: [] }, host.signal);
  const isNamed = covers(paths.map((path) => path.replace(/\/$/, "")));
  const named = [...files.keys()].filter(isNamed);
  const usual = [...files].flatMap(([name, kind]) => (kind ? [] : name));
  const likely = (named.length > 0 ? named : usual).map((name) => join(cwd, name));
  // Settings may put any folder on the search path, so a module of that name anywhere counts as the project's.
  // A plugin imports mypy, which brings itself.
  const names = [...sources, ...linksOf(tree).keys(), "", posix.basename(top), "mypy"];
  const ours = new Set(names.flatMap((name) => name.replace(/\.\w+$/, "").split("/")));
  const isForeign = (each: Import): boolean => !ours.has(topLevelOf(each));
  const foreign = new Map<string, Import[]>();
  for await (const [path, imports] of importsOfFiles(likely)) foreign.set(path, imports.filter(isForeign));

  const all = JSON.stringify(checkers.map((checker) => found.settings.get(placeOf(checker) ?? "")));
  const words = args.flatMap((each) => each.words).join(" ");
  const texts = JSON.stringify([words, variables, settings, ...found.settings.values()]);
  const outside = reachedBy(texts, [cwd, found.folder], top, request).filter((path) => !outputs.includes(path));
  const inner = projects.map((name) => join(cwd, name));
  return {
    ...{ top, tree, cwd, checkers, foreign, secrets, projects: holding(inner, likely) },
    named: file && relative(top, inCheckout(request, resolve(cwd, file))),
    outside: outside.map((path) => relative(top, path)),
    home: enclosingFolders(folder, host).find(isProject) ?? folder,
    python: /python[-_]?version\W+(3\.\d+)/i.exec(`${words} ${all}`)?.[1],
    planned: {
      paths: paths.length > 0 ? paths : ["."],
      commands: Object.fromEntries(CHECKERS.map((checker) => [checker.name, commandOf(checker)])),
      settings: [...found.settings.keys()],
      calls: calls.length > 0 ? calls.map((call) => call.replace(/(?<=:\d+): .*/s, "")) : undefined,
    },
  };
}

function pathsOf({ checked }: ChosenFiles, cwd: string, all: readonly string[]): string[] {
  const names = new Set(checked.map((path) => relative(cwd, path)));
  const others = all.filter((name) => !names.has(name) && !name.startsWith("../"));
  return layoutOf([...names], others, { singly: names.size === 1 }).paths;
}

/** The keys of pyrefly's settings that name a program to run. */
const RUNS_PROGRAM = /"[\w-]*(command|build[-_]system|conda[-_]environment|interpreter([-_](path|name))?)":|^\{"text":/;

/** A checker crashes on settings that it cannot decode, or goes on without them. */
function requireReadable(path: string, { label, own }: Checker): void {
  const content = attempt(() => readFileSync(path));
  const isMarked = content?.toString().startsWith("\uFEFF") && !own.allowsByteOrderMark?.test(path);
  if (content && (isMarked || !isUtf8File(path)))
    throw new UsageError(`${label} cannot read ${basename(path)}. Save it as UTF-8 without a byte-order mark.`);
}

/** The image lets Python import nothing of the project, whatever is missed here. This says why before anything runs. */
function refuseCode(tree: Tree, checkers: readonly Checker[], plugins: readonly string[]): void {
  const refuse = (need: string): never => {
    throw new UsageError(
      `${need}, and typeclock runs no code of the project unless you ask. If you trust this code, add --config own, or give your check as --command.`,
    );
  };
  const places = checkers.flatMap((checker) => checker.settings(null)).filter((place) => place.includes("pyrefly"));
  for (const [name, path] of tree) {
    for (const place of places.filter((each) => path !== null && fileOfPlace(each) === basename(name))) {
      // What a link leads to is not known.
      const text = typeof path === "string" ? withoutEnvironment(name, decodeText(readFileSync(path))) : undefined;
      if (text === undefined || RUNS_PROGRAM.test(JSON.stringify(tomlTableAt(place, text) ?? {})))
        refuse(`${name} may name a program for pyrefly to run`);
    }
  }
  if (plugins.length > 0)
    refuse(`mypy's settings need the plugin${plugins.length > 1 ? "s" : ""} ${formatList(plugins)}`);
}
