import { expect, test } from "vitest";
import { CHECKERS, describeChecker } from "../../scripts/catalog/index.ts";
import { fastestReport } from "../../scripts/fastest/report.ts";
import { renderPlain } from "../../scripts/terminal/table.ts";
import { worthAnotherRun } from "../../src/model/rules/fastest.ts";
import { rankResults } from "../../src/model/rules/results.ts";

const WHOLE = { files: 100, checked: 100, unannotatedBodies: true, ownImports: true };
const TARGET = { name: "shop", label: "shop" };

function timed(tool: string, seconds: number[], coverage = {}) {
  const samples = seconds.map((each) => ({ seconds: each, exitCode: 0, cpuSeconds: each, peakBytes: 2 ** 26 }));
  const common = { tool, target: "shop", reason: null, command: null, warnings: [] };
  return { ...common, outcome: "clean", coverage: { ...WHOLE, ...coverage }, samples };
}

const crashed = (tool: string) => ({ ...timed(tool, []), outcome: "crashed", reason: "panicked", coverage: null });
const ranks = (measured, target = TARGET) => rankResults(target, measured).map(({ tool, rank }) => `${rank} ${tool}`);

function report(measured, { target = TARGET, planned = measured.map(({ tool }) => tool) } = {}) {
  const tools = CHECKERS.filter(({ name }) => planned.includes(name)).map((checker) => ({
    ...{ ...describeChecker(checker), id: checker.name, version: "1.0", pinned: false },
  }));
  const fastest = { config: "strict", tools, omitted: [], target, results: rankResults(target, measured) };
  return renderPlain(fastestReport(fastest, { target: ["--target", "my shop"], command: [], limits: [], data: [] }));
}

test.each([
  ["one run each, far apart", [1], [1.6], ["1 ty", "2 zuban"]],
  ["one run each, close", [1], [1.4], ["1 ty", "1 zuban"]],
  ["five wins of five", [1, 1, 1, 1, 1.1], [1.2, 1.2, 1.2, 1.2, 1.2], ["1 ty", "2 zuban"]],
  ["four runs", [1, 1, 1, 1], [1.2, 1.2, 1.2, 1.2], ["1 ty", "1 zuban"]],
  ["one loss in five", [1, 1, 1, 1, 1.3], [1.2, 1.2, 1.2, 1.2, 1.2], ["1 ty", "1 zuban"]],
  ["five wins by too little", [1, 1, 1, 1, 1], [1.05, 1.05, 1.05, 1.05, 1.05], ["1 ty", "1 zuban"]],
])("the ranks with %s", (_, ty, zuban, expected) => {
  expect(ranks([timed("zuban", zuban), timed("ty", ty)])).toEqual(expected);
});

test.each([
  ["far apart", [0.2], [0.5], []],
  ["close and cheap", [0.2], [0.25], ["ty", "zuban"]],
  ["close, but too slow to settle", [8], [9], []],
  ["apart by less than one slow run could explain", [0.2], [0.36], ["ty", "zuban"]],
  ["apart after three runs", [0.2, 0.2, 0.2], [0.36, 0.36, 0.36], []],
  ["overlapping after three runs", [0.2, 0.2, 0.3], [0.25, 0.25, 0.25], []],
  ["still apart, with one ahead in runs", [0.2, 0.2, 0.2, 0.2, 0.2], [0.25, 0.25, 0.25], ["zuban"]],
])("further runs for two checkers that are %s", (_, ty, zuban, expected) => {
  expect(worthAnotherRun(TARGET, [timed("ty", ty), timed("zuban", zuban)])).toEqual(expected);
});

test.each([
  [{ ownImports: false }, "Zuban did not follow the project's own imports"],
  [{ unannotatedBodies: false }, "Zuban skipped the bodies of unannotated functions"],
  [{ checked: 92 }, "Zuban reported the planted errors in 92 files, where the ranked checkers did in 100"],
  [{ selection: "b" }, "Zuban checked other files"],
])("the shortest time wins nothing if its work is %j", (coverage, reason) => {
  const same = { selection: "a" };
  const measured = [
    timed("zuban", [0.1], { ...same, ...coverage }),
    timed("ty", [0.11], same),
    timed("mypy", [3], same),
  ];
  expect(ranks(measured)).toEqual(["1 ty", "2 mypy", "null zuban"]);
  expect(worthAnotherRun(TARGET, measured)).toEqual([]);
  expect(report(measured)).toContain("Of the 2 ranked checkers, ty is the fastest on shop, at 110 ms.");
  expect(report(measured)).toContain(reason);
});

test("nothing is ranked if many imports are missing, or if no two did the same work", () => {
  const target = { ...TARGET, unresolved: { files: 50, of: 100, modules: ["boto3"], blind: true } };
  const measured = [timed("ty", [1]), timed("mypy", [9])];
  expect(ranks(measured, target)).toEqual(["null ty", "null mypy"]);
  expect(report(measured, { target })).toMatch(/No checker is ranked.*boto3.*--with PACKAGE/s);
  expect(report([measured[0], timed("mypy", [9], { compiled: false, unannotatedBodies: false })])).toContain(
    "no two of them did the same work",
  );
});

test("the answer names ties, what was left out and what failed, and advises two commands", () => {
  const measured = [
    timed("ty", [1]),
    timed("pyrefly", [1.2]),
    crashed("zuban"),
    timed("mypy", [8]),
    timed("pyright", [9]),
  ];
  const target = { ...TARGET, leftOut: { tests: 3, examples: 0, notebooks: 0, others: 0 } };
  const text = report(measured, { target, planned: CHECKERS.map(({ name }) => name) });
  expect(
    text
      .split("\n")
      .slice(2, 8)
      .map((line) => line.trim().split(/ {2,}/)),
  ).toEqual([
    ["1", "ty 1.0", "64 MiB", "1.00 s", "1.0×", "██▋"],
    ["1", "pyrefly 1.0", "64 MiB", "1.20 s", "1.2×", "███▎"],
    ["3", "mypy 1.0", "64 MiB", "8.00 s", "8.0×", "█████████████████████▍"],
    ["3", "Pyright 1.0", "64 MiB", "9.00 s", "9.0×", "████████████████████████"],
    ["–", "Zuban 1.0", "crashed"],
    ["–", "basedpyright 1.0", "not run"],
  ]);
  expect(text).toContain("ty and pyrefly are too close to call on shop, at about 1.00 s; this leaves out 3 test files");
  expect(text).toContain("mypy and Pyright are too close to call.\nZuban crashed (panicked).");
  expect(text).toContain("interrupted before it had timed basedpyright");
  expect(text.match(/(?<=typeclock -- ).*/g)).toEqual([
    "why zuban --target 'my shop' --config strict",
    "versus ty pyrefly --target 'my shop' --config strict",
  ]);
});
