import * as fc from "fast-check";
import { expect, test } from "vitest";
import { featured } from "../../src/model/rules/cycle-context.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { type CycleSketch, madeUpCycle } from "../fixtures/cycles.ts";

const on = (day: number, sketch: CycleSketch = {}): Summary =>
  madeUpCycle({ startedAt: `2030-01-0${day}T00:00:00Z`, ...sketch });
const SMALL = { targets: { requests: "1.0" } };

test("the newest official cycle beats any other, in whatever order they come", async () => {
  const winner = on(2, { official: true, ...SMALL });
  const cycles = [on(1, { official: true }), winner, on(3)];
  await fc.assert(
    fc.property(fc.shuffledSubarray(cycles, { minLength: 3 }), (shuffled) => featured(shuffled) === winner),
    { seed: 5 },
  );
});

test("with none official, the largest wins, and then the newest", () => {
  expect(featured([on(1), on(2), on(3, SMALL)])?.id).toBe("20300102T000000Z");
});

test("a cycle of past releases is never featured", () => {
  const past = { ...on(2), asOf: "2029-06-01" };
  expect(featured([past, on(1, SMALL)])?.id).toBe("20300101T000000Z");
  expect(featured([past])).toBeUndefined();
});
