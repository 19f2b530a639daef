import * as fc from "fast-check";
import { expect, test } from "vitest";
import { compare } from "../../src/model/rules/compare.ts";
import { RANKING_POLICY } from "../../src/model/rules/methodology.ts";
import { type CycleRanking, rankCycle } from "../../src/model/rules/ranking.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { rankingView } from "../../src/model/views/fastest/cycle-ranking.ts";
import { resultTable } from "../../src/model/views/fastest/cycle-tables.ts";
import { rankingTable } from "../../src/model/views/ranking.ts";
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

const rankingOf = (times: Parameters<typeof cycleOf>[0]): CycleRanking => rankCycle(cycleOf(times), "cold", "defaults");
const ids = (all: Iterable<object>): string[] => [...all].map((each) => (each.entrant ?? each).tool.id);

test("the score is the geometric mean of the medians", () => {
  const { ranked } = rankingOf({ slow: [8, 8], fast: [1, 4] });
  expect(ranked).toMatchObject([
    { entrant: { tool: { id: "fast" } }, seconds: 2, factor: 1 },
    { entrant: { tool: { id: "slow" } }, factor: expect.closeTo(4) },
  ]);
});

test("crashing on the hardest target wins nothing: that target is left out for all", () => {
  const ranking = rankingOf({ steady: [1, 100], fragile: [2, null] });
  expect(ids(ranking.ranked)).toEqual(["steady", "fragile"]);
  expect(ranking.targets).toMatchObject([{ name: "t0" }]);
  expect(ranking.ranked[1]?.entrant.failures).toMatchObject([{ target: "t1", outcome: "crashed" }]);
});

test("a tool timed on fewer than half the targets is unranked, and costs the others no target", () => {
  const ranking = rankingOf({ steady: [1, 1, 1], broken: [0.1, null, null] });
  expect([ids(ranking.ranked), ids(ranking.excluded.keys()), ranking.targets.length]).toEqual([
    ["steady"],
    ["broken"],
    3,
  ]);
});

test("tools that share no target are not ranked", () => {
  expect(rankingOf({ a: [1, null], b: [null, 1] })).toMatchObject({ ranked: [], excluded: { size: 2 }, targets: [] });
});

test("a scenario that the cycle did not run has no entrants", () => {
  expect(rankCycle(cycleOf({ a: [1] }), "warm", "defaults")).toMatchObject({ ranked: [], excluded: { size: 0 } });
});

test("closeness is overlapping bands or, under ten samples, a factor of 1.5", () => {
  const score = (median: number, samples: number) => ({ low: median - 0.1, median, high: median + 0.1, samples });
  const tooClose = (a, b) => compare(a, b, RANKING_POLICY).verdict === "unsure";
  expect(tooClose(score(1, 10), score(1.15, 10))).toBe(true);
  expect(tooClose(score(1, 10), score(1.4, 10))).toBe(false);
  expect(tooClose(score(1, 9), score(1.5, 10))).toBe(true);
  expect(tooClose(score(1, 9), score(1.51, 9))).toBe(false);
});

test("the headline names no winner in a tie, and says what counts against a leader", () => {
  const summary = cycleOf({ mypy: [1, 1], zuban: [1.2, null], pyright: [9, 9] });
  expect(rankingView(summary, "cold", "defaults")).toMatchObject({
    answer: "mypy and Zuban are too close to call, at 1.00 s to 1.20 s, though mypy did less or other work.",
    rows: [{ remarks: ["skipped unannotated bodies"] }, { remarks: ["crashed on t1"] }, { remarks: [] }],
  });
});

test("a table puts failures last", () => {
  const [group] = resultTable(cycleOf({ a: [null], b: [5], c: [null], d: [1] }), "cold");
  expect(ids(group?.rows ?? [])).toEqual(["d", "b", "a", "c"]);
});

const row = fc.array(fc.option(fc.double({ min: 0.01, max: 500, noNaN: true })), { minLength: 4, maxLength: 4 });
const matrix = fc.record({ a: row, b: row, c: row });

test("every tool is listed once, in order, and those that are too close to call share a rank", async () => {
  const sound = fc.property(matrix, (times) => {
    const { ranked, excluded } = rankingOf(times);
    expect(ids([...ranked, ...excluded.keys()]).sort()).toEqual(["a", "b", "c"]);
    for (const [index, own] of ranked.entries()) {
      expect(own.factor).toBeGreaterThanOrEqual(ranked[index - 1]?.factor ?? 1);
      expect(own.rank).toBeGreaterThanOrEqual(ranked[index - 1]?.rank ?? 1);
      for (const other of ranked) {
        expect(own.tooCloseTo.includes(other.entrant)).toBe(other.tooCloseTo.includes(own.entrant));
        if (own.tooCloseTo.includes(other.entrant)) expect(own.rank).toBe(other.rank);
      }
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
    const scaled = factors(Object.fromEntries(slowed)).map((factor, index) => factor / factors(times)[index]);
    expect(scaled).toEqual(factors(times).map(() => expect.closeTo(1, 4)));
  });
  await fc.assert(unweighted, { seed: 3 });
});

test("a printed factor is the ratio of the printed times", async () => {
  const agrees = fc.property(matrix, (times) => {
    const rows = rankingTable(rankingView(cycleOf(times), "cold", "defaults").rows, { label: "" }).rows;
    const printed = rows.filter(([rank]) => rank !== "–").map(([, , time, factor]) => [time, factor]);
    const secondsIn = (time: string) => Number.parseFloat(time) / (time.endsWith("ms") ? 1000 : 1);
    for (const [time, factor] of printed) {
      const quotient = secondsIn(time) / secondsIn(printed[0][0]);
      expect(Math.abs(Number.parseFloat(factor) - quotient)).toBeLessThanOrEqual(factor.includes(".") ? 0.0501 : 0.501);
    }
  });
  await fc.assert(agrees, { seed: 5 });
});
