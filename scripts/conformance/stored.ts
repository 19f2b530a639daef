import { CONFORMANCE } from "../../src/model/rules/kinds.ts";
import { resultOf, type SuiteResult } from "../../src/model/schemas/conformance.ts";
import type { DataFolder } from "../data/data-folder.ts";
import { readResults, writeResult } from "../data/results.ts";

/** Replaces the stored result of this suite and no other, and returns the file's path. */
export function writeConformance(dataFolder: DataFolder, suite: SuiteResult): Promise<string> {
  return writeResult(CONFORMANCE, dataFolder, suite.id, resultOf(suite));
}

/** A suite that is in several data folders is taken from the first. */
export async function readConformance(dataFolders: readonly DataFolder[]): Promise<SuiteResult[]> {
  const results = await Promise.all(dataFolders.map((dataFolder) => readResults(CONFORMANCE, [dataFolder])));
  const all = results.flat().flatMap(({ suites }) => suites);
  return all.filter((suite) => suite === all.find(({ id }) => id === suite.id));
}
