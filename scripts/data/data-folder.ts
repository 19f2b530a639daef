import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { UsageError } from "../errors.ts";
import { obstacleToWriting, replaceFile } from "../host/files.ts";
import { IS_CHECKOUT, ROOT } from "../host/installation.ts";

/** Where one set of results lives: a data folder, or the committed files of a checkout. */
export interface DataFolder {
  /** The data folder; null for the committed files. */
  data: string | null;
  /** Holds a folder for each kind of result. */
  results: string;
  cycles: string;
  manifests: string;
}

export interface DataOptions {
  data?: string;
  publish?: boolean;
}

export const DEFAULT_DATA = ".typeclock";

export const COMMITTED: DataFolder = {
  data: null,
  results: join(ROOT, "content"),
  cycles: join(ROOT, "content", "cycles"),
  manifests: join(ROOT, "public", "manifests"),
};

export function dataFolderAt(data: string): DataFolder {
  return { data, results: data, cycles: join(data, "cycles"), manifests: join(data, "manifests") };
}

/** Where a command writes. */
export function chosenDataFolder({ data, publish }: DataOptions, cwd: string): DataFolder {
  if (!publish) return dataFolderAt(resolve(cwd, data ?? DEFAULT_DATA));
  if (!IS_CHECKOUT) throw new UsageError("--publish works only in a checkout of typeclock. Use --data DIR instead.");
  return COMMITTED;
}

/** Where a command reads: the chosen folder and, in a checkout, the committed files. */
export function visibleDataFolders(options: DataOptions, cwd: string): DataFolder[] {
  const chosen = chosenDataFolder(options, cwd);
  return IS_CHECKOUT && chosen !== COMMITTED ? [chosen, COMMITTED] : [chosen];
}

/** The flags that lead another command to the same folder. */
export function dataFlags({ data, publish }: DataOptions): string[] {
  return [...(data ? ["--data", data] : []), ...(publish ? ["--publish"] : [])];
}

const OBSTACLES: Readonly<Record<string, string>> = {
  EROFS: "it is on a read-only file system",
  ENOTDIR: "a file is where a folder should be",
};

/** Refuses a folder in which results could not be stored. */
export function requireWritable(folder: string): void {
  const obstacle = obstacleToWriting(folder);
  if (obstacle === undefined) return;
  const cause = OBSTACLES[obstacle] ?? "you have no permission to write there";
  throw new UsageError(
    `typeclock cannot store its results in ${folder}, because ${cause}. Name another folder with --data DIR.`,
  );
}

/** Creates a data folder that ignores itself in git. A folder that holds something is the user's, and is left as it is. */
export async function prepareDataFolder({ data }: DataFolder): Promise<void> {
  if (data === null) return;
  requireWritable(data);
  if (existsSync(data) && readdirSync(data).length > 0) return;
  await replaceFile(join(data, ".gitignore"), "*\n");
}
