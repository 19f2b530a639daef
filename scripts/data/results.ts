import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { sort } from "d3-array";
import type { ResultKind } from "../../src/model/rules/kinds.ts";
import { MEASURED_FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { isObject } from "../../src/model/schemas/migrate.ts";
import { parseStored, serialize } from "../../src/model/schemas/stored.ts";
import { decodeText } from "../../src/model/schemas/text.ts";
import { replaceFile } from "../host/files.ts";
import { type DataFolder, prepareDataFolder } from "./data-folder.ts";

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

/** The files of several kinds. Each has a `name` that tells it from all others, such as versus/20261220T061500Z. */
export async function listKinds<Kind extends { folder: string }>(
  kinds: readonly Kind[],
  dataFolders: readonly DataFolder[],
): Promise<(ResultFile & { kind: Kind; name: string })[]> {
  const lists = kinds.map(async (kind) =>
    (await listResults(kind, dataFolders)).map((file) => ({ ...file, kind, name: `${kind.folder}/${file.id}` })),
  );
  return (await Promise.all(lists)).flat();
}

export function isCalled(file: { id: string; name: string }, given: string): boolean {
  return [file.name, file.id].some((spelling) => spelling.toLowerCase() === given.toLowerCase());
}

export async function readResult<T>({ schema }: ResultKind<T>, { path }: Pick<ResultFile, "path">): Promise<T> {
  return parseStored(schema, await readFile(path), path);
}

export async function readResults<T>(kind: ResultKind<T>, dataFolders: readonly DataFolder[]): Promise<T[]> {
  const results: T[] = [];
  for (const file of await listResults(kind, dataFolders)) results.push(await readResult(kind, file));
  return results;
}

/** Writes all of a result or none of it, and returns the file's path. */
export async function writeResult<T>(
  { folder, measured, isEdited }: ResultKind<T>,
  dataFolder: DataFolder,
  id: string,
  result: T,
): Promise<string> {
  await prepareDataFolder(dataFolder);
  const path = join(dataFolder.results, folder, `${id}.json`);
  const own = measured && { formatVersion: MEASURED_FORMAT_VERSION, ...measured.parse(result) };
  await replaceFile(path, serialize(own ? { ...own, sha256: isEdited ? undefined : hashOf(own) } : result));
  return path;
}

/** Nothing else in a file of samples would show that one of them has changed. */
export async function isAsStored({ path }: ResultFile): Promise<boolean> {
  const { sha256, ...rest } = JSON.parse(decodeText(await readFile(path)));
  return sha256 === undefined || sha256 === hashOf(rest);
}

/** Whatever the order of its keys. */
function hashOf(json: object): string {
  const sorted = (_: string, value: unknown): unknown =>
    isObject(value) && !Array.isArray(value) ? Object.fromEntries(sort(Object.entries(value), ([key]) => key)) : value;
  return createHash("sha256").update(JSON.stringify(json, sorted)).digest("hex");
}
