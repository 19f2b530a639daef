import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dataFolderAt } from "../../scripts/data/data-folder.ts";
import { listResults, readResult } from "../../scripts/data/results.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { signatureOf } from "../../scripts/why/symptom.ts";
import { VERSUS, WHY } from "../../src/model/rules/kinds.ts";
import { objectionTo, showsSaving } from "../../src/model/rules/why.ts";
import { migrated } from "../../src/model/schemas/migrate.ts";
import { whyAfterComparison, whyAfterCycle } from "../../src/model/views/why/advice.ts";
import { describeSides } from "../../src/model/views/why/wording.ts";
import { CRASH, madeUpCycle } from "../fixtures/cycles.ts";

const usage = (cpuSeconds: number) => ({ seconds: cpuSeconds, cpuSeconds, peakBytes: 1 });

test.each([
  ["whole", [0.5], true],
  ["whole", [0.8], null],
  ["turns", [0.8], true],
  ["turns", [0.91], null],
  ["turns", [0.91, 0.92], true],
  ["turns", [0.99, 1], false],
  ["turns", [0.9, 1.02, 0.9], false],
] as const)("%s pairs that cost %j of the time without the places show a saving: %s", (kind, costs, expected) => {
  const pairs = costs.map((cost) => ({ kind, with: usage(1), without: usage(cost) }));
  expect(showsSaving({ symptom: "time", leastShare: 0.05, pairs })).toBe(expected);
});

test("a crash is known by its place in the checker, whichever thread or file it happened on", () => {
  const crash = (log: string) =>
    signatureOf({ failure: { outcome: "crashed", reason: `exited with 101: ${log}` }, log });
  const first = crash("thread 'main' (12) panicked at src/flow.rs:40:3: borrowed in a.py");
  expect(crash("thread 'main' (977) panicked at src/flow.rs:40:3: borrowed in b.py")).toBe(first);
  expect(crash("thread 'main' (12) panicked at src/flow.rs:41:3: borrowed in a.py")).not.toBe(first);
  expect(crash("shop/a.py:3: error: INTERNAL ERROR")).toBe(crash("repro.py:14: error: INTERNAL ERROR"));
  expect(crash("a.py:3: error: INTERNAL ERROR")).not.toBe(crash("thread has overflowed its stack"));
});

test("a cycle advises why once for each crash and each large slowdown, on that one target", () => {
  const summary = madeUpCycle({
    tools: { "ty@1.0": "1.0", "ty@1.5": "1.5", zuban: "0.11" },
    targets: { rich: "15.0.0", pandas: "3.1" },
    measure: ({ tool, target }) =>
      tool === "zuban" && target === "pandas" ? CRASH : [tool === "ty@1.5" ? (target === "rich" ? 2 : 1.2) : 1],
  });
  const given = ["--target", "rich", "--target", "pandas", "--with", "x", "--timeout", "9"];
  expect(whyAfterCycle(summary, given).map((words) => words.join(" "))).toEqual([
    "why zuban==0.11 --target pandas==3.1 --timeout 9",
    "why ty==1.0 ty==1.5 --target rich==15.0.0 --timeout 9",
  ]);
});

test("a comparison advises why for a failure, a large slowdown or much more memory, and for nothing less", () => {
  const file = readFileSync(join(ROOT, "tests/released/format-1/versus/20261220T194705Z.json"), "utf8");
  const [stored] = VERSUS.schema.parse(migrated(JSON.parse(file))).comparisons;
  const b = { ...stored.b, target: { ...stored.b.target, kind: "folder" as const } };
  const advice = (changes: Partial<typeof stored>) =>
    whyAfterComparison({ ...stored, b, config: "defaults", ...changes }, ["a", "b"], ["--target", "my app"]);
  const command = ["why", "a", "b", "--target", "my app"];
  expect(advice({ verdict: "slower", ratio: 1.2 })).toEqual([]);
  expect(advice({ verdict: "faster", ratio: 0.2 })).toEqual([]);
  expect(advice({ verdict: "slower", ratio: 3 })).toEqual([command]);
  expect(advice({ verdict: "failed", b: { ...b, failure: { outcome: "timed-out", reason: "" } } })).toEqual([command]);
  const memory = { verdict: "more", ratio: 4, low: 4, high: 4 } as const;
  expect(advice({ verdict: "same", memory })).toEqual([[...command, "--by", "memory"]]);
});

test("a stored result opens whole, and its runs still bear it out", async () => {
  const [file] = await listResults(WHY, [dataFolderAt(join(ROOT, "tests/released/format-1-why"))]);
  const result = await readResult(WHY, file);
  expect(result).toEqual(JSON.parse(readFileSync(file.path, "utf8")));
  expect(WHY.problems(result)).toEqual([]);
  expect(WHY.problems({ ...result, without: result.without && { ...result.without, probe: null } })).toEqual([
    "the outcome is found, but there is no proof that the checker did its work",
  ]);
});

test.each([
  [0.99, "the whole project costs about the same without them"],
  [0.5, "there is no proof that the checker did its work"],
])("places that leave %f of the time, and have no proof, are refused because %s", (left, objection) => {
  const pair = { kind: "turns", with: usage(1), without: usage(left) };
  const run = (cpuSeconds) => ({ ...usage(cpuSeconds), failure: null, probe: null });
  expect(objectionTo({ symptom: "time", leastShare: 0.1, pairs: [pair, pair], with: run(1), without: run(left) })).toBe(
    objection,
  );
});

test("two sides are called alike by their first runs, however the machine's speed changed afterwards", () => {
  const run = (cpuSeconds) => ({ ...usage(cpuSeconds), failure: null, probe: null });
  const sides = (later, isFaster) =>
    describeSides({ label: "mypy", symptom: "time", with: run(later), comparison: { ...run(2.3), isFaster } });
  expect(sides(3.1, false)).toEqual([expect.stringContaining("Neither side clearly costs more")]);
  expect(sides(2.3, true)).toEqual([]);
});
