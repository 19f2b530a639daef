// The projects on disk that an environment needs. None of them is built, so their code is taken where it lies.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { isPackage, SOURCE_FOLDERS } from "../folder/project-folders.ts";
import { type Tree, treeOf, within } from "../folder/tree.ts";
import { attempt } from "../imports/finder.ts";

const NOT_INSTALLED = /^(tests?|docs?|examples?|build|dist|node_modules|\..*|(setup|conftest|noxfile)\.py)(\/|$)/;

/** The folder that an editable install of a project would put on Python's path. */
export function sourceRootOf(project: string): string {
  const roots = SOURCE_FOLDERS.map((name) => join(project, name)).filter(
    (root) => existsSync(root) && !isPackage(root),
  );
  const hasPackage = (root: string): boolean =>
    attempt(() => readdirSync(root))?.some((name) => isPackage(join(root, name))) ?? false;
  return (
    roots.find(hasPackage) ?? (hasPackage(project) ? undefined : roots.find((root) => root.endsWith("/src"))) ?? project
  );
}

/** What editable installs make importable, by its names below site-packages. */
export async function filesOfEditables(editables: readonly [string, string][], signal: AbortSignal): Promise<Tree> {
  const trees: Tree[] = [];
  for (const [name, path] of editables) {
    if (!existsSync(path)) trees.push(new Map(existsSync(`${path}.py`) ? [[`${name}.py`, `${path}.py`]] : []));
    else trees.push(within(name, await treeOf(path, signal)));
  }
  return new Map(trees.flatMap((tree) => [...tree]).filter(([name]) => !NOT_INSTALLED.test(name)));
}
