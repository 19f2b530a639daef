import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type Host, homeFolder } from "../../host/context.ts";
import { attempt } from "../imports/finder.ts";
import { isAuxiliaryFolder, isProjectFolder, PROJECT_FILES } from "./discover.ts";

/** The folders in which a project may keep its packages. */
export const SOURCE_FOLDERS: readonly string[] = ["src", "lib", "python"];

const PROJECT_DEPTH = 3;

export function isPackage(folder: string): boolean {
  return ["__init__.py", "__init__.pyi"].some((name) => existsSync(join(folder, name)));
}

/** The requirements of tests or docs do not make their folder a project. */
export function isProject(folder: string): boolean {
  const has = (name: string): boolean => existsSync(join(folder, name));
  return isAuxiliaryFolder(basename(folder)) ? has("pyproject.toml") : isProjectFolder(has);
}

export function declaresDependencies(folder: string): boolean {
  return readdirSync(folder).some(
    (name) => PROJECT_FILES.includes(name) || /requirements|^pylock\.|\.lock$/i.test(name),
  );
}

/**
 * A folder and those above it that belong to the same code, nearest first: up to the top of its repository or, without
 * one, to the outermost project or the folder that holds its package. The search ends below the home folder.
 */
export function enclosingFolders(
  start: string,
  { env }: Host,
  isTop: (folder: string) => boolean = isProject,
): string[] {
  const folders = [start];
  for (let folder = start; !existsSync(join(folder, ".git")); folders.push(folder)) {
    folder = dirname(folder);
    if (folder === dirname(folder) || `${homeFolder(env)}/`.startsWith(`${folder}/`)) {
      const holder = folders.findIndex((each) => !isPackage(each));
      return folders.slice(0, Math.max(folders.findLastIndex(isTop), holder) + 1 || undefined);
    }
  }
  return folders;
}

/** The projects in a folder, such as the members of a workspace. */
export function projectsBelow(folder: string, depth: number = PROJECT_DEPTH): string[] {
  const entries = depth > 0 ? (attempt(() => readdirSync(folder, { withFileTypes: true })) ?? []) : [];
  const names = entries.filter((each) => each.isDirectory() && !isAuxiliaryFolder(each.name)).map(({ name }) => name);
  const inner = names.map((name) => join(folder, name)).filter((path) => !isPackage(path));
  return [...inner.filter(isProject), ...inner.flatMap((path) => projectsBelow(path, depth - 1))].sort();
}
