import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readConformance } from "../../scripts/conformance/stored.ts";
import { dataFolderAt } from "../../scripts/data/data-folder.ts";
import { listResults, readResult } from "../../scripts/data/results.ts";
import { readManifest, readPlan } from "../../scripts/data/stored-cycle.ts";
import { readSummaries } from "../../scripts/data/summaries.ts";
import { discrepancies } from "../../scripts/data/verification.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { FolderStore } from "../../scripts/stores/folder.ts";
import { FASTEST, RELEASES, REPRODUCERS, SURVEYS, VERSUS } from "../../src/model/rules/kinds.ts";

// Real files, as a released typeclock stored them. Never edit them: a new format gets a folder of its own.
const dataFolder = dataFolderAt(join(ROOT, "tests/released/format-1"));
const store = new FolderStore(dataFolder.manifests);
const ID = "20261220T091243Z";
const MANIFESTS = [`${ID}/pandas/zuban/cold.json`, `${ID}/requests/mypy/cold.json`];

const json = (folder: string, name: string) => JSON.parse(readFileSync(join(folder, name), "utf8"));

test("a summary of format 1 opens whole", async () => {
  expect(await readSummaries([dataFolder])).toMatchObject([json(dataFolder.cycles, `${ID}.json`)]);
});

test("a plan of format 1 opens whole", async () => {
  expect(await readPlan(store, ID)).toMatchObject(json(dataFolder.manifests, `${ID}/plan.json`));
});

test.each(MANIFESTS)("the manifest %s of format 1 opens whole", (key) => {
  const { manifest } = readManifest(readFileSync(join(dataFolder.manifests, key)), key);
  expect(manifest).toMatchObject(json(dataFolder.manifests, key));
});

test("a conformance result of format 1 opens whole", async () => {
  expect(await readConformance([dataFolder])).toMatchObject(
    json(dataFolder.results, "conformance/typeclock.json").suites,
  );
});

test("those manifests and that plan still give the summary's numbers and hashes", async () => {
  const [summary] = await readSummaries([dataFolder]);
  const problems = await discrepancies(summary, store);
  // The copy leaves out the logs and the other manifests.
  const notCopied = (problem: string) => problem.endsWith(" is missing");
  expect(problems.filter((problem) => !notCopied(problem))).toEqual([]);
  const copied = [`${ID}/plan.json`, ...MANIFESTS];
  expect(problems.filter((problem) => copied.some((key) => problem.includes(key)))).toEqual([]);
});

test("a blind cycle with a project's own config opens whole, and verifies", async () => {
  const own = dataFolderAt(join(ROOT, "tests/released/format-1-own"));
  const [summary] = await readSummaries([own]);
  expect(summary).toEqual(json(own.cycles, `${summary.id}.json`));
  expect(summary).toMatchObject({ configs: ["own"], targets: [{ unresolved: { blind: true } }] });
  expect(await discrepancies(summary, new FolderStore(own.manifests))).toEqual([]);
});

test("a step between two releases opens whole, and its rounds still give its verdict", async () => {
  const [file] = await listResults(RELEASES, [dataFolder]);
  const step = await readResult(RELEASES, file);
  expect(step).toEqual(JSON.parse(readFileSync(file.path, "utf8")));
  expect(RELEASES.problems(step)).toEqual([]);
});

test("a warm, guarded comparison of method 2 with a git revision opens whole, and is recomputed", async () => {
  const [file] = await listResults(VERSUS, [dataFolderAt(join(ROOT, "tests/released/method-2"))]);
  const result = await readResult(VERSUS, file);
  expect(result).toEqual(JSON.parse(readFileSync(file.path, "utf8")));
  expect(result.comparisons).toMatchObject([{ method: 2, scenario: "warm", a: { revision: { name: "main" } } }]);
  expect(VERSUS.problems(result)).toEqual([]);
});

test("a comparison of method 3 opens whole, and is recomputed by other rules than those of method 2", async () => {
  const [file] = await listResults(VERSUS, [dataFolderAt(join(ROOT, "tests/released/method-3"))]);
  const result = await readResult(VERSUS, file);
  expect(result).toEqual(JSON.parse(readFileSync(file.path, "utf8")));
  expect(VERSUS.problems(result)).toEqual([]);
  const comparisons = result.comparisons.map((each) => ({ ...each, method: 2 as const }));
  expect(VERSUS.problems({ ...result, comparisons })).not.toEqual([]);
});

test("a ranking opens whole, and its samples still give its ranks", async () => {
  const [file] = await listResults(FASTEST, [dataFolderAt(join(ROOT, "tests/released/format-1-fastest"))]);
  const result = await readResult(FASTEST, file);
  expect(result).toEqual(JSON.parse(readFileSync(file.path, "utf8")));
  expect(FASTEST.problems(result)).toEqual([]);
});

test.each([SURVEYS, REPRODUCERS])(
  "a file in $folder/ opens whole, and its samples still give its figures",
  async (kind) => {
    const [file] = await listResults(kind, [dataFolderAt(join(ROOT, "tests/released/format-1-survey"))]);
    const result = await readResult(kind, file);
    expect(result).toEqual(JSON.parse(readFileSync(file.path, "utf8")));
    expect(kind.problems(result)).toEqual([]);
  },
);
