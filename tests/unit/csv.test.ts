import { expect, test } from "vitest";
import { summaryCsv } from "../../src/model/views/fastest/cycle-csv.ts";
import { madeUpCycle } from "../fixtures/cycles.ts";

test.each([
  ["=SUM(A1)", "'=SUM(A1)"],
  ["+1", "'+1"],
  [" -1", "' -1"],
  ["@cmd", "'@cmd"],
  ["\tx", `"'\tx"`],
  ['a,"b"\nc', '"a,""b""\nc"'],
])("the reason %j stays text, and its cell has no time", (reason, field) => {
  const summary = madeUpCycle({ measure: () => ({ outcome: "crashed", reason }) });
  expect(summaryCsv(summary, (key) => key)).toContain(`,crashed,${field},,,,,`);
});
