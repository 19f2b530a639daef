import * as fc from "fast-check";
import { expect, test } from "vitest";
import { withPrevious } from "../../src/model/rules/cycle-context.ts";
import { history } from "../../src/model/rules/history.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { historyBlocks, historyChart } from "../../src/model/views/changes/history.ts";
import { linearScale, logScale } from "../../src/model/views/charts.ts";
import { CRASH, type CycleSketch, madeUpCycle, madeUpHistory } from "../fixtures/cycles.ts";

function chartsOf(cycles: Summary[], target: string) {
  return (
    history(cycles, undefined, "cold", "defaults")
      .find(({ name }) => name === target)
      ?.tracks.map((track) => {
        const chart = historyChart(track, "");
        return {
          ...chart,
          blocks: historyBlocks(track, ""),
          of: (name) => chart.lines.find(({ tool }) => tool === name),
        };
      }) ?? []
  );
}

const on = (month: number, official = false): Summary =>
  madeUpCycle({ startedAt: `2030-0${month}-01T00:00:00Z`, official });

test("two machine classes never share a table or a chart", () => {
  const charts = chartsOf([on(1), on(2, true), on(3)], "rich");
  expect(charts.map(({ blocks }) => blocks[0].table.rows.length)).toEqual([2, 1]);
});

test("cycles that are not official have a row each, and no line", () => {
  const [{ lines, blocks }] = chartsOf(madeUpHistory(4), "rich");
  expect([lines, blocks[0].table.rows.length]).toEqual([undefined, 4]);
});

test("a trial among official cycles neither bends nor breaks their line", () => {
  const trial = (measure: CycleSketch["measure"]) => ({
    ...madeUpCycle({ startedAt: "2030-02-01T00:00:00Z", official: true, tools: { ty: "9.0" }, measure }),
    official: false,
  });
  for (const between of [trial(() => [50]), trial(() => CRASH)]) {
    const { line, dots } = chartsOf([on(1, true), between, on(3, true)], "rich")[0].of("ty");
    const [first, last] = [dots[0], dots.at(-1)];
    expect(line).toBe(`M${first.x} ${first.y}L${last.x} ${last.y}`);
    expect(last.isRing).toBe(false);
  }
});

test("a failure in an official cycle leaves a gap", () => {
  const [chart] = chartsOf(madeUpHistory(5, { official: true }), "pandas");
  expect(chart.of("zuban").line).toMatch(/^M[^M]+M[^M]+$/);
});

test("a long history is cut to its newest cycles, and trials push no official one out", () => {
  const cycles = madeUpHistory(60, { official: true, tools: { ty: "1.0" }, targets: { rich: "1.0" } }).map(
    (summary, index) => ({ ...summary, official: index < 30 }),
  );
  const [{ cycles: shown, earlier }] = history(cycles, undefined, "cold", "defaults")[0].tracks;
  expect(shown.map(({ summary }) => summary)).toEqual([...cycles.slice(4, 30), ...cycles.slice(34)]);
  expect(earlier).toBe(8);
});

test("the targets that were measured last are kept, after the featured ones", () => {
  const cycles = madeUpHistory(15).map(({ startedAt }, index) =>
    madeUpCycle({ startedAt, tools: { ty: "1.0" }, targets: { [`t${index}`]: "1.0" } }),
  );
  const names = history(cycles, cycles[0], "cold", "defaults").map(({ name }) => name);
  expect(names.join(" ")).toBe("t0 t14 t13 t12 t11 t10 t9 t8 t7 t6 t5 t4");
});

test("releases of the checker and of the target are marked where they first appear", () => {
  const [chart] = chartsOf(madeUpHistory(5, { official: true }), "django");
  const ty = chart.of("ty");
  expect(ty.dots.map(({ isRing }) => isRing)).toEqual([false, false, true, false, true]);
  expect(chart.marks).toEqual([ty.dots[3].x]);
});

test("labels of lines that coincide stay apart, and inside the plot", () => {
  const [chart] = chartsOf(
    madeUpHistory(2, { official: true, measure: ({ tool }) => [tool === "mypy" ? 1000 : 1] }),
    "rich",
  );
  expect(chart.lines.map(({ labelY }) => labelY)).toEqual([1.9, 76, 82, 88, 94, 100]);
});

test("a cycle of past releases takes its place by their date", () => {
  const past = { ...on(5), asOf: "2030-02-01" };
  const order = withPrevious([on(1), on(3), past]).map(({ summary, previous }) => [summary.id, previous?.id]);
  expect(order).toEqual([
    [on(1).id, undefined],
    [past.id, on(1).id],
    [on(3).id, past.id],
  ]);
});

test("a row of past releases says when it was measured, and a time with a warning is marked", () => {
  const past = { ...on(5), asOf: "2030-03-01" };
  past.cells = past.cells.map((cell) => ({ ...cell, warnings: cell.tool === "ty" ? ["It was busy."] : [] }));
  const [{ table }, ...legend] = chartsOf([past], "rich")[0].blocks;
  const [heading, ty] = table.rows[0];
  expect([heading.text, heading.details[0]]).toEqual(["Releases of 1 March 2030", "measured on 1 May 2030"]);
  expect(ty.signs).toMatchObject([{ sign: "!" }]);
  expect(legend).toContainEqual({ note: "! had a warning, such as of a busy machine." });
});

test("the previous cycle shares a machine class and a cell, and is official if this one is", () => {
  const otherTarget = madeUpCycle({ startedAt: "2030-03-01T00:00:00Z", targets: { httpx: "1.0" } });
  expect(withPrevious([on(1), on(2, true), otherTarget, on(4)]).at(-1)?.previous?.id).toBe(on(1).id);
  expect(withPrevious([on(1, true), { ...on(2, true), official: false }, on(3, true)]).at(-1)?.previous?.id).toBe(
    on(1).id,
  );
});

test.each([logScale, linearScale])("%o holds every value and every tick", async (scaleOf) => {
  const holds = fc.property(fc.array(fc.double({ min: 1e-3, max: 1e3, noNaN: true })), (values) => {
    const { at, ticks } = scaleOf(values);
    // The tables' scale ends at its data, and the others at a tick.
    if (scaleOf === logScale) expect(ticks.every((tick) => tick.at >= 0 && tick.at <= 100)).toBe(true);
    else expect([ticks[0]?.at, ticks.at(-1)?.at]).toEqual([0, 100]);
    expect(values.filter((value) => !(at(value) >= 0 && at(value) <= 100))).toEqual([]);
  });
  await fc.assert(holds, { seed: 6 });
});
