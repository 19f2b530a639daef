import { dirname, join } from "node:path";
import { PYTHON } from "../../../src/model/rules/methodology.ts";
import { memoize } from "../../host/memoize.ts";
import { foldersUpTo, type Location, type ModuleFinder } from "../imports/finder.ts";
import { dotsOf, type Import, importsOfFiles, topLevelOf } from "../imports/read.ts";
import { standardLibrary } from "../imports/standard-library.ts";
import { isProject, SOURCE_FOLDERS } from "./project-folders.ts";

/** An import and where it leads. `root` is the folder in which an absolute one starts, if the project provides it. */
export interface FollowedImport extends Import, Location {
  root?: string;
}

/** By the path of each file that was given, or that those import directly or through others. */
export type ImportGraph = ReadonlyMap<string, readonly FollowedImport[]>;

export interface ImportSearch {
  finder: ModuleFinder;
  /** The outermost folder in which imports may start. */
  top: string;
  /** Where to look after the folders around a file, such as in the other projects of a repository. */
  elsewhere: readonly ImportRoot[];
}

interface ImportRoot {
  folder: string;
  packagesOnly: boolean;
}

/** A folder, and those in which a project may keep its packages. */
export function rootsAt(folder: string, packagesOnly: boolean = false): ImportRoot[] {
  const inner = SOURCE_FOLDERS.map((name) => ({ folder: join(folder, name), packagesOnly: name !== "src" }));
  return [{ folder, packagesOnly }, ...inner];
}

/** The folders around `folder`, nearest first: those within its outermost package, and those outside it. */
export function splitAtPackage(folder: string, { finder, top }: ImportSearch): [string[], string[]] {
  const around = foldersUpTo(top, folder);
  const project = around.findIndex((each) => !finder.isPackage(each) && isProject(each));
  const end = around.slice(0, project < 0 ? undefined : project).findLastIndex((each) => finder.isPackage(each)) + 1;
  return [around.slice(0, end), around.slice(end)];
}

/** An absolute import starts in the nearest folder outside the file's package that has the module, as for a script. */
export async function followImports(files: readonly string[], search: ImportSearch): Promise<ImportGraph> {
  const { finder, elsewhere } = search;
  const standard = standardLibrary(PYTHON);
  const graph = new Map<string, FollowedImport[]>(files.map((file) => [file, []]));

  /** A file that is there already does not bring its stub, which would take its place. */
  function add(found: readonly string[]): void {
    const fresh = found.filter((file) => ![file, `${file}i`, file.slice(0, -1)].some((each) => graph.has(each)));
    for (const file of fresh) graph.set(file, []);
  }

  const rootsOf = memoize((folder: string): ImportRoot[] => {
    const [packages, outside] = splitAtPackage(folder, search);
    add(packages.flatMap((each) => finder.sourcesOf(each, "__init__")));
    const roots = [...outside.flatMap((each) => rootsAt(each)), ...elsewhere];
    // A project may have an `__init__.py` by mistake, and its scripts still import what lies beside them.
    const projects = packages.filter(isProject).map((each) => ({ folder: each, packagesOnly: false }));
    return [...roots.filter((root) => !finder.isPackage(root.folder)), ...projects];
  });

  function follow(file: string, wanted: Import, roots: readonly ImportRoot[]): FollowedImport {
    const dots = dotsOf(wanted);
    if (dots > 0) return { ...wanted, ...finder.locate(join(file, "../".repeat(dots), "."), wanted), namespaces: [] };
    for (const { folder, packagesOnly } of standard.has(topLevelOf(wanted)) ? [] : roots) {
      const location = finder.locate(folder, wanted, packagesOnly);
      const isItself = location.files[0] === file && wanted.module === topLevelOf(wanted) && !/__init__/.test(file);
      if (location.files.length > 0 && !isItself) return { ...wanted, ...location, root: folder };
    }
    return { ...wanted, files: [], namespaces: [] };
  }

  // A Map's iterator also visits what is added meanwhile.
  for await (const [file, imports] of importsOfFiles(graph.keys())) {
    const roots = rootsOf(dirname(file));
    const followed = imports.map((each) => follow(file, each, roots));
    graph.set(file, followed);
    for (const { files: found } of followed) add(found);
  }
  return graph;
}

/** For each of `files`, the imports that only Python itself or an environment can provide. */
export function foreignImports(graph: ImportGraph, files: Iterable<string>): Map<string, Import[]> {
  const isForeign = (each: FollowedImport): boolean => each.root === undefined && topLevelOf(each) !== "";
  return new Map([...files].map((file) => [file, graph.get(file)?.filter(isForeign) ?? []]));
}
