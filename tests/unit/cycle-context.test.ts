import { expect, test } from "vitest";
import { inContext, isUnsteady, onTarget } from "../../src/model/rules/cycle-context.ts";
import { headlineBlocks } from "../../src/model/views/fastest/cycle-ranking.ts";
import { resultTable } from "../../src/model/views/fastest/cycle-tables.ts";
import { cycleCaveats, describeFreshStarts, describeRepeat } from "../../src/model/views/fastest/cycle-wording.ts";
import { CRASH, type CycleSketch, madeUpCycle } from "../fixtures/cycles.ts";
import { withCoverage } from "../fixtures/proofs.ts";

const on = (day: number, seconds: Record<string, number>, sketch: CycleSketch = {}) =>
  madeUpCycle({
    startedAt: `2030-03-0${day}T06:00:00.000Z`,
    tools: Object.fromEntries(Object.keys(seconds).map((name) => [name, "1.0"])),
    targets: { rich: "1.0" },
    measure: ({ tool }) => (seconds[tool] ? [seconds[tool]] : CRASH),
    ...sketch,
  });
const last = (...cycles) => inContext(cycles, []).at(-1);

test.each([
  [[2, 2, 3], ""],
  [[2, 2, 4], "Within this cycle, one run took up to 2.0× as long as another, and over 1.5× in 4 results."],
])("fresh starts that took %j seconds are described as %j", (seconds, sentence) => {
  const summary = on(1, { ty: 1 }, { measure: () => seconds });
  expect(describeFreshStarts(summary)).toBe(sentence);
  expect(isUnsteady(summary, summary.cells[0])).toBe(sentence !== "");
});

test("the times that moved between two days are counted and marked in both cycles, with the other day's winner", () => {
  const [earlier, later] = inContext([on(1, { ty: 1, zuban: 2.5 }), on(2, { ty: 1.4, zuban: 1.25 })], []);
  expect(describeRepeat(later)).toBe(
    "Between two cycles of the same releases (1 to 2 March 2030), 4 of 8 times moved by more than 1.5×, and the worst by 2.0×. On 1 March 2030, first place went to ty alone.",
  );
  for (const summary of [earlier, later]) {
    const signs = resultTable(summary, "cold")[0].rows.map(({ tool, entries }) => [
      tool.name,
      entries[0].caveats[0]?.sign,
    ]);
    expect(Object.fromEntries(signs)).toEqual({ ty: undefined, zuban: "*" });
  }
});

test("a target's page has the noise and the other day's winner of that target alone", () => {
  const targets = { rich: "1.0", django: "1.0" };
  const measure =
    (slow: number) =>
    ({ tool, target }) => [tool === "zuban" && target === "rich" ? slow : 1];
  const summary = last(
    ...[9, 1].map((slow, day) => on(day + 1, { ty: 1, zuban: 1 }, { targets, measure: measure(slow) })),
  );
  expect(describeRepeat(onTarget(summary, "rich"))).toMatch(/4 of 8 times.*ty alone\.$/);
  expect(describeRepeat(onTarget(summary, "django"))).toMatch(/none of 8 times.*by 1.0×\.$/);
});

test.each<[string, CycleSketch]>([
  ["release of the checker", { tools: { ty: "2.0" } }],
  ["release of the target", { targets: { rich: "2.0" } }],
  ["machine class", { official: true }],
])("a cycle with another %s is no repeat, so the noise is said to be unknown", (_, sketch) => {
  const summary = last(on(1, { ty: 9 }, sketch), on(2, { ty: 1 }));
  expect(describeRepeat(summary)).toContain("it is not known how far");
  expect(summary.cells.filter((cell) => isUnsteady(summary, cell))).toEqual([]);
});

test("a small trial between two whole cycles does not hide their noise", () => {
  const summary = last(on(1, { ty: 2, zuban: 4 }), on(2, { ty: 1 }), on(3, { ty: 1, zuban: 2 }));
  expect(describeRepeat(summary)).toMatch(/8 of 8 times moved by more than 1.5×, and the worst by 2.0×\.$/);
});

test.each([
  ["1.0", false],
  ["2.0", undefined],
])("a probe that did not ask about own imports takes the answer of release %s as %s", (version, answer) => {
  const unasked = withCoverage(on(1, { ty: 1, zuban: 1 }), {}, { ownImports: undefined });
  const asked = withCoverage(on(2, { zuban: 1 }, { tools: { zuban: version } }), {}, { ownImports: false });
  const [summary] = inContext([unasked, asked], []);
  const answers = summary.cells.map(({ tool, coverage }) => [tool, coverage.ownImports]);
  expect(Object.fromEntries(answers)).toEqual({ ty: undefined, zuban: answer });
  expect(cycleCaveats(summary)).toEqual([expect.stringContaining("did not test whether")]);
});

test.each([
  [{ ty: 1 }, "ty takes 1.00 s."],
  [{ ty: 1, zuban: 9 }, "ty is the fastest, at 1.00 s, while Zuban takes 9.00 s."],
  [{ mypy: 1, ty: 9 }, "mypy takes the least time, 1.00 s, while ty takes 9.00 s, though mypy did less or other work."],
  [{ ty: 1, zuban: 0 }, "ty takes 1.00 s. Zuban could not be ranked."],
  [{ ty: 1, zuban: 1.1 }, "ty and Zuban share first place, at 1.00 s to 1.10 s."],
  [
    { ty: 1, zuban: 1.4, pyrefly: 1.9, mypy: 9 },
    "ty, Zuban and pyrefly share first place, at 1.00 s to 1.90 s, while mypy takes 9.00 s, though pyrefly and mypy did less or other work.",
  ],
  [{ ty: 0 }, "no checker is ranked."],
])("the answer for %j is one sentence", (seconds, answer) => {
  expect(headlineBlocks(on(1, seconds))[0]).toEqual({
    lead: `In a first check of rich with default settings, ${answer}`,
  });
});
