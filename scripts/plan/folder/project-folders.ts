import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fdir } from "fdir";
import { type Host, homeFolder } from "../../host/context.ts";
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
export async function projectsBelow(folder: string): Promise<string[]> {
  const crawler = new fdir({ exclude: (name, path): boolean => isAuxiliaryFolder(name) || isPackage(path) });
  const folders = await crawler
    .onlyDirs()
    .withMaxDepth(PROJECT_DEPTH - 1)
    .crawl(folder)
    .withPromise();
  // The first is the folder itself.
  const [, ...inner] = folders.map((path) => resolve(path)).sort();
  return inner.filter(isProject);
}
