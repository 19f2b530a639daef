import { expect, test } from "vitest";
import { checkInBatches } from "../../scripts/conformance/check.ts";
import { readMarkdown } from "../../scripts/conformance/markdown/cases.ts";
import { verdictOf } from "../../scripts/conformance/score.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";

/** Cases a to d can share a run. Case n has a named file. */
const { cases } = readMarkdown({
  file: "a.md",
  shown: "a.md",
  text: [..."anbcd"].map((name) => `## ${name}\n${name === "n" ? "`n.py`:\n" : ""}\`\`\`py\n1\n\`\`\`\n`).join(""),
});

async function check(fails: (batch: string) => Failure["outcome"] | null) {
  const runs: string[] = [];
  const results = await checkInBatches(cases, async (batch) => {
    const names = batch.map(({ description }) => description.title).join("");
    runs.push(names);
    const outcome = fails(names);
    return outcome ? { outcome, reason: "as told" } : batch.map((one) => verdictOf(one, new Map(), "ty"));
  });
  return { runs, outcomes: results.map(({ passed, failure }) => failure?.outcome ?? passed) };
}

test("cases share one run, but for those with named files, and keep their order", async () => {
  expect(await check((batch) => (batch === "n" ? "crashed" : null))).toEqual({
    runs: ["abcd", "n"],
    outcomes: [true, "crashed", true, true, true],
  });
});

test("a case that stops a checker costs it no other case", async () => {
  expect(await check((batch) => (batch.includes("c") ? "incomplete" : null))).toEqual({
    runs: ["abcd", "", "ab", "cd", "c", "d", "n"],
    outcomes: [true, true, true, "incomplete", true],
  });
});

test("a checker that fails without any case is not run again", async () => {
  expect(await check(() => "crashed")).toEqual({ runs: ["abcd", ""], outcomes: Array(5).fill("crashed") });
});

test("a hang is not waited out again for each half", async () => {
  expect((await check((batch) => (batch.includes("c") ? "timed-out" : null))).runs).toEqual(["abcd", "", "n"]);
});
