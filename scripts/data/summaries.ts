import { basename } from "node:path";
import { CYCLES } from "../../src/model/rules/kinds.ts";
import { FormatError } from "../../src/model/schemas/stored.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { UsageError } from "../errors.ts";
import type { DataFolder } from "./data-folder.ts";
import { listResults, type ResultFile, readResult } from "./results.ts";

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
