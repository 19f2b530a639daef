import { dirname, join, relative } from "node:path";
import { group } from "d3-array";
import { PYTHON } from "../../../src/model/rules/methodology.ts";
import { foldersUpTo, isInside } from "../imports/finder.ts";
import { topLevelOf } from "../imports/read.ts";
import { standardLibrary } from "../imports/standard-library.ts";
import { type ChosenFiles, holding } from "./choose-files.ts";

/** Folders on disk, outermost first. */
export interface ImportRoots {
  /** Where the checkers are told that imports start. */
  roots: string[];
  /** Those that mypy is told of. It stops if one file has two names, or two files one. */
  bases: string[];
  /** Those in which imports start too, but which would mislead other imports. Each checker makes of them what it can. */
  ambiguous: string[];
}

/** The folders in which imports were found to start, and the projects' `src`, as far as they can be told. */
export function importRootsOf({ folder, start, projects, checked, graph, search }: ChosenFiles): ImportRoots {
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
export function commonFolder(paths: readonly string[]): string {
  return foldersUpTo("/", paths[0] ?? "/").find((folder) => paths.every((path) => isInside(path, folder))) ?? "/";
}
