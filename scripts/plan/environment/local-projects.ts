// The projects on disk that an environment needs. None of them is built, so their code is taken where it lies.

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Host } from "../../host/context.ts";
import { isPackage, SOURCE_FOLDERS } from "../folder/project-folders.ts";
import { type Tree, treeOf, within } from "../folder/tree.ts";
import { listing } from "../imports/finder.ts";
import type { TargetCode } from "./projects.ts";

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
