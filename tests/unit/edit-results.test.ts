import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { editsReport } from "../../scripts/editing/report.ts";
import { renderPlain } from "../../scripts/terminal/table.ts";
import { withEditResults } from "../../src/model/rules/edits.ts";
import { EDITS } from "../../src/model/rules/kinds.ts";
import { isLong, longSessions } from "../../src/model/rules/long-session.ts";
import type { EditFailure, EditSession, Measure, Series } from "../../src/model/schemas/edit-sessions.ts";
import type { Edits } from "../../src/model/schemas/edits.ts";
import { migrated } from "../../src/model/schemas/migrate.ts";
import { longSessionCharts } from "../../src/model/views/editor/long-session.ts";
import { overviewColumns } from "../../src/model/views/overview.ts";
import { madeUpEdits } from "../fixtures/editing-site.ts";

const TARGET: Edits["targets"][number] = {
  name: "tiny",
  label: "tiny",
  kind: "folder",
  version: "0+a",
  pinned: false,
  url: null,
  python: "3.13.0",
  paths: ["tiny"],
  notes: [],
  dependencies: {},
  files: null,
};

function session(times: Partial<Record<Measure, number[]>>, failure: EditFailure | null = null): EditSession {
  const measures = ["open", "hub", "leaf", "project", "completion", "hover"] as const;
  const samples = measures.flatMap((measure) =>
    (times[measure] ?? []).map((seconds) => ({ measure, seconds, cpuSeconds: 2 * seconds })),
  );
  const memory = failure ? null : { openedBytes: 10, editedBytes: 20, edits: 2, peakBytes: 30 * samples.length };
  return { turn: 0, samples, channels: ["pull"], unannotatedBodies: true, memory, failure, warnings: [] };
}

function series(tool: string, measures: Measure[], sessions: EditSession[], remembers = true): Series {
  const way: Series["way"] = {
    via: remembers ? "server" : "command",
    argv: [tool],
    env: {},
    answers: "pull",
    remembers,
  };
  return { tool, target: "tiny", measures, way, versions: {}, sessions };
}

const editResults = (edits) => withEditResults({ protocol: {}, ...edits }).results;
const resultsOf = (...all: Series[]) => editResults({ targets: [TARGET], series: all });

test("each server's first edit stands apart, and the rest are pooled", () => {
  const sessions = [session({ open: [7], hub: [100, 1, 2] }), session({ open: [9], hub: [200, 3, 4, 5] })];
  expect(resultsOf(series("ty", ["open", "hub"], sessions))).toMatchObject([
    { measure: "open", timing: { median: 8, first: null, samples: 2 } },
    {
      measure: "hub",
      timing: { median: 3, q1: 2, q3: 4, first: 150, cpuSeconds: 6, samples: 5, sessions: 2 },
      memory: { openedBytes: 10, editedBytes: 20, edits: 2, peakBytes: 135 },
    },
  ]);
});

test("a command without a cache has no first edit, and a project's opening is no result", () => {
  const command = series("ty", ["project"], [session({ project: [4, 6] })], false);
  const server = series("ty", ["project"], [session({ open: [50], project: [3, 1] })]);
  expect(resultsOf(command, server)).toMatchObject([
    { measure: "project", via: "server", timing: { median: 1, first: 3 }, standing: { place: 1, factor: 1 } },
    { measure: "project", via: "command", timing: { median: 5, first: null }, standing: { place: 2, factor: 5 } },
  ]);
});

test("one failed edit takes the time from its measure and from those after it, but not from those before", () => {
  const good = session({ open: [1], hub: [1, 1], leaf: [1, 1] });
  const bad = session({ open: [1], hub: [1, 1] }, { during: "hub", outcome: "unproven", reason: "was stale" });
  const rows = resultsOf(series("ty", ["open", "hub", "leaf"], [good, bad]));
  expect(rows.map(({ measure, reason, timing }) => [measure, reason, timing?.median])).toEqual([
    ["open", null, 1],
    ["leaf", "in an earlier measure (diagnostics in open files), was stale", undefined],
    ["hub", "was stale", undefined],
  ]);
});

test("tools are placed within a measure, and close ones are too close to call", () => {
  const tool = (name: string, hub: number, leaf: number) =>
    series(name, ["hub", "leaf"], [session({ hub: [9, hub], leaf: [9, leaf] })]);
  const rows = resultsOf(tool("a", 1, 5), tool("b", 1.4, 1), tool("c", 3, 2));
  const standings = rows.map((row) => row.outcome === "proven" && [row.measure, row.tool, row.standing?.tooCloseTo]);
  expect(standings).toEqual([
    ["leaf", "b", []],
    ["leaf", "c", []],
    ["leaf", "a", []],
    ["hub", "a", [{ tool: "b", via: "server" }]],
    ["hub", "b", [{ tool: "a", via: "server" }]],
    ["hub", "c", []],
  ]);
});

test("a target with many unresolved imports keeps its times, and is ranked only if that is allowed", () => {
  const all = [series("ty", ["open"], [session({ open: [1] })])];
  const rows = (allowed: boolean) =>
    editResults({
      targets: [{ ...TARGET, unresolved: { files: 1, modules: ["x"], blind: true, allowed } }],
      series: all,
    });
  expect(rows(false)).toMatchObject([{ timing: { median: 1 }, standing: null }]);
  expect(rows(true)).toMatchObject([{ standing: { place: 1 } }]);
});

test("a wrong answer to a request takes the time from that measure alone", () => {
  const wrong: EditFailure = { during: "completion", outcome: "unproven", reason: "was stale" };
  const taken = { ...session({ completion: [1, 1], hover: [9, 2, 2] }), failedRequests: [wrong] };
  taken.samples[3].staleAnswers = 4;
  expect(resultsOf(series("ty", ["completion", "hover"], [taken]))).toMatchObject([
    { measure: "completion", outcome: "unproven", reason: "was stale" },
    { measure: "hover", timing: { median: 2, samples: 2, staleFirst: 1 } },
  ]);
});

function longSeries(
  tool: string,
  edits: number,
  bytesAt: (edit: number) => number,
  failure: EditFailure | null = null,
) {
  const samples = Array.from({ length: edits }, (_, index) => ({
    measure: "long" as const,
    seconds: index === 90 ? 15 : 1,
    cpuSeconds: 1,
    file: `${index + 1}.py`,
    bytes: bytesAt(index + 1),
  }));
  return series(tool, ["long"], [{ ...session({}, failure), samples }]);
}

test("long sessions are compared at the count that every server reached", () => {
  const daemon = longSeries("mypy", 20, () => 5);
  daemon.way.via = "daemon";
  const crashed = longSeries("c", 7, () => 1, { during: "long", outcome: "crashed", reason: "died" });
  const all = [longSeries("a", 300, (edit) => edit), longSeries("b", 120, () => 200), daemon, crashed];
  expect(longSessions({ targets: [TARGET], series: all })).toMatchObject([
    {
      edits: 300,
      compared: { edits: 120, mostBytes: 120, medianSeconds: 1 },
      memory: { mostBytes: 300 },
      slowest: [{ edit: 91, file: "91.py", seconds: 15 }, {}, {}],
    },
    { edits: 120, compared: { edits: 120, mostBytes: 200 }, memory: { trend: null } },
    { edits: 20, compared: null },
    { edits: 7, outcome: "crashed", reason: "died" },
  ]);
});

test.each<[string, (edit: number) => number]>([
  ["level", (edit) => Math.min(50 + edit, 140) + (edit % 3)],
  ["growing", (edit) => 500 + edit],
  ["growing", (edit) => (edit < 5 ? 2000 : 500 + edit)],
  ["rises-and-falls", (edit) => 50 + (edit % 90)],
])("memory is %s with %s", (trend, bytesAt) => {
  expect(longSessions({ targets: [TARGET], series: [longSeries("a", 300, bytesAt)] })).toMatchObject([
    { memory: { trend } },
  ]);
});

const editorColumns = (edits: Edits) => overviewColumns({ edits, suites: [], chains: [] }).slice(2, 4);

test("the overview takes memory from the long session, and mypy's figures from its daemon", () => {
  const edits = madeUpEdits("2030-01-01T00:00:00.000Z");
  const [wait, memory] = editorColumns(edits);
  expect(wait.figures.find(({ checker }) => checker === "mypy")).toMatchObject({ text: "800 ms" });
  expect(memory.basis).toContain("held during 200 edits");
  expect(memory.figures.find(({ checker }) => checker === "zuban")).toMatchObject({ text: "158 MiB" });
  expect(memory.figures.find(({ checker }) => checker === "mypy")).toMatchObject({ bar: undefined });
});

function released(path: string) {
  return JSON.parse(readFileSync(new URL(`../released/${path}`, import.meta.url), "utf8"));
}

test("the overview calls no two checkers close that are only close to a third", () => {
  const edits = madeUpEdits("2030-01-01T00:00:00.000Z");
  const times = { ty: 1, pyrefly: 1.4, zuban: 1.9 };
  edits.targets = [TARGET];
  edits.series = Object.entries(times).map(([tool, time]) => series(tool, ["hub"], [session({ hub: [9, time] })]));
  edits.results = editResults(edits);
  expect(editorColumns(edits)[0].basis).toContain(
    "ty, pyrefly and Zuban share a rank, as each is too close to another",
  );
});

test("the overview says a caveat in words, under each figure that has it", () => {
  const edits = madeUpEdits("2030-01-01T00:00:00.000Z");
  edits.targets = [TARGET];
  edits.series = ["ty", "pyrefly", "zuban"].map((tool, index) =>
    series(tool, ["hub"], [{ ...session({ hub: [9, 2 ** index] }), unannotatedBodies: tool === "ty" }]),
  );
  edits.results = editResults(edits);
  const marked = editorColumns(edits)[0].figures.filter(({ details }) =>
    details.includes("skipped unannotated bodies"),
  );
  expect(marked.map(({ checker }) => checker)).toEqual(["pyrefly", "zuban"]);
});

test("a long session that ended before its first point has no curve", () => {
  const edits = madeUpEdits("2030-01-01T00:00:00.000Z");
  edits.series = [longSeries("ty", 40, () => 2 ** 26), longSeries("zuban", 3, () => 2 ** 25)];
  const labels = longSessionCharts(edits, TARGET).map(({ chart }) => chart.lines.map(({ label }) => label));
  expect(labels).toEqual([["ty"], ["ty"]]);
});

test("a report says what an older result's memory is", () => {
  const edits = EDITS.schema.parse(migrated(released("format-1/edits/20261220T200555Z.json")));
  expect(editorColumns(edits)[1].basis).toContain("after only 12 edits");
  expect(renderPlain(editsReport(edits))).toContain("measured this memory as proportional set size");
});

test("a series that was never started has no row", () => {
  expect(resultsOf(series("ty", ["open", "hub"], []))).toEqual([]);
});

test("a long session's figures follow its samples, whatever the file says of them", () => {
  const json = released("format-1-long-session/edits/20261224T123146Z.json");
  json.series.filter(isLong)[0].sessions[0].samples[9].bytes = 2 ** 40;
  expect(EDITS.schema.parse(json).longSessions[0].compared.mostBytes).toBe(2 ** 40);
});
