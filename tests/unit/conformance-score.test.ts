import * as fc from "fast-check";
import { expect, test } from "vitest";
import { readMarkers } from "../../scripts/conformance/markers.ts";
import { score } from "../../scripts/conformance/score.ts";

function scored(markers: string[], errorLines: number[]) {
  const text = markers.map((marker) => `x  ${marker}`).join("\n");
  const errors = errorLines.map((line, index) => ({
    file: "a.py",
    kind: "error" as const,
    line,
    text: `error ${index}\n  and its detail`,
  }));
  return score(readMarkers({ shown: "a.py", text }), errors);
}

test("mismatches come in the order of their lines, with the first message on each", () => {
  expect(scored(["", "# E", "# E?", "# E?", "# E"], [5, 5, 3, 1, 1])).toEqual([
    { kind: "unexpected", lines: [1], message: "error 3" },
    { kind: "missing", lines: [2], tag: null },
  ]);
});

test("a tag wants exactly one of its lines, and with a plus at least one", () => {
  const [one, several] = [Array(3).fill("# E[t]"), Array(3).fill("# E[t+]")];
  expect(scored(one, [2, 2])).toEqual([]);
  expect(scored(one, [1, 3])).toEqual([{ kind: "surplus", lines: [1, 3], tag: "t" }]);
  expect(scored(several, [1, 3])).toEqual([]);
  expect(scored(several, [])).toEqual([{ kind: "missing", lines: [1, 2, 3], tag: "t" }]);
});

const marked = fc
  .array(fc.constantFrom("", "# E", "# E?", "# E[a]", "# E[b+]"), { maxLength: 4 })
  .map((markers) => [...markers, "# E[a]", "# E[b+]", "# E[a]", "# E[b+]"]);
const reported = fc.array(fc.integer({ min: 1, max: 8 }), { maxLength: 6 });

test("a file passes exactly when every marker's rule holds", () => {
  let passes = 0;
  fc.assert(
    fc.property(marked, reported, (markers, errorLines) => {
      const lines = [...new Set(errorLines)].map((line) => markers[line - 1] ?? "");
      const count = (among: string[], marker: string) => among.filter((one) => one === marker).length;
      const holds =
        count(lines, "") === 0 &&
        count(lines, "# E") === count(markers, "# E") &&
        count(lines, "# E[a]") === 1 &&
        count(lines, "# E[b+]") >= 1;
      passes += Number(holds);
      expect(scored(markers, errorLines).length === 0).toBe(holds);
    }),
    { seed: 7, numRuns: 2000 },
  );
  expect(passes).toBeGreaterThan(20);
});

test("neither the order of errors nor their number on a line matters", () => {
  const shape = (markers: string[], errorLines: number[]) =>
    scored(markers, errorLines).map(({ kind, lines }) => [kind, lines]);
  fc.assert(
    fc.property(marked, reported, (markers, errorLines) => {
      expect(shape(markers, [...errorLines.toReversed(), ...errorLines])).toEqual(shape(markers, errorLines));
    }),
    { seed: 7 },
  );
});
