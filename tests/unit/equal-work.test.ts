import { expect, test } from "vitest";
import { resultsReport } from "../../scripts/cycles/reports/results.ts";
import { readOwnImports } from "../../scripts/measure/own-imports.ts";
import { renderPlain } from "../../scripts/terminal/table.ts";
import { compareCycles, compareReleases } from "../../src/model/rules/cycle-changes.ts";
import { unequalWork } from "../../src/model/rules/equal-work.ts";
import { rankCycle } from "../../src/model/rules/ranking.ts";
import type { Coverage } from "../../src/model/schemas/manifest.ts";
import { summaryCsv } from "../../src/model/views/fastest/cycle-csv.ts";
import { legend, resultTable } from "../../src/model/views/fastest/cycle-tables.ts";
import { cycleDigest } from "../../src/model/views/fastest/cycle-wording.ts";
import { incompatibilities } from "../../src/model/views/fastest/methodology.ts";
import { type CycleSketch, madeUpCycle } from "../fixtures/cycles.ts";
import { UNRESOLVED, withCoverage, withUnresolved } from "../fixtures/proofs.ts";

const FULL: Coverage = { files: 300, checked: 300, unannotatedBodies: true, ownImports: true, compiled: true };

test.each<[Partial<Coverage>, RegExp | null]>([
  [{}, null],
  [{ unannotatedBodies: false }, /unannotated bodies/],
  [{ ownImports: false }, /own imports/],
  [{ compiled: false }, /compiled/],
  [{ checked: 293 }, /293 of 300/],
  [{ checked: 294 }, null],
  [{ checked: 98, files: 100 }, null],
  [{ ownImports: null }, null],
  [{ ownImports: undefined, compiled: undefined }, null],
])("%j against full work gives %s, in either order", (change, reason) => {
  const other = { ...FULL, ...change };
  const expected = reason && expect.stringMatching(reason);
  expect([unequalWork(FULL, other), unequalWork(other, FULL)]).toEqual([expected, expected]);
});

const TEN = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

test.each([
  ["no file imports another", [], [], [], null],
  ["nine of ten names arrive", [TEN], TEN.slice(1), TEN, true],
  ["eight of ten arrive", [TEN], TEN.slice(2), TEN, false],
  ["only the relative imports work", [TEN, [0]], TEN.slice(1), TEN, false],
  ["the names are missing only where the checker says nothing at all", [TEN], [0, 1], [0, 1], true],
  ["the checker never names a class", [TEN], [], [], undefined],
])("own imports when %s", (_, samples, far, near, answer) => {
  expect(readOwnImports(samples, [far.map(String), near.map(String)])).toBe(answer);
});

/** The first tool takes 1 s, and the second 4 s. */
function cycleOf(tools: Record<string, string>, targets: CycleSketch["targets"] = { rich: "1.0" }) {
  const measure = ({ tool }: { tool: string }) => Array(5).fill(tool === Object.keys(tools)[0] ? 1 : 4);
  return madeUpCycle({ tools, targets, configs: ["defaults"], scenarios: ["cold"], measure });
}

const RIVALS = { zuban: "1.0", ty: "1.0" };
const RELEASES = { "ty@2": "2", "ty@1": "1" };

test("unequal work and unresolved imports block a verdict, in a cycle and between two", () => {
  const cycle = cycleOf(RELEASES);
  const within = (summary: typeof cycle) => compareReleases(summary)[0].cells[0].verdict;
  const none = (reason: RegExp) => ({ kind: "none", reason: expect.stringMatching(reason) });
  expect(within(cycle)).toEqual({ kind: "faster" });
  expect(within(withCoverage(cycle, { tool: "ty@2" }, { unannotatedBodies: false }))).toEqual(none(/unannotated/));
  expect(within(withUnresolved(cycle, "rich", UNRESOLVED))).toEqual(none(/imports are unresolved/));
  expect(within(withUnresolved(cycle, "rich", { ...UNRESOLVED, allowed: true }))).toEqual({ kind: "faster" });

  const [before, after] = ["1", "2"].map((version) => cycleOf({ mypy: version }));
  const between = (first: typeof cycle, second: typeof cycle) => compareCycles(first, second).tools[0].cells[0].verdict;
  expect(between(withCoverage(before, {}, { compiled: false }), withCoverage(after, {}, { compiled: true }))).toEqual(
    none(/compiled/),
  );
  expect(between(withUnresolved(before, "rich", UNRESOLVED), after)).toEqual(none(/imports are unresolved/));
});

test("a run with many unresolved imports has marked times and no leader, until it is allowed", () => {
  const lacking = withUnresolved(cycleOf(RIVALS), "rich", UNRESOLVED);
  const allowed = withUnresolved(lacking, "rich", { ...UNRESOLVED, allowed: true });
  expect(cycleDigest(lacking)).not.toContain("fastest");
  expect(cycleDigest(allowed)).toContain("Zuban is the fastest");
  expect(renderPlain(resultsReport(lacking, []))).toContain("No checker is ranked.");
  expect(renderPlain(resultsReport(allowed, []))).toMatch(/1 +Zuban 1\.0 \? +1\.00 s/);
  for (const summary of [lacking, allowed]) {
    expect(cycleDigest(summary)).toContain(": they are unresolved in 3 of 20 files (attrs and click)");
    expect(renderPlain(resultsReport(summary, []))).toMatch(/zuban \? +1\.00 s.*\n.*ty \? +4\.00 s/);
    expect(legend(resultTable(summary, "cold")).map(({ sign }) => sign)).toEqual(["?"]);
    expect(summaryCsv(summary, (key) => key)).toMatch(
      /,unresolved_files,unresolved_modules,blind\b.*\r\n.*,3,attrs click,true/,
    );
  }
});

test("such a target is left out of a ranking over others", () => {
  const summary = withUnresolved(cycleOf(RIVALS, { rich: "1", mine: "1", yours: "1" }), "mine", UNRESOLVED);
  const { ranked, targets } = rankCycle(withUnresolved(summary, "yours", UNRESOLVED), "cold", "defaults");
  expect([ranked.length, targets.map(({ name }) => name)]).toEqual([2, ["rich"]]);
});

test("a checker that missed the own imports keeps its time, with a mark, and is a known incompatibility", () => {
  const cycle = cycleOf(RIVALS, { rich: "1", django: "6" });
  const summary = withCoverage(cycle, { tool: "zuban", target: "django" }, { ownImports: false });
  const text = renderPlain(resultsReport(summary, []));
  expect(text.match(/zuban ‡ +1\.00 s/g)).toHaveLength(1);
  expect(text).toMatch(/1 +Zuban 1\.0 ‡ +1\.00 s .* own imports on Django\n/);
  expect(cycleDigest(summary)).toContain("Zuban did not follow the project's own imports on Django.");
  expect(incompatibilities(summary).map(({ title }) => title)).toEqual(["Zuban 1.0 on Django 6, with defaults"]);
  expect(incompatibilities(cycle)).toEqual([]);
});
