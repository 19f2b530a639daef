import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { ResultKind } from "../../src/model/rules/kinds.ts";
import { MEASURED_FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { parseStored, serialize } from "../../src/model/schemas/stored.ts";
import { replaceFile } from "../host/files.ts";
import type { DataFolder } from "./data-folder.ts";

export interface ResultFile {
  /** Its name without the ending. */
  id: string;
  path: string;
  dataFolder: DataFolder;
}

/** In the order of their names. A file that is in several data folders is taken from the first. */
export async function listResults(
  { folder }: { folder: string },
  dataFolders: readonly DataFolder[],
): Promise<ResultFile[]> {
  const files = new Map<string, ResultFile>();
  for (const dataFolder of dataFolders.filter(({ results }) => existsSync(join(results, folder)))) {
    for (const name of await readdir(join(dataFolder.results, folder))) {
      const id = /^([^.].*)\.json$/i.exec(name)?.[1];
      if (id === undefined || files.has(id.toLowerCase())) continue;
      files.set(id.toLowerCase(), { id, path: join(dataFolder.results, folder, name), dataFolder });
    }
  }
  return [...files.values()].sort((a, b) => a.id.localeCompare(b.id));
}

export async function readResult<T>({ schema }: ResultKind<T>, { path }: ResultFile): Promise<T> {
  return parseStored(schema, await readFile(path), path);
}

export async function readResults<T>(kind: ResultKind<T>, dataFolders: readonly DataFolder[]): Promise<T[]> {
  const results: T[] = [];
  for (const file of await listResults(kind, dataFolders)) results.push(await readResult(kind, file));
  return results;
}

/** Writes all of a result or none of it, and returns the file's path. */
export async function writeResult<T>(
  { folder, measured }: ResultKind<T>,
  dataFolder: DataFolder,
  id: string,
  result: T,
): Promise<string> {
  const path = join(dataFolder.results, folder, `${id}.json`);
  const stored = measured ? { formatVersion: MEASURED_FORMAT_VERSION, ...measured.parse(result) } : result;
  await replaceFile(path, serialize(stored));
  return path;
}
