import * as fc from "fast-check";
import { expect, test } from "vitest";
import { renderPlain } from "../../scripts/terminal/table.ts";
import { compareCycles, compareReleases } from "../../src/model/rules/cycle-changes.ts";
import { MODAL_CLASS } from "../../src/model/rules/methodology.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import {
  changeBlocks,
  cycleChangeNotes,
  describeVerdict,
  releaseVerdicts,
} from "../../src/model/views/changes/cycles.ts";
import { CRASH, madeUpCycle } from "../fixtures/cycles.ts";

type Result = number[] | Failure;

/** One cell for each tool, given as its version and its result. */
function cycleOf(tools: Record<string, [string, Result]>): Summary {
  return madeUpCycle({
    tools: Object.fromEntries(Object.entries(tools).map(([id, [version]]) => [id, version])),
    targets: { rich: "1.0" },
    configs: ["defaults"],
    scenarios: ["cold"],
    measure: ({ tool }) => tools[tool]?.[1],
  });
}

function verdictOn(before: Summary, after: Summary): string | undefined {
  return compareCycles(before, after).tools[0]?.cells.map(({ verdict }) => describeVerdict(verdict))[0];
}

const times = (seconds: number, count: number): number[] => Array.from({ length: count }, () => seconds);

test.each<[string, Result, Result, number | null]>([
  ["faster", times(2, 3), times(1, 3), 1.05],
  ["slower", times(1, 5), times(1.11, 5), null],
  ["no verdict: fewer than 3 fresh starts a side", times(2, 3), times(1, 2), 1],
  ["no verdict: fewer than 5 fresh starts a side", times(2, 4), times(1, 5), null],
  ["no verdict: the ranges overlap", [2, 2, 1], times(1, 3), 1],
  ["no verdict: the change is within 10%", times(1, 3), times(1.1, 3), 1],
  ["no verdict: an unchanged checker moved by 1.7×", times(1, 3), times(1.6, 3), 0.6],
  ["no verdict: an unchanged checker moved by 2.0×", times(1, 3), times(0.6, 3), 2.02],
  ["faster", times(100, 3), times(1, 3), 2.02],
  ["no verdict: only one side has a time", times(1, 5), CRASH, 1],
  ["no verdict: neither side has a time", CRASH, CRASH, 1],
])("%s", (verdict, before, after, controlAfter) => {
  const control = (seconds: number): Record<string, [string, Result]> =>
    controlAfter === null ? {} : { mypy: ["1", [seconds]] };
  expect(
    verdictOn(
      cycleOf({ ty: ["1", before], ...control(1) }),
      cycleOf({ ty: ["2", after], ...control(controlAfter ?? 1) }),
    ),
  ).toBe(verdict);
});

const withTarget = (summary: Summary, change: Partial<Summary["targets"][number]>): Summary => ({
  ...summary,
  targets: summary.targets.map((target) => ({ ...target, ...change })),
});

test.each<[string, (summary: Summary) => Summary]>([
  ["the machine classes differ", (summary) => ({ ...summary, machineClass: MODAL_CLASS })],
  [
    "the CPU kinds differ",
    (summary) => ({ ...summary, cells: summary.cells.map((cell) => ({ ...cell, cpuKinds: ["other"] })) }),
  ],
  [
    "the command changed",
    (summary) => ({ ...summary, commands: summary.commands.map((command) => ({ ...command, files: { a: "" } })) }),
  ],
  ["the target changed", (summary) => withTarget(summary, { version: "2.0" })],
  ["the interpreter changed", (summary) => withTarget(summary, { python: "3.13.1" })],
  ["the dependencies changed", (summary) => withTarget(summary, { dependencies: {} })],
  [
    "the release is the same",
    (summary) => ({ ...summary, tools: summary.tools.map((tool) => ({ ...tool, version: "1" })) }),
  ],
])("a clear change gets no verdict when %s", (reason, alter) => {
  const [before, after] = [cycleOf({ ty: ["1", times(2, 5)] }), cycleOf({ ty: ["2", times(1, 5)] })];
  expect(verdictOn(before, alter(after))).toBe(`no verdict: ${reason}`);
});

test("two releases in a cycle are compared older to newer, whatever their order in the plan", () => {
  const summary = cycleOf({
    "zuban@0.10.2": ["0.10.2", times(2, 5)],
    "zuban@0.9.0": ["0.9.0", times(1, 5)],
    ty: ["1", [1]],
  });
  expect(compareReleases(summary)).toHaveLength(1);
  expect(renderPlain(releaseVerdicts(summary))).toMatch(
    /^Zuban 0\.9\.0 to 0\.10\.2: slower in 1 result\n.*\n.*1\.00 s +2\.00 s +\+100% +slower/,
  );
  expect(releaseVerdicts(cycleOf({ ty: ["1", [1]] }))).toEqual([]);
});

test("a comparison names what changed, and a new failure", () => {
  const before = cycleOf({ zuban: ["1", [1]], mypy: ["1", [1]] });
  const after = withTarget(cycleOf({ zuban: ["2", CRASH], ty: ["3", [1]] }), { dependencies: { idna: "3.10" } });
  const comparison = compareCycles(before, after);
  const text =
    cycleChangeNotes(before, after, comparison).join(" ") + renderPlain(comparison.tools.flatMap(changeBlocks));
  for (const part of [
    "Zuban went from 1 to 2.",
    "mypy was not run.",
    "ty 3 was added.",
    "rich changed: typing-extensions.",
    "newly failing in 1 result",
  ]) {
    expect(text).toContain(part);
  }
});

test("noise alone rarely earns a verdict, even when it is ±40%", async () => {
  const noisy = fc.array(fc.noBias(fc.integer({ min: 600, max: 1400 })), { minLength: 5, maxLength: 5 });
  const draws = await fc.sample(fc.tuple(noisy, noisy), { seed: 4, numRuns: 500 });
  const verdicts = draws.map(([before, after]) =>
    verdictOn(cycleOf({ ty: ["1", before] }), cycleOf({ ty: ["2", after] })),
  );
  // Five draws all fall to one side of five others in 2 of 252 orders.
  expect(verdicts.filter((verdict) => !verdict?.startsWith("no verdict")).length).toBeLessThan(12);
});
