import * as fc from "fast-check";
import { expect, test } from "vitest";
import { enough, spanned, stepsOn } from "../../scripts/paired/releases/listing.ts";
import { RELEASES } from "../../src/model/rules/kinds.ts";
import { chained, chainsOf } from "../../src/model/rules/release-chain.ts";
import { stepsIn } from "../../src/model/rules/release-steps.ts";
import { migrated } from "../../src/model/schemas/migrate.ts";
import type { Versus } from "../../src/model/schemas/paired.ts";
import { describeChange, recentChange } from "../../src/model/views/changes/release-change.ts";
import { chainBlocks, releaseChart } from "../../src/model/views/changes/releases.ts";
import { overviewColumns } from "../../src/model/views/overview.ts";
import { CRASH } from "../fixtures/cycles.ts";
import { HANG, madeUpComparison, madeUpSteps, type ReleaseSketch, resultOf } from "../fixtures/releases.ts";

const chainsIn = (...results: Versus[][]) => chainsOf(stepsIn(results.flat()));
/** Releases 1, 2 and so on, with these seconds. */
const numbered = (...seconds: ReleaseSketch[1][]) => seconds.map((each, at): ReleaseSketch => [`${at + 1}`, each]);
const ty = (...seconds: ReleaseSketch[1][]) => madeUpSteps("ty", numbered(...seconds));
const rowsOf = (chain) => chainBlocks(chain)[0].table.rows;
const timesOf = (...results: Versus[][]) =>
  chainsIn(...results)[0].releases.map(
    ({ version, base, relative }) => `${version}/${base} ${relative?.ratio.toFixed(1)}`,
  );

test("a release's time is relative to the newest, and its interval widens with each step back", () => {
  expect(timesOf(ty(4, 2, 3, 1))).toEqual(["1/4 4.0", "2/4 2.0", "3/4 3.0", "4/4 1.0"]);
  const widths = chainsIn(ty(1, 1, 1, 1, 1))[0].releases.map(({ relative }) =>
    Math.log((relative?.high ?? 0) / (relative?.low ?? 0)),
  );
  expect(widths.map((width) => width / widths[3])).toEqual(
    [4, 3, 2, 1, 0].map((steps) => expect.closeTo(Math.sqrt(steps), 3)),
  );
});

test("chained intervals of 99% hold the truth 99 times in 100", async () => {
  const draws = await fc.sample(fc.noBias(fc.integer({ min: 1, max: 1e9 })), { seed: 13, numRuns: 50_000 });
  const uniform = () => (draws.pop() ?? 0) / 1e9;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const held = Array.from({ length: 5000 }, () => {
    const steps = [0.004, 0.01, 0.02, 0.01, 0.03].map((error) => {
      const [ratio, reach] = [0.9 * Math.exp(error * normal()), Math.exp(2.576 * error)];
      return { ratio, low: ratio / reach, high: ratio * reach };
    });
    const { low, high } = chained(steps);
    return low <= 0.9 ** 5 && 0.9 ** 5 <= high;
  });
  expect(held.filter(Boolean).length / held.length).toBeCloseTo(0.99, 2);
});

test("unequal work breaks the line, and nothing behind it is relative to the newest", () => {
  const steps = madeUpSteps("ty", [
    ["1", 8],
    ["2", 4],
    ["3", 2, "lighter"],
    ["4", 1, "lighter"],
  ]);
  const [chain] = chainsIn(steps);
  expect(timesOf(steps)).toEqual(["1/2 2.0", "2/2 1.0", "3/4 2.0", "4/4 1.0"]);
  expect(rowsOf(chain).map(([{ note }]) => note)).toEqual([
    undefined,
    "The line is broken here. From 2 to 3, unequal work: only one side checks unannotated bodies.",
    undefined,
    undefined,
  ]);
  expect(rowsOf(chain)[3][2]).toMatch(/ of 2$/);
  expect(releaseChart(chain).lines.map(({ tool, dots }) => [tool, dots.length])).toEqual([
    [undefined, 2],
    ["ty", 2],
  ]);
  expect(recentChange([chain], "ty")).toMatchObject({
    first: "3",
    last: "4",
    verdict: "faster",
    broken: expect.stringContaining("unequal work"),
  });
});

test.each([CRASH, HANG])("a release that has $outcome has no time and no point", (failure) => {
  expect(timesOf(ty(1, failure, 2, 1))).toEqual(["1/1 1.0", "2/2 undefined", "3/4 2.0", "4/4 1.0"]);
  expect(recentChange(chainsIn(ty(1, 1, failure)), "ty")).toEqual({
    kind: "none",
    reason: expect.stringContaining("From 2 to 3, ty 3"),
  });
});

test("releases that were never compared are not joined", () => {
  const steps = ty(2, 1, 6, 3).filter((_, index) => index !== 1);
  expect(timesOf(steps)).toEqual(["1/2 2.0", "2/2 1.0", "3/4 2.0", "4/4 1.0"]);
  expect(rowsOf(chainsIn(steps)[0])[1][0].note).toContain("have not been compared");
});

test("the shortest steps count, and of those the latest, in the order of versions", () => {
  const later = { startedAt: "2031-01-01T00:00:00.000Z", target: { version: "16.0.0" } };
  const steps = madeUpSteps("ty", [
    ["1.9", 4],
    ["1.10", 2],
    ["1.11", 1],
  ]);
  const others = [
    ...madeUpSteps(
      "ty",
      [
        ["1.9", 9],
        ["1.11", 1],
      ],
      later,
    ),
    ...madeUpSteps(
      "ty",
      [
        ["1.10", 3],
        ["1.11", 1],
      ],
      later,
    ),
  ];
  expect(timesOf(others, steps)).toEqual(["1.9/1.11 6.0", "1.10/1.11 3.0", "1.11/1.11 1.0"]);
  expect(chainBlocks(chainsIn(others, steps)[0])[1].note).toMatch(/rich 15.0.0 and 16.0.0.*intervals do not hold that/);
});

test("two states of a folder are never chained", () => {
  const folder = (version: string, year: number) =>
    ({ startedAt: `${year}-01-01T00:00:00.000Z`, target: { kind: "folder", version } }) as const;
  const [old, current] = [
    madeUpSteps(
      "ty",
      [
        ["1", 4],
        ["2", 2],
      ],
      folder("0+a", 2030),
    ),
    madeUpSteps(
      "ty",
      [
        ["2", 2],
        ["3", 1],
      ],
      folder("0+b", 2031),
    ),
  ];
  expect(timesOf(old, current)).toEqual(["2/3 2.0", "3/3 1.0"]);
});

test("the recent change spans six releases, and steps that are each within the margin add up to no verdict too soon", () => {
  expect(describeChange(recentChange(chainsIn(ty(9, 2, 2, 2, 2, 2, 1.5)), "ty"))).toMatch(
    /^7 is 2\d\.\d% faster than 2 \(ratio 0\.7/,
  );
  const creeping = madeUpSteps("ty", numbered(1, 1.005, 1.01, 1.015, 1.02, 1.025), { noise: 0 });
  expect(recentChange(chainsIn(creeping), "ty")).toMatchObject({ ratio: expect.closeTo(1.025, 3), verdict: "unsure" });
  expect(recentChange([], "ty")).toEqual({ kind: "none", reason: "Its releases have not been compared." });
});

test.each([1, 1.3, 0.6, 2.2, 7, 60, 0.01, 900])(
  "a chart that reaches %d× holds every point, with few ticks and one at 1×",
  (factor) => {
    const { lines, ticks: ratios } = releaseChart(chainsIn(ty(factor, 1))[0]);
    const heights = [...lines[0].band.match(/(?<= )[-\d.]+/g).map(Number), ...ratios.map(({ at }) => at)];
    expect(heights.filter((y) => !(y >= 0 && y <= 100))).toEqual([]);
    expect(ratios.map(({ label }) => label)).toContain("1×");
    expect([2, 3, 4, 5]).toContain(ratios.length);
  },
);

test("a stored step stands for a package's next release, but not for a pinned one, another config or changed code", () => {
  const steps = stepsIn(ty(1, 1));
  const rich = { name: "rich", kind: "built-in", version: "16.0.0", pinned: false } as const;
  const kept = (target: object, config: "defaults" | "strict" = "defaults", name = "ty") =>
    stepsOn(steps, name, { target: { ...rich, ...target }, config }).length;
  expect([kept({}), kept({ pinned: true, version: "15.0.0" })]).toEqual([1, 1]);
  expect([kept({ pinned: true }), kept({}, "strict"), kept({}, "defaults", "mypy"), kept({ kind: "folder" })]).toEqual([
    0, 0, 0, 0,
  ]);
});

test("steps on other files or dependencies have other names, and are neither reused nor chained", () => {
  const chosen = (target: object) => madeUpSteps("ty", numbered(1, 2), { target });
  const [options, selection] = [["--exclude", "a.py"], { include: [], exclude: ["a.py"] }];
  const results = [chosen({}), chosen({ options }), chosen({ options: ["--with", "attrs"] })];
  const steps = stepsIn(results.flat());
  expect(steps.map(({ id }) => id)).toEqual([
    "ty-1-2-rich-15.0.0",
    ...[1, 2].map(() => expect.stringMatching(/0-\w{8}$/)),
  ]);
  expect(chainsIn(...results)).toHaveLength(3);
  // As method 1 stored it.
  const old = chosen({ selection }).map(({ id, comparisons }) => ({
    id,
    comparisons: [{ ...comparisons[0], method: 1 }],
  }));
  expect(stepsIn(old.map((each) => RELEASES.schema.parse(migrated(each))))[0].id).toBe(steps[1].id);
  const { target } = steps[0].comparison.b;
  expect(stepsOn(steps, "ty", { target, config: "defaults" })).toEqual([steps[0]]);
  expect(stepsOn(steps, "ty", { target, config: "defaults", targetOptions: options })).toEqual([steps[1]]);
});

test("the overview takes a direct comparison of the two ends, names both, and without one says so", () => {
  const steps = madeUpSteps("ty", numbered(1, 0.99, 0.98, 0.97, 0.96, 0.95), { noise: 0.05 });
  const direct = (newer: string) => [resultOf(madeUpComparison("ty", ["1", 1], [newer, 0.95]))];
  const columnOf = (...results: Versus[][]) => overviewColumns({ suites: [], chains: chainsIn(...results) }).at(-1);
  const product = { figures: [{ text: "unsure" }], basis: expect.stringContaining("the product of 5 comparisons") };
  expect(columnOf(steps)).toMatchObject(product);
  expect(columnOf(steps, direct("5"))).toMatchObject(product);
  expect(columnOf(steps, direct("6")).figures).toMatchObject([
    { text: "5.0% faster", details: ["6 against 1, on rich"] },
  ]);
  expect(timesOf(steps, direct("6"))).toEqual(timesOf(steps));
});

test("a step round a skipped release spans both of its neighbours", () => {
  const steps = stepsIn(
    madeUpSteps("ty", [
      ["2", 1],
      ["4", 1],
    ]),
  );
  expect([1, 2, 3, 4].map((older) => spanned(steps, `${older}`, `${older + 1}`))).toEqual([false, true, true, false]);
});

test("unasked, a run goes back six releases or to the stored steps", () => {
  const taken = (newest: number, count: number | null, stored: Versus[]) => {
    const versions = [`${newest}`];
    while (!enough(versions, count, stepsIn(stored))) versions.push(`${newest - versions.length}`);
    return versions.length;
  };
  expect([
    taken(12, null, []),
    taken(12, null, ty(1, 1, 1)),
    taken(12, 2, ty(1, 1, 1)),
    taken(99, null, ty(1, 1)),
  ]).toEqual([6, 10, 2, 24]);
});

test("a stored verdict counts for nothing, and verify names a time without proof and a file that is no step", () => {
  const comparison = madeUpComparison("ty", ["1", 1], ["2", 1]);
  expect(RELEASES.problems(resultOf(comparison))).toEqual([]);
  expect(RELEASES.schema.parse(resultOf({ ...comparison, verdict: "faster" })).comparisons[0].verdict).toBe("same");
  const a = { ...comparison.a, probe: { ...comparison.a.probe, checked: 3 } };
  expect(RELEASES.problems(resultOf({ ...comparison, a }))).toEqual(["ty 1 has a time without proof"]);
  expect(RELEASES.problems(resultOf(madeUpComparison("ty", ["2", 1], ["1", 1])))).toEqual([
    "ty 1 is no later release of ty 2",
  ]);
});
