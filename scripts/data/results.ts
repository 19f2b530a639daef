import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { sort } from "d3-array";
import { CONFORMANCE, CYCLES, type ResultKind } from "../../src/model/rules/kinds.ts";
import type { SuiteResult } from "../../src/model/schemas/conformance.ts";
import { MEASURED_FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { isObject } from "../../src/model/schemas/migrate.ts";
import { FormatError, parseStored, serialize } from "../../src/model/schemas/stored.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { decodeText } from "../../src/model/schemas/text.ts";
import { UsageError } from "../errors.ts";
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

/** Oldest first. A cycle that is in several data folders is taken from the first. */
export async function listSummaries(dataFolders: readonly DataFolder[]): Promise<ResultFile[]> {
  return (await listResults(CYCLES, dataFolders)).map((file) => ({ ...file, id: file.id.toUpperCase() }));
}

export function findSummary(files: readonly ResultFile[], id: string): ResultFile {
  const file = files.find((candidate) => candidate.id === id.toUpperCase());
  if (file) return file;
  const newest = files.slice(-5).map((candidate) => candidate.id);
  throw new UsageError(
    `There is no cycle ${id}. ${newest.length > 0 ? `The newest are ${newest.join(", ")}.` : "No cycle has been stored here; check --data."}`,
  );
}

export async function readSummary(file: ResultFile): Promise<Summary> {
  const { id, path } = file;
  const summary = await readResult(CYCLES, file);
  if (summary.id === id) return summary;
  throw new FormatError(`${path} holds the cycle ${summary.id}. Rename ${basename(path)} to ${summary.id}.json.`);
}

export async function readSummaries(dataFolders: readonly DataFolder[]): Promise<Summary[]> {
  const summaries: Summary[] = [];
  for (const file of await listSummaries(dataFolders)) summaries.push(await readSummary(file));
  return summaries;
}

/** A suite that is in several data folders is taken from the first. */
export async function readConformance(dataFolders: readonly DataFolder[]): Promise<SuiteResult[]> {
  const results = await Promise.all(dataFolders.map((dataFolder) => readResults(CONFORMANCE, [dataFolder])));
  const all = results.flat().flatMap(({ suites }) => suites);
  return all.filter((suite) => suite === all.find(({ id }) => id === suite.id));
}
