import { basename, dirname, join, relative } from "node:path";
import { difference, group, union } from "d3-array";
import { PYTHON } from "../../../src/model/rules/methodology.ts";
import { formatCount, shortList } from "../../../src/model/rules/phrases.ts";
import { UsageError } from "../../errors.ts";
import { foldersUpTo, identifier, isInside, withLowerEnding } from "../imports/finder.ts";
import { topLevelOf } from "../imports/read.ts";
import { standardLibrary } from "../imports/standard-library.ts";
import { fitsCommand, isUtf8File, layoutOf, type SourceLayout } from "../layout.ts";
import { type ChosenFiles, holding } from "./choose-files.ts";

/** A copy of the chosen files and of what they import, each where it lies on disk. */
export interface Workspace {
  /** Each file's name in the workspace, and its path on disk. The checked ones come first. */
  names: Map<string, string>;
  layout: SourceLayout;
  notes: string[];
}

/** Its top is the innermost folder that holds all roots, such as `src` if nothing else is needed. */
export function workspaceOf(code: ChosenFiles, isFile: boolean): Workspace {
  const unreadable = code.checked.filter((path) => !isUtf8File(path)).map((path) => relative(code.folder, path));
  if (unreadable.length > 0)
    throw new UsageError(
      `Checkers cannot read ${shortList(unreadable)}, because the text is not UTF-8. Save it as UTF-8, or leave it out with --exclude.`,
    );
  const { roots, bases, ambiguous } = importRootsOf(code);
  const files = [...new Set([...code.checked, ...code.graph.keys()])];
  const loose = files.filter((file) => !roots.some((root) => isInside(file, root)));
  const common = commonFolder([...roots, ...(loose.length > 0 ? [code.start, ...ambiguous, ...loose] : [])]);
  // An `__init__.py` at the top would make a package of the workspace itself.
  const top = roots.includes(common) && code.search.finder.isPackage(common) ? dirname(common) : common;

  // mypy and ty lose their way below a folder that no import can spell, such as `my-tool`, if it leads to a package.
  const packages = files.filter((file) => /\/__init__\.pyi?$/i.test(file)).map((file) => dirname(file));
  const spelt = new Set(
    packages.flatMap((each) => foldersUpTo(bases.findLast((base) => isInside(each, base)) ?? top, each).slice(0, -1)),
  );
  // Checkers skip hidden folders. pyrefly and Zuban take their arguments as patterns, so `[id].py` matches nothing.
  const partOf = (path: string): string =>
    spelt.has(path) && !path.endsWith("-stubs")
      ? identifier(basename(path))
      : basename(path).replace(/^\.|[*?[\]{}\\:]/g, "_");
  const nameOf = (path: string): string =>
    withLowerEnding(foldersUpTo(top, path).slice(0, -1).map(partOf).reverse().join("/"));
  const names = new Map<string, string>();
  for (const file of files) {
    let name = nameOf(file);
    while (names.has(name)) name = name.replace(/\.\w+$/, "_$&");
    names.set(name, file);
  }

  const count = code.checked.length;
  const [checked, importable] = [[...names.keys()].slice(0, count), [...names.keys()].slice(count)];
  const inner = (folders: readonly string[]): string[] => folders.map(nameOf).filter(Boolean);
  const options = { singly: isFile, roots: inner(roots), bases: inner(bases) };
  const apart = layoutOf(checked, importable, options);
  const fits = fitsCommand(apart.paths);
  const layout = fits ? apart : layoutOf(checked, [], options);
  const needed = `${formatCount(importable.length, "file")} that the chosen code imports`;
  const held = packages.filter((each) => code.projects.includes(dirname(each)));
  const twins = held.filter((each) => held.some((other) => other !== each && basename(other) === basename(each)));
  const unknown = inner([...union(ambiguous, difference(roots, bases), twins.map(dirname))]);
  const notes = [
    `Chose ${formatCount(count, "file")}: ${shortList(layout.paths)}.`,
    importable.length > 0 &&
      (fits
        ? `Importable but not checked, ${needed}: ${shortList(apart.importable ?? [])}.`
        : `Left out, as no command could name all the files beside them, ${needed}: ${shortList(importable)}.`),
    options.roots.length > 0 && `The checkers are told that imports also start in ${shortList(options.roots)}.`,
    unknown.length > 0 &&
      `These folders have modules whose names are used elsewhere too, so a checker may miss their imports, as it does on disk: ${shortList(unknown)}. Give one as --target to check it alone.`,
    layout.namespaces && "Some folders have no __init__.py, so mypy gets --explicit-package-bases.",
  ].filter((note) => note !== false);
  return { names: fits ? names : new Map([...names].slice(0, count)), layout, notes };
}

/** Folders on disk, outermost first. */
interface ImportRoots {
  /** Where the checkers are told that imports start. */
  roots: string[];
  /** Those that mypy is told of. It stops if one file has two names, or two files one. */
  bases: string[];
  /** Those in which imports start too, but which would mislead other imports. Each checker makes of them what it can. */
  ambiguous: string[];
}

/** The folders in which imports were found to start, and the projects' `src`, as far as they can be told. */
function importRootsOf({ folder, start, projects, checked, graph, search }: ChosenFiles): ImportRoots {
  const { finder } = search;
  const sources = [folder, dirname(start), ...projects].map((project) => join(project, "src"));
  const isPlain = (source: string): boolean =>
    !finder.isPackage(source) && !projects.some((each) => isInside(each, source));
  const all = new Set(holding(sources, checked).filter(isPlain));
  const [shared, passed] = [new Set<string>(), new Set<string>()];
  const startsOf = new Map<string, Set<string | undefined>>();
  for (const [file, imports] of graph) {
    for (const { root, namespaces, module } of imports) {
      const name = topLevelOf({ module });
      if (name !== "") startsOf.set(name, (startsOf.get(name) ?? new Set()).add(root));
      if (root !== undefined) all.add(root);
      if (root !== undefined && !isInside(file, root)) shared.add(root);
      for (const each of namespaces) passed.add(each);
    }
  }
  const misleads = (root: string): boolean =>
    [...startsOf].some(
      ([module, starts]) =>
        [...starts].some((start) => start === undefined || !isInside(start, root)) &&
        finder.locate(root, { module, names: [] }).files.length > 0,
    );

  const candidates = [...all].sort();
  // A folder that imports pass through is a part of their name, as `src` is of `src.shop`.
  const roots = candidates.filter((root) => shared.has(root) || !(passed.has(root) || misleads(root)));
  const ambiguous = candidates.filter((root) => !roots.includes(root) && !passed.has(root));
  return { roots, ambiguous, bases: withoutDuplicates(roots, checked).filter((root) => !passed.has(root)) };
}

/** Without each root that would give one of its files the name of an earlier root's module, or of a standard one. */
function withoutDuplicates(roots: readonly string[], checked: readonly string[]): string[] {
  const known = new Set(roots);
  const filesOf = group(checked, (file) => foldersUpTo("/", dirname(file)).find((folder) => known.has(folder)));
  const modulesOf = (root: string, files: readonly string[] = []): string[] =>
    files.map((file) => relative(root, file).replace(/(\/__init__)?\.pyi?$/i, ""));
  const outside = filesOf.get(undefined) ?? [];
  const taken = new Set([...standardLibrary(PYTHON), ...modulesOf(commonFolder([...roots, ...outside]), outside)]);
  return roots.filter((root) => {
    const modules = modulesOf(root, filesOf.get(root));
    if (modules.some((module) => taken.has(module))) return false;
    for (const module of modules) taken.add(module);
    return true;
  });
}

/** The innermost path that is or holds each of `paths`. */
function commonFolder(paths: readonly string[]): string {
  return foldersUpTo("/", paths[0] ?? "/").find((folder) => paths.every((path) => isInside(path, folder))) ?? "/";
}
