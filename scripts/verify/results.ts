import { existsSync } from "node:fs";
import { type ResultKind, SAMPLED_KINDS } from "../../src/model/rules/kinds.ts";
import { FormatError } from "../../src/model/schemas/stored.ts";
import { chosenDataFolder, type DataFolder, type DataOptions, visibleDataFolders } from "../data/data-folder.ts";
import { isAsStored, listResults, type ResultFile, readResult } from "../data/results.ts";
import { findSummary, listSummaries, readSummary } from "../data/summaries.ts";
import { discrepancies } from "../data/verification.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { createReader, type StoreName } from "../stores/index.ts";

export interface VerifiedResult {
  name: string;
  /** What it was recomputed from. */
  basis: "manifests" | "samples";
  problems: string[];
}

interface SampledFile {
  name: string;
  kind: ResultKind<unknown>;
  file: ResultFile;
}

/** Checks the results that `ids` name or, with none, all that are kept in the store. */
export async function* checkResults(
  ids: readonly string[],
  options: DataOptions & { store?: StoreName },
  context: Context,
): AsyncGenerator<VerifiedResult> {
  const { data } = chosenDataFolder(options, context.cwd);
  if (options.data !== undefined && data !== null && !existsSync(data))
    throw new UsageError(`There is no data folder at ${data}.`);
  const dataFolders = visibleDataFolders(options, context.cwd);
  const summaries = await listSummaries(dataFolders);
  const sampled = await sampledIn(dataFolders);

  const isCycle = (id: string): boolean =>
    summaries.some((file) => file.id === id.toUpperCase()) || !sampled.some((each) => isCalled(each, id));
  const cycles =
    ids.length > 0
      ? ids.filter(isCycle).map((id) => findSummary(summaries, id))
      : await keptIn(options.store, summaries);
  for (const file of cycles) {
    const problems = await unlessDamaged(async () => {
      const summary = await readSummary(file);
      return discrepancies(summary, createReader(summary.store, file.dataFolder, context));
    });
    yield { name: file.id, basis: "manifests", problems };
  }

  const isWanted = (each: SampledFile): boolean =>
    ids.length > 0 ? ids.some((id) => isCalled(each, id)) : options.store !== "r2";
  for (const { name, kind, file } of sampled.filter(isWanted)) {
    const problems = await unlessDamaged(async () => {
      const result = await readResult(kind, file);
      const changed = (await isAsStored(file)) ? [] : ["its sha256 shows that it has changed since it was stored"];
      return [...changed, ...(kind.problems?.(result) ?? [])];
    });
    yield { name, basis: "samples", problems };
  }
}

async function sampledIn(dataFolders: readonly DataFolder[]): Promise<SampledFile[]> {
  const sampled: SampledFile[] = [];
  for (const kind of SAMPLED_KINDS) {
    for (const file of await listResults(kind, dataFolders))
      sampled.push({ name: `${kind.folder}/${file.id}`, kind, file });
  }
  return sampled;
}

export function isCalled({ name, file }: Omit<SampledFile, "kind">, id: string): boolean {
  return [name, file.id].some((spelling) => spelling.toLowerCase() === id.toLowerCase());
}

async function keptIn(store: StoreName | undefined, files: ResultFile[]): Promise<ResultFile[]> {
  const kept: ResultFile[] = [];
  for (const file of files) {
    // A summary that cannot be read stays in, to be reported.
    const kind = store && (await readSummary(file).catch(() => undefined))?.store.kind;
    if (kind === undefined || kind === store) kept.push(file);
  }
  return kept;
}

async function unlessDamaged(check: () => Promise<string[]>): Promise<string[]> {
  try {
    return await check();
  } catch (error) {
    if (error instanceof FormatError) return [error.message];
    throw error;
  }
}
