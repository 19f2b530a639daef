// Whose dependencies a target needs: its project's, and those of the projects and scripts inside it.

import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { memoize } from "../../host/memoize.ts";
import type { Interpreter } from "../../runners/runner.ts";
import { isPackage, isProject, SOURCE_FOLDERS } from "../folder/project-folders.ts";
import { type Tree, treeOf, within } from "../folder/tree.ts";
import { attempt, isInside, listing } from "../imports/finder.ts";
import { type FolderRequest, onDisk } from "../request.ts";
import { nameOf, Unreadable } from "./declarations/declared.ts";
import { readText } from "./declarations/document.ts";
import { readInline } from "./declarations/pyproject.ts";
import { type Project, packageNameOf, readProject } from "./project.ts";

/** The code that an environment is for, by its paths on disk. */
export interface TargetCode {
  request: FolderRequest;
  /** The project's folder, and the projects inside that hold some of the code. */
  folder: string;
  inner: readonly string[];
  files: readonly string[];
  /** The top-level modules that the code imports unconditionally, spelt as packages. */
  imported: readonly string[];
  /** Whether the workspace of every config has the code at this path, so that the environment need not. */
  isCopied(path: string): boolean;
  /** The version of Python that the project's checker settings name. */
  python?: string;
  /** Whether code of the project and of its dependencies may run. */
  runsCode: boolean;
}

export interface Projects extends TargetCode {
  own: Project;
  /** Those whose dependencies are installed, and those that a requirement may mean. */
  projects: Project[];
  known: Project[];
  /** The project in any folder. */
  read(folder: string): Promise<Project>;
}

/** An environment's packages, once they are in the cache under `version`. */
export interface Packages {
  interpreter: Interpreter;
  version: string;
  /** The folders that are on Python's path for local projects, and the files that Python reads as it starts. */
  roots: string[];
  hooks: ReadonlyMap<string, string>;
  notes: string[];
  /** Tells the declarations that the packages do not follow. */
  isUnfollowed(line: string): boolean;
}

/** What `.python-version` says in the folder, and in its workspace or, if it is no project, in its first one. */
export function pinnedPythons({ folder, own, inner }: Projects): string[] {
  const folders = [folder, own.workspace[0] ?? [folder, ...inner].find(isProject) ?? folder];
  return folders.flatMap((each) => attempt(() => readText(join(each, ".python-version")).trim()) ?? []);
}

export async function readProjects(code: TargetCode, host: Host): Promise<Projects> {
  const { request } = code;
  const read = memoize((folder: string) => {
    const isOutside = request.checkout && !isInside(folder, request.checkout.top);
    return readProject(isOutside ? onDisk(request, folder) : folder, host);
  });
  const own = await read(code.folder);
  const [members, inner] = [await Promise.all(own.workspace.map(read)), await Promise.all(code.inner.map(read))];
  const known = [...new Set([own, ...members, ...inner])];
  const found = { ...code, own, known, read };
  if (request.requirements !== undefined)
    return { ...found, projects: [await readProject(code.folder, host, request.requirements)] };
  const { lists, package: name } = request.command?.runner ?? {};
  const member =
    name === undefined ? own : members.find((each) => name === "*" || packageNameOf(each) === nameOf(name));
  if (!member) throw new UsageError(`--command names the package ${name}, which is no member of this uv workspace.`);
  if (lists) return { ...found, projects: name === "*" ? members : [member] };
  const scripts = code.files.flatMap((path) => scriptOf(path, own));
  // A script that is the whole target and lists its own needs is run with those, not with its project's.
  const alone = scripts.filter(({ folder, file = "" }) => join(folder, file) === code.files[0] && request.file);
  return { ...found, projects: alone.length > 0 ? alone : [own, ...inner, ...scripts] };
}

function scriptOf(path: string, { folder, unread }: Project): Project[] {
  try {
    const block = readInline(decodeText(readFileSync(path)), relative(folder, path));
    if (!block) return [];
    const place = { folder: dirname(path), file: basename(path) };
    return [{ ...block, ...place, optional: [], workspace: [], unread: [], isScript: true }];
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    unread.push(error.asNote(folder));
    return [];
  }
}

/** What an editable install makes importable. Its name below site-packages is empty for a whole folder. */
export interface Editable {
  name: string;
  path: string;
}

const NOT_INSTALLED = /^(tests?|docs?|examples?|build|dist|node_modules|\..*|(setup|conftest|noxfile)\.py)(\/|$)/;

/** The folder that an editable install of a project would put on Python's path. */
export function sourceRootOf(project: string): string {
  const hasPackage = (root: string): boolean => listing(root).some((name) => isPackage(join(root, name)));
  const inner = SOURCE_FOLDERS.map((name) => join(project, name)).filter(
    (root) => existsSync(root) && !isPackage(root),
  );
  return [...inner, project].find(hasPackage) ?? inner.find((root) => root.endsWith("/src")) ?? project;
}

/** Their files by their names below site-packages, unless the workspace has them. */
export async function filesOfEditables(all: readonly Editable[], code: TargetCode, { signal }: Host): Promise<Tree> {
  const trees: Tree[] = [];
  for (const { name, path } of all.filter((each) => !code.isCopied(each.path))) {
    if (existsSync(path)) trees.push(within(name, await treeOf(path, signal)));
    else if (existsSync(`${path}.py`)) trees.push(new Map([[`${name}.py`, `${path}.py`]]));
  }
  return new Map(trees.flatMap((tree) => [...tree]).filter(([name]) => !NOT_INSTALLED.test(name)));
}
