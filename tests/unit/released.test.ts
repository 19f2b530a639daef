import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { dataFolderAt } from "../../scripts/data/data-folder.ts";
import { listResults, readResult, readResults, readSummaries, writeResult } from "../../scripts/data/results.ts";
import { readManifest, readPlan } from "../../scripts/data/stored-cycle.ts";
import { inScratchFolder } from "../../scripts/host/files.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { FolderStore } from "../../scripts/stores/folder.ts";
import { discrepancies } from "../../scripts/verify/results.ts";
import { CONFORMANCE, CYCLES, RELEASES, SAMPLED_KINDS, VERSUS } from "../../src/model/rules/kinds.ts";
import { planKey } from "../../src/model/schemas/keys.ts";

// Real files, as a released typeclock stored them. Never edit them: a new format gets a folder of its own.
const RELEASED = join(ROOT, "tests/released");
const KINDS = [...SAMPLED_KINDS, CYCLES, CONFORMANCE];

/** What is computed on reading. Such a field must still be there, but today's rules may give it another value. */
const COMPUTED = [
  /^\.comparisons\.\d+\.(method|verdict|reason|ratio|low|high|secondsToDecide|memory|guard|[ab]\.(seconds|cpuSeconds|peakBytes)$)/,
  /^\.results\.[^.]+\.(rank|factor|tooCloseTo|relative|seconds|cpuSeconds|peakBytes|standing|warnings|reason)\b/,
  /^\.(summary\.|formatVersion$)/,
];

/** Every value by its path. Results are listed in today's order, so they are named by what they are of. */
function valuesOf(value, path = ""): [string, unknown][] {
  if (typeof value !== "object" || value === null) return [[path, value]];
  return Object.entries(value).flatMap(([key, field]) => {
    const name =
      path === ".results" ? [field.tool, field.target, field.measure, field.via].join(" ").replaceAll(".", "") : key;
    return valuesOf(field, `${path}.${name}`);
  });
}

function lostFrom(path: string, opened: unknown): string[] {
  const now = new Map(valuesOf(opened));
  const isLost = ([name, value]) =>
    COMPUTED.some((pattern) => pattern.test(name))
      ? !name.includes("tooCloseTo") && !now.has(name)
      : now.get(name) !== value;
  return valuesOf(JSON.parse(readFileSync(path, "utf8")))
    .filter(isLost)
    .map(([name]) => name);
}

describe.each(readdirSync(RELEASED))("the data folder %s", (name) => {
  const dataFolder = dataFolderAt(join(RELEASED, name));

  test("opens whole, and is the same after it is stored again", async () => {
    const files = (await Promise.all(KINDS.map((kind) => listResults(kind, [dataFolder])))).flatMap((found, index) =>
      found.map((file) => ({ file, kind: KINDS[index] })),
    );
    expect(files.length).toBeGreaterThan(0);
    for (const { kind, file } of files) {
      const result = await readResult(kind, file);
      expect(lostFrom(file.path, result), file.path).toEqual([]);
      await inScratchFolder(async (folder) => {
        const path = await writeResult(kind, dataFolderAt(folder), file.id, result);
        expect(await readResult(kind, { ...file, path })).toEqual(result);
        if (kind.measured) expect(readFileSync(path, "utf8")).not.toMatch(/"(verdict|rank|factor|standing|ratio)"/);
      });
    }
  });

  test("passes verify, with its plans and manifests whole", async () => {
    const store = new FolderStore(dataFolder.manifests);
    for (const summary of await readSummaries([dataFolder])) {
      expect(await discrepancies(summary, store)).toEqual([]);
      expect(lostFrom(join(dataFolder.manifests, planKey(summary.id)), await readPlan(store, summary.id))).toEqual([]);
      for (const key of Object.keys(summary.manifests)) {
        const path = join(dataFolder.manifests, key);
        expect(lostFrom(path, readManifest(readFileSync(path), key).manifest)).toEqual([]);
      }
    }
    for (const kind of SAMPLED_KINDS)
      for (const result of await readResults(kind, [dataFolder])) expect(kind.problems(result)).toEqual([]);
  });
});

test.each([
  ["format-1", RELEASES, { verdict: "faster", scenario: "cold", method: 3 }],
  ["method-2", VERSUS, { scenario: "warm", a: { revision: { name: "main" } }, guard: { verdict: "failed" } }],
])("a comparison in %s gets its verdict by today's rules", async (name, kind, expected) => {
  const [{ comparisons }] = await readResults(kind, [dataFolderAt(join(RELEASED, name))]);
  expect(comparisons).toMatchObject([expected]);
});
