import { expect, test } from "vitest";
import { compareReleases } from "../../src/model/rules/cycle-changes.ts";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Cell, Summary } from "../../src/model/schemas/summary.ts";
import { describeVerdict } from "../../src/model/views/changes/cycles.ts";
import { madeUpCycle } from "../fixtures/cycles.ts";

const killedAfter = (seconds: number, outcome: Failure["outcome"] = "timed-out"): Failure => ({
  outcome,
  reason: "killed",
  killed: { seconds, peakBytes: 2 ** 30 },
});

type Result = number[] | Failure;

function releases(older: Result, newer: Result, name = "ty", scenario: Scenario = "cold"): Summary {
  return madeUpCycle({
    tools: { [`${name}@1.0`]: "1.0", [`${name}@2.0`]: "2.0" },
    targets: { rich: "1.0" },
    configs: ["defaults"],
    scenarios: [scenario],
    measure: ({ tool }) => (tool.endsWith("1.0") ? older : newer),
  });
}

const verdictOf = (summary: Summary) => describeVerdict(compareReleases(summary)[0].cells[0].verdict);

test.each<[string, Result, Result]>([
  ["at least 50× slower", [0.1], killedAfter(5.09)],
  ["at least 2.9× faster", killedAfter(2.99, "out-of-memory"), [1]],
  ["no verdict: one side was killed too soon to tell", [1, 1, 2], killedAfter(3)],
  ["no verdict: neither side has a time", killedAfter(9), killedAfter(9)],
  ["no verdict: only one side has a time", [1], { outcome: "out-of-memory", reason: "its container was lost" }],
])("%s", (verdict, older, newer) => {
  expect(verdictOf(releases(older, newer))).toBe(verdict);
});

test("a killed run of mypy, which had no cache, bounds no warm time", () => {
  expect(verdictOf(releases([0.1], killedAfter(9), "mypy", "warm"))).toBe("no verdict: only one side has a time");
  expect(verdictOf(releases([0.1], killedAfter(9), "ty", "warm"))).toBe("at least 90× slower");
});

test("whether a checker keeps a cache is read from what the cycle stored", () => {
  const summary = releases([0.1], killedAfter(9), "ty", "warm");
  const tools = summary.tools.map((tool) => ({ ...tool, keepsCache: true }));
  expect(verdictOf({ ...summary, tools })).toBe("no verdict: only one side has a time");
});

test("unequal work blocks a bound too", () => {
  const summary = releases([1], killedAfter(9));
  const withBodies = (cell: Cell): Cell => ({
    ...cell,
    coverage: { files: 3, checked: 3, unannotatedBodies: cell.outcome === "timed-out" },
  });
  expect(verdictOf({ ...summary, cells: summary.cells.map(withBodies) })).toContain("no verdict: unequal work");
});
