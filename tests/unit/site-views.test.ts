import { expect, test } from "vitest";
import { cyclePages } from "../../src/model/views/changes/history.ts";
import { logScale } from "../../src/model/views/charts.ts";
import { featuredEdits } from "../../src/model/views/editor/measures.ts";
import { cardOf } from "../../src/model/views/fastest/card.ts";
import { CRASH, madeUpCycle, madeUpHistory } from "../fixtures/cycles.ts";
import { madeUpEdits } from "../fixtures/editing-site.ts";

test.each([
  [
    [0.17, 121],
    ["1 s", "10 s", "100 s"],
  ],
  [
    [0.2, 0.9],
    ["300 ms", "1 s"],
  ],
  [
    [0.42, 0.44],
    ["400 ms", "450 ms", "500 ms"],
  ],
])("a log axis fits %j", (seconds, labels) => {
  const { at, ticks } = logScale(seconds);
  expect(ticks.map(({ label }) => label)).toEqual(labels);
  for (const position of [...seconds.map(at), ...ticks.map((tick) => tick.at)]) {
    expect(position).toBeGreaterThan(0);
    expect(position).toBeLessThan(100);
  }
});

test("the list of cycles is cut into pages that lose none", () => {
  const cycles = madeUpHistory(53, { tools: { ty: "1.0" }, targets: { rich: "1.0" } });
  const pages = cyclePages(cycles);
  expect(pages.map((page) => [page.cycles.length, page.isLast])).toEqual([
    [26, false],
    [26, false],
    [1, true],
  ]);
  expect(pages.flatMap((page) => page.cycles)).toEqual(cycles.toReversed());
  expect(cyclePages([])).toEqual([{ number: 1, cycles: [], isLast: true }]);
});

test("the picture for links keeps what counts against its ranking", () => {
  const { rows, notes } = cardOf(
    madeUpCycle({ measure: ({ tool, target }) => (tool === "zuban" && target === "pandas" ? CRASH : undefined) }),
  );
  expect(rows.find(({ name }) => name === "mypy")?.figure).toMatch(/ s ¹$/);
  expect(notes.join("\n")).toMatch(/¹ skipped unannotated bodies.*Zuban crashed on pandas.*not official/s);
});

test("a newer measurement of edits is featured unless it is smaller or was cut short", () => {
  const [older, newer] = ["2030-01-01T00:00:00.000Z", "2030-02-01T00:00:00.000Z"].map(madeUpEdits);
  expect(featuredEdits([older, newer])).toBe(newer);
  expect(featuredEdits([older, { ...newer, tools: newer.tools.slice(1) }])).toBe(older);
  expect(featuredEdits([older, { ...newer, finishedAt: null }])).toBe(older);
});
