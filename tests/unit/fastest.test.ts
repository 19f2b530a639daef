import * as fc from "fast-check";
import { expect, test } from "vitest";
import { CHECKERS, describeChecker } from "../../scripts/catalog/index.ts";
import { fastestReport } from "../../scripts/fastest/report.ts";
import { renderPlain } from "../../scripts/terminal/table.ts";
import { nextKind, openGroup } from "../../src/model/rules/fastest.ts";
import { rankResults, UNSEEN_WORK } from "../../src/model/rules/results.ts";
import { migrated } from "../../src/model/schemas/migrate.ts";

const WHOLE = { files: 100, checked: 100, unannotatedBodies: true, ownImports: true };
const TOOLS = CHECKERS.map((checker) => ({
  ...describeChecker(checker),
  id: checker.name,
  version: "1.0",
  pinned: false,
}));
const SETTING = { tools: TOOLS, machineClass: { cpus: 2 } };
const TARGET = { name: "shop", label: "shop" };

function timed(tool: string, seconds: number[], coverage = {}) {
  const samples = seconds.map((each) => ({
    seconds: each,
    exitCode: 0,
    cpuSeconds: each,
    peakBytes: 2 ** 26,
    processes: 1,
  }));
  const common = { tool, target: "shop", reason: null, command: null, warnings: [] };
  return { ...common, outcome: "clean", coverage: { ...WHOLE, ...coverage }, samples };
}

const crashed = (tool: string) => ({ ...timed(tool, []), outcome: "crashed", reason: "panicked", coverage: null });
const ranks = (measured, target = TARGET) =>
  rankResults(SETTING, target, measured).map(({ tool, rank }) => `${rank} ${tool}`);

const openAmong = (measured) => openGroup(SETTING, rankResults(SETTING, TARGET, measured)).map(({ tool }) => tool);

function report(measured, { target = TARGET, planned = measured.map(({ tool }) => tool), config = "strict" } = {}) {
  const tools = TOOLS.filter(({ name }) => planned.includes(name));
  const fastest = {
    ...SETTING,
    config,
    tools,
    omitted: [],
    protocol: {},
    target,
    results: rankResults(SETTING, target, measured),
  };
  return renderPlain(fastestReport(fastest, { target: ["--target", "my shop"], command: [], limits: [], data: [] }));
}

test.each([
  ["one run each, far apart", [1], [2.5], ["1 ty", "2 zuban"]],
  ["one run each, which a slow run could explain", [1], [1.8], ["1 ty", "1 zuban"]],
  ["five steady runs each", [1, 1, 1, 1, 1.02], [1.3, 1.3, 1.3, 1.3, 1.3], ["1 ty", "2 zuban"]],
  ["five unsteady runs each", [0.7, 1, 1, 1.2, 1.4], [1, 1.2, 1.3, 1.5, 1.6], ["1 ty", "1 zuban"]],
  ["five wins by too little", [1, 1, 1, 1, 1], [1.05, 1.05, 1.05, 1.05, 1.05], ["1 ty", "1 zuban"]],
])("the ranks with %s", (_, ty, zuban, expected) => {
  expect(ranks([timed("zuban", zuban), timed("ty", ty)])).toEqual(expected);
});

test("checkers share a rank wherever a chain of close neighbours joins them", () => {
  const measured = [timed("ty", [1]), timed("zuban", [1.6]), timed("pyrefly", [2.6]), timed("mypy", [9])];
  expect(ranks(measured)).toEqual(["1 ty", "1 zuban", "1 pyrefly", "4 mypy"]);
  expect(rankResults(SETTING, TARGET, measured)[0].tooCloseTo).toEqual(["zuban"]);
});

test.each([
  ["far apart", { ty: 0.2, zuban: 0.5 }, []],
  ["close and cheap, all in one group", { ty: 0.2, zuban: 0.25, pyrefly: 0.4, mypy: 3 }, ["ty", "zuban", "pyrefly"]],
  ["close and slow, but the fastest", { mypy: 80, pyright: 90 }, ["mypy", "pyright"]],
  ["close and slow, and far behind", { ty: 0.2, mypy: 8, pyright: 9 }, []],
  ["close and cheap, though behind", { ty: 0.1, mypy: 1, pyright: 1.2 }, ["mypy", "pyright"]],
])("further runs for checkers that are %s", (_, times, expected) => {
  expect(openAmong(Object.entries(times).map(([tool, seconds]) => timed(tool, [seconds])))).toEqual(expected);
});

/** Plays the rounds that `fastest` would ask for, with a drift of 12% a whole round and 2% of noise in each other term. */
function played(ratio: number, normal: () => number) {
  const measured = ["ty", "zuban"].map((tool) => ({ ...timed(tool, []), turns: [] }));
  for (let round = 0; round === 0 || openAmong(measured).length > 0; round++) {
    const [kind, shared] = [round === 0 ? "whole" : nextKind(measured, 2 ** 30), 0.085 * normal()];
    for (const [index, result] of measured.entries()) {
      const noise = kind === "whole" ? 0.085 * normal() : shared + 0.014 * normal();
      const cpuSeconds = 0.7 * ratio ** index * Math.exp(noise);
      const run = { cpuSeconds, seconds: cpuSeconds * Math.exp(0.014 * normal()), round, otherCores: 0 };
      result[kind === "whole" ? "samples" : "turns"].push(run);
    }
  }
  return rankResults(SETTING, TARGET, measured);
}

test.each([
  [1.25, 0.95, 1],
  [1, 0, 0.01],
])(
  "neighbours %d× apart are put in order in %d to %d of the cases, and their times agree",
  async (ratio, least, most) => {
    const draws = await fc.sample(fc.noBias(fc.integer({ min: 1, max: 1e9 })), { seed: 30, numRuns: 60_000 });
    const normal = () => Math.sqrt(-2 * Math.log(draws.pop() / 1e9)) * Math.cos((2 * Math.PI * draws.pop()) / 1e9);
    const rankings = Array.from({ length: 300 }, () => played(ratio, normal));
    const ordered = rankings.filter(([, second]) => second.rank === 2);
    expect(ordered.length / rankings.length).toBeGreaterThanOrEqual(least);
    expect(ordered.length / rankings.length).toBeLessThanOrEqual(most);
    expect(ordered.filter(([first]) => ratio > 1 && first.tool !== "ty")).toEqual([]);
    for (const [first, second] of rankings) expect(second.seconds / first.seconds).toBeCloseTo(second.factor, 4);
  },
);

test("a peak that gVisor inflated is not shown, in an old file either", () => {
  const old = { ...timed("ty", [1]), warnings: [UNSEEN_WORK] };
  const { results } = migrated({ config: "strict", protocol: {}, results: [old, timed("mypy", [9])] });
  expect(rankResults(SETTING, TARGET, results).map(({ peakBytes }) => peakBytes)).toEqual([null, 2 ** 26]);
});

test("when no two did the same work, it names the files that differ and the command that makes them equal", () => {
  const extraFiles = { count: 6, names: ["a.py", "b.py", "c.py", "d.py", "e.py", "f.py"] };
  const measured = [{ ...timed("ty", [1], { selection: "a" }), extraFiles }, timed("mypy", [9], { selection: "b" })];
  const text = report(measured, { config: "own" });
  expect(text).toContain("ty checked 6 files that another checker did not: a.py, b.py, c.py, d.py and 2 more.");
  expect(text).toMatch(/same files and strict settings:\n.* fastest 'my shop' --tool ty --tool mypy\n/);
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
  expect(openAmong(measured)).toEqual([]);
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
  expect(text).toContain(
    "ty and pyrefly are too close to call on shop, at 1.00 s to 1.20 s; this leaves out 3 test files",
  );
  expect(text).toContain("mypy and Pyright share a rank, as they ran only once each.\nZuban crashed (panicked).");
  expect(text).toContain("interrupted before it had timed basedpyright");
  expect(text.match(/(?<=typeclock -- ).*/g)).toEqual([
    "why zuban --target 'my shop' --config strict",
    "versus ty pyrefly --target 'my shop' --config strict",
  ]);
});

test("checkers take turns only if all are known to fit in memory together", () => {
  const inRound = (tool: string, peakBytes: number | null) => {
    const result = timed(tool, [1]);
    return { ...result, peakBytes, samples: result.samples.map((sample) => ({ ...sample, round: 0 })) };
  };
  expect([400, 600, null].map((peak) => nextKind([inRound("ty", 500), inRound("zuban", peak)], 1000))).toEqual([
    "turns",
    "whole",
    "whole",
  ]);
});

test("a ranking whose rounds were cut short says so", () => {
  expect(report([timed("ty", [0.2]), timed("zuban", [0.35])])).toContain("ended before the order was settled");
  expect(report([timed("ty", [0.2]), timed("zuban", [0.9])])).not.toContain("settled");
});

test("a checker that did less with its defaults gets the command that ranks it too", () => {
  const measured = [timed("ty", [1]), timed("zuban", [3]), timed("mypy", [9], { unannotatedBodies: false })];
  expect(report(measured, { config: "defaults" })).toContain("To give them all the same files and strict settings:");
});

test("slow checkers that share a rank get the command that tells them apart", () => {
  const text = report([timed("ty", [0.2]), timed("mypy", [4]), timed("pyright", [7])]);
  expect(text).toMatch(/To tell mypy from Pyright, with more runs:\n.* versus mypy pyright /);
});
