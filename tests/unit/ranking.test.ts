import * as fc from "fast-check";
import { expect, test } from "vitest";
import { type Ranking, rank, type Score, tooClose } from "../../src/model/rules/ranking.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { resultTable } from "../../src/model/views/fastest/cycle-tables.ts";
import { headline } from "../../src/model/views/why-wording.ts";
import { CRASH, madeUpCycle } from "../fixtures/cycles.ts";

/** Each tool's seconds on the targets t0, t1 and so on, with null for a crash. */
function cycleOf(times: Record<string, (number | null)[]>): Summary {
  return madeUpCycle({
    tools: Object.fromEntries(Object.keys(times).map((name) => [name, "1.0"])),
    targets: Object.fromEntries((Object.values(times)[0] ?? []).map((_, index) => [`t${index}`, "1.0"])),
    configs: ["defaults"],
    scenarios: ["cold"],
    measure: ({ tool, target }) => {
      const seconds = times[tool]?.[Number(target.slice(1))];
      return seconds ? [seconds] : CRASH;
    },
  });
}

const rankingOf = (times: Parameters<typeof cycleOf>[0]): Ranking => rank(cycleOf(times), "cold", "defaults");
const ids = (allToolCells: { tool: { id: string } }[]): string[] => allToolCells.map(({ tool }) => tool.id);

test("the score is the geometric mean of the medians", () => {
  const { ranked } = rankingOf({ slow: [8, 8], fast: [1, 4] });
  expect(ranked).toMatchObject([
    { tool: { id: "fast" }, score: { median: expect.closeTo(2) }, factor: 1 },
    { tool: { id: "slow" }, factor: expect.closeTo(4) },
  ]);
});

test("crashing on the hardest target wins nothing: that target is left out for all", () => {
  const ranking = rankingOf({ steady: [1, 100], fragile: [2, null] });
  expect(ids(ranking.ranked)).toEqual(["steady", "fragile"]);
  expect(ranking.leftOut).toMatchObject([{ name: "t1" }]);
  expect(ranking.ranked[1]?.failures).toMatchObject([{ target: "t1", outcome: "crashed" }]);
});

test("a tool timed on fewer than half the targets is unranked, and costs the others no target", () => {
  const ranking = rankingOf({ steady: [1, 1, 1], broken: [0.1, null, null] });
  expect([ids(ranking.ranked), ids(ranking.unranked), ranking.leftOut]).toEqual([["steady"], ["broken"], []]);
});

test("tools that share no target are not ranked", () => {
  expect(rankingOf({ a: [1, null], b: [null, 1] })).toMatchObject({ ranked: [], unranked: { length: 2 }, targets: [] });
});

test("a scenario that the cycle did not run has no entrants", () => {
  expect(rank(cycleOf({ a: [1] }), "warm", "defaults")).toMatchObject({ ranked: [], unranked: [] });
});

test("closeness is overlapping bands or, under ten samples, a factor of 1.5", () => {
  const score = (median: number, samples: number): Score => ({ q1: median - 0.1, median, q3: median + 0.1, samples });
  expect(tooClose(score(1, 10), score(1.15, 10))).toBe(true);
  expect(tooClose(score(1, 10), score(1.4, 10))).toBe(false);
  expect(tooClose(score(1, 9), score(1.5, 10))).toBe(true);
  expect(tooClose(score(1, 9), score(1.51, 9))).toBe(false);
});

test("the headline names no winner in a tie, and says what counts against a leader", () => {
  const summary = cycleOf({ mypy: [1, 1], zuban: [1.2, null], pyright: [9, 9] });
  expect(headline(summary, rank(summary, "cold", "defaults"))).toEqual({
    answer: "mypy and Zuban are too close to call.",
    details: [
      "mypy skipped unannotated function bodies.",
      "Zuban crashed on t1.",
      "Pyright takes 9.0× as long as mypy.",
    ],
  });
});

test("a table puts failures last", () => {
  const [group] = resultTable(cycleOf({ a: [null], b: [5], c: [null], d: [1] }), "cold");
  expect(ids(group?.rows ?? [])).toEqual(["d", "b", "a", "c"]);
});

const row = fc.array(fc.option(fc.double({ min: 0.01, max: 500, noNaN: true })), { minLength: 4, maxLength: 4 });
const matrix = fc.record({ a: row, b: row, c: row });

test("every tool is listed once, in order, and closeness is mutual", async () => {
  const sound = fc.property(matrix, (times) => {
    const { ranked, unranked } = rankingOf(times);
    expect(ids([...ranked, ...unranked]).sort()).toEqual(["a", "b", "c"]);
    for (const [index, own] of ranked.entries()) {
      expect(own.factor).toBeGreaterThanOrEqual(ranked[index - 1]?.factor ?? 1);
      for (const other of ranked) expect(own.tooCloseTo.includes(other.tool)).toBe(other.tooCloseTo.includes(own.tool));
    }
  });
  await fc.assert(sound, { seed: 2 });
});

test("a target's size has no weight: slowing it alike for all changes no factor", async () => {
  const factors = (times: Record<string, (number | null)[]>): number[] =>
    rankingOf(times).ranked.map(({ factor }) => factor);
  const unweighted = fc.property(matrix, (times) => {
    const slowed = Object.entries(times).map(([tool, [first, ...rest]]) => [
      tool,
      [first ? first * 50 : null, ...rest],
    ]);
    expect(factors(Object.fromEntries(slowed))).toEqual(factors(times).map((factor) => expect.closeTo(factor, 5)));
  });
  await fc.assert(unweighted, { seed: 3 });
});
