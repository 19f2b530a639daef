import { existsSync, realpathSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { groups } from "d3-array";
import { shortList } from "../../../src/model/rules/phrases.ts";
import type { LeftOutKind } from "../../../src/model/schemas/plan.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { isInside, ModuleFinder } from "../imports/finder.ts";
import { dotsOf } from "../imports/read.ts";
import { checkFileCount, outermost } from "../layout.ts";
import type { FolderRequest } from "../request.ts";
import { matcher, narrows } from "../selection.ts";
import { type Discovery, discover } from "./discover.ts";
import { followImports, type ImportGraph, type ImportSearch, rootsAt, splitAtPackage } from "./follow-imports.ts";
import { declaresDependencies, enclosingFolders, isPackage, isProject, projectsBelow } from "./project-folders.ts";

/** The code of a folder or a file, by its paths on disk. */
export interface ChosenFiles {
  /** The folder whose declarations speak for the code. */
  folder: string;
  /** The projects inside the target, outermost first. */
  projects: string[];
  checked: string[];
  /** What `--all-files` would add. */
  leftOut: Map<string, LeftOutKind>;
  /** Where the target's modules take their names from, unless imports start further in. */
  start: string;
  search: ImportSearch;
  graph: ImportGraph;
  /** What was left out, and why. */
  notes: string[];
}

const LEFT_OUT = { tests: "tests", examples: "docs, examples and build scripts", notebooks: "notebooks" };

export async function chooseFiles(request: FolderRequest, host: Host): Promise<ChosenFiles> {
  const file = request.file && realFile(join(request.folder, request.file));
  const folder = file ? dirname(file) : request.folder;
  const found: Discovery = file
    ? { files: new Map([[relative(folder, file), undefined]]), projects: [], skipped: [] }
    : await discover(request, host.signal);
  const checked = new Set<string>();
  const leftOut = new Map<string, LeftOutKind>();
  for (const [name, kind] of found.files) {
    if (kind && !request.allFiles) leftOut.set(join(folder, name), kind);
    else checkFileCount(checked.add(join(folder, name)).size, "The folder");
  }
  function notes(): string[] {
    const names = [...checked].map((path) => relative(folder, path));
    const byKind = Object.entries(LEFT_OUT).flatMap(([kind, reason]) => {
      const files = [...leftOut].flatMap(([path, each]) => (each === kind ? relative(folder, path) : []));
      return (kind === "notebooks" ? files : outermost(files, names)).map((path) => ({ reason, path }));
    });
    return groups([...byKind, ...found.skipped], ({ reason }) => reason).map(
      ([reason, all]) => `Left out (${reason}): ${shortList(all.map(({ path }) => path))}.`,
    );
  }
  if (checked.size === 0) {
    const advice = `Give the project's folder, or choose files with ${leftOut.size > 0 ? "--all-files" : "--include"}.`;
    throw new UsageError([`No Python source was found in ${folder}.`, advice, ...notes()].join(" "));
  }

  // A file, or a folder that is no project, is a part of the code around it.
  const standsAlone = !file && declaresDependencies(folder);
  const around = standsAlone ? [folder] : enclosingFolders(folder, host);
  const boundary = around.at(-1) ?? folder;
  const owner = around.find((each) => !isPackage(each) && isProject(each)) ?? around.find(isProject);
  const projects = found.projects.map((project) => join(folder, project));
  const isPart = boundary !== folder || Boolean(file) || narrows(request);
  const others = isPart && (owner || existsSync(join(boundary, ".git"))) ? projectsBelow(boundary) : [];
  // Excluding the one at the top is the way to say that the folder is no package.
  const disowned = ["__init__.py", "__init__.pyi"].filter((name) => matcher(request.exclude)(name));
  const finder = new ModuleFinder(boundary, file ? [] : disowned.map((name) => join(folder, name)));
  const elsewhere = [
    ...holding(projects, checked).flatMap((project) => rootsAt(project)),
    ...others.flatMap((project) => rootsAt(project, true)),
  ];
  const search = { finder, top: finder.isPackage(boundary) ? dirname(boundary) : boundary, elsewhere };
  const graph = await followImports([...checked], search);

  // What checked code imports is no test, whatever its name. A Set's iterator also visits what is added meanwhile.
  for (const path of checked) {
    for (const imported of graph.get(path)?.flatMap(({ files }) => files) ?? [])
      if (leftOut.get(imported) === "tests" && leftOut.delete(imported)) checked.add(imported);
  }
  const [packages, outside] = splitAtPackage(folder, search);
  // A file's relative imports may reach folders that have no `__init__`.
  const climbs = Math.max(0, ...(graph.get(file ?? "") ?? []).map((each) => dotsOf(each) - packages.length));
  const start = outside[climbs] ?? search.top;
  const home = owner ?? (file ? boundary : folder);
  return { folder: home, projects, checked: [...checked], leftOut, start, search, graph, notes: notes() };
}

/** Those of `folders` that hold one of `files`. */
export function holding(folders: readonly string[], files: Iterable<string>): string[] {
  const parents = [...new Set([...files].map((file) => dirname(file)))];
  return folders.filter((folder) => parents.some((parent) => isInside(parent, folder)));
}

/** As for Python, a link's imports start where the file really is. */
function realFile(given: string): string {
  return /\.pyi?$/i.test(realpathSync(given)) ? realpathSync(given) : given;
}
