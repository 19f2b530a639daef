import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import type { PlannedTarget } from "../../src/model/schemas/plan.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { UsageError } from "../errors.ts";

export type SourceLayout = Pick<
  PlannedTarget,
  "paths" | "importable" | "namespaces" | "hasPackages" | "roots" | "bases" | "notebooks"
>;

const MAX_SOURCE_FILES = 50_000;
/** hyperfine takes a command as one argument, which Linux holds to 128 KiB. */
const MAX_PATHS_BYTES = 120_000;

export function isSource(path: string): boolean {
  return /\.pyi?$/.test(path);
}

export function isNotebook(path: string): boolean {
  return /\.ipynb$/i.test(path);
}

/** ty, pyrefly and Zuban read no other source, whatever encoding it declares. Python allows no zero byte. */
export function isUtf8File(path: string): boolean {
  const content = readFileSync(path);
  return isUtf8(content) && !content.includes(0);
}

export function checkFileCount(count: number, name: string): void {
  if (count <= MAX_SOURCE_FILES) return;
  throw new UsageError(
    `${name} has more than ${MAX_SOURCE_FILES.toLocaleString("en")} Python files, which is typeclock's limit. Take a part of it: a subfolder, --include or --exclude.`,
  );
}

/** A wheel's sources, without its scripts and metadata, and without tests that it ships beside its packages by mistake. */
export function sourcesOfWheel(files: readonly string[]): string[] {
  const sources = files.filter((file) => isSource(file) && !/^(bin|share|etc|[^/]*[.-][^/]*)\//.test(file));
  const proper = sources.filter((file) => !/^(tests?|docs?|examples?)\//.test(file));
  const stubs = files.filter((file) => isSource(file) && /^\w+-stubs\//.test(file));
  return [proper, stubs].find((some) => some.length > 0) ?? sources;
}

interface LayoutOptions extends Pick<SourceLayout, "roots" | "bases"> {
  /** Names each file, where its folder would do. */
  singly?: boolean;
}

/** What to point the checkers at, so that they check some of a workspace's files and can only import the others. */
export function layoutOf(
  checked: readonly string[],
  importable: readonly string[] = [],
  { singly = false, roots = [], bases = [] }: LayoutOptions = {},
): SourceLayout {
  const present = new Set([...checked, ...importable]);
  const isPackage = (folder: string): boolean =>
    present.has(`${folder}/__init__.py`) || present.has(`${folder}/__init__.pyi`);
  function pathsOf(files: readonly string[]): string[] {
    // Zuban finds no file in a folder above a root.
    const named = new Set(singly ? files : outermost(files, [...importable, ...roots]));
    // mypy stops if it is given one module twice: as a source and its stub, or as a file and a package.
    const shadowed = (path: string): boolean => {
      const module = path.replace(/\.pyi?$/, "");
      const isTaken = isPackage(module) && [module, `${module}/__init__.py`].some((each) => named.has(each));
      return present.has(path) && (named.has(`${path}i`) || isTaken);
    };
    return [...named].filter((path) => !shadowed(path)).map(asArgument);
  }
  const sources = checked.filter((file) => !isNotebook(file));
  const modules = [...sources, ...importable.filter(isSource)].map((file) => {
    const base = bases.findLast((each) => file.startsWith(`${each}/`));
    return { base: base ?? ".", name: base === undefined ? file : file.slice(base.length + 1) };
  });
  const notebooks = checked.length - sources.length;
  return {
    paths: pathsOf(checked),
    ...(importable.length > 0 && { importable: outermost(importable, checked) }),
    ...(notebooks > 0 && { notebooks: { files: notebooks, otherPaths: pathsOf(sources) } }),
    ...(roots.length > 0 && { roots, bases }),
    namespaces: modules.some(
      ({ base, name }) => name === "__init__.py" || foldersOf(name).some((each) => !isPackage(posix.join(base, each))),
    ),
    ...(modules.some(({ name }) => showsPackage(name)) && { hasPackages: true }),
  };
}

/** So that no checker takes it for an option, or for a file of arguments. */
export function asArgument(path: string): string {
  return /^[-@]/.test(path) ? `./${path}` : path;
}

/** A single folder of plain files may hold scripts, which import what lies beside them. */
function showsPackage(file: string): boolean {
  const [top, inner, deeper] = file.replace(/\.pyi?$/, "").split("/");
  return deeper !== undefined || inner === "__init__" || inner === top;
}

/** The fewest files and folders that hold all of `files` and none of `others`. */
export function outermost(files: readonly string[], others: readonly string[]): string[] {
  const mixed = new Set(others.flatMap(foldersOf));
  return [...new Set(files.map((file) => foldersOf(file).findLast((folder) => !mixed.has(folder)) ?? file))].sort();
}

/** Tells whether a file or folder is at or under one of a layout's paths. */
export function covers(paths: readonly string[]): (path: string) => boolean {
  const named = new Set(paths.map((path) => posix.normalize(path)));
  return (path) => [path, ...foldersOf(path)].some((each) => named.has(each));
}

export function fitsCommand(paths: readonly string[]): boolean {
  return Buffer.byteLength(formatCommand(paths)) <= MAX_PATHS_BYTES;
}

/** From the file's own folder outward. */
export function foldersOf(file: string): string[] {
  const folder = posix.dirname(file);
  return folder === "." ? [] : [folder, ...foldersOf(folder)];
}
