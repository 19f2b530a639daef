import { basename, dirname, relative } from "node:path";
import { difference, union } from "d3-array";
import { formatCount, shortList } from "../../../src/model/rules/phrases.ts";
import { UsageError } from "../../errors.ts";
import { foldersUpTo, identifier, isInside, withLowerEnding } from "../imports/finder.ts";
import { fitsCommand, isUtf8File, layoutOf, type SourceLayout } from "../layout.ts";
import type { ChosenFiles } from "./choose-files.ts";
import { commonFolder, importRootsOf } from "./import-roots.ts";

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
