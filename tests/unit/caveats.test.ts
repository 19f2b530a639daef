import { expect, test } from "vitest";
import { cycleCaveats } from "../../src/model/views/fastest/cycle-wording.ts";
import { madeUpCycle } from "../fixtures/cycles.ts";

test.each([
  [[2, 2, 3], []],
  [
    [2, 2, 4],
    ["Times were unsteady: in 4 results, one fresh start took over 1.5× as long as another, and at worst 2.0×."],
  ],
])("sandboxes that took %j seconds give the caveats %j", (seconds, caveats) => {
  const summary = madeUpCycle({ tools: { ty: "1.0" }, targets: { rich: "1.0" }, measure: () => seconds });
  expect(cycleCaveats(summary)).toEqual(caveats);
});
