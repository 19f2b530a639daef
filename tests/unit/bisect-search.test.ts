import * as fc from "fast-check";
import { expect, test } from "vitest";
import {
  type BisectOutcome,
  type NextComparison,
  type Observation,
  search,
} from "../../scripts/paired/bisect/search.ts";

/** A made-up release: its seconds, its seconds when it does less work, or how it fails. */
type Release = number | { lighter: number } | "hangs" | "crashes" | "skipped";
const LIMIT = 100;

function trialOf(releases: Release[], { older, newer }: NextComparison, error: number): Observation {
  const [a, b] = [releases[Number(older)], releases[Number(newer)]];
  const seconds = (release: Release) =>
    release === "hangs" ? LIMIT : typeof release === "object" ? release.lighter : Number(release);
  const broken = [older, newer].filter((version) => typeof releases[Number(version)] === "string");
  const ratio = (seconds(b) / seconds(a)) * error;
  if (Number.isNaN(ratio)) return { older, newer, broken, ratio: null, change: "unsure", unequalWork: false };
  const change = ratio > 1.02 ? "more" : ratio < 0.98 ? "less" : "same";
  return { older, newer, broken, ratio, change, unequalWork: broken.length === 0 && typeof a !== typeof b };
}

/** Versions are the indexes. `error` is the factor by which a comparison is off. */
function bisect(releases: Release[], error: (next: NextComparison) => number = () => 1) {
  let versions = releases.map((_, index) => String(index));
  const observations: Observation[] = [];
  const asked: NextComparison[] = [];
  while (asked.length < 200) {
    const next = search(versions, observations);
    if ("outcome" in next) return { answer: answerOf(next), result: next, asked };
    asked.push(next);
    const skipped = [next.older, next.newer].find((version) => releases[Number(version)] === "skipped");
    if (skipped) versions = versions.filter((version) => version !== skipped);
    else observations.push(trialOf(releases, next, error(next)));
  }
  throw new Error("The search does not end.");
}

function answerOf(result: BisectOutcome) {
  if ("step" in result) return `${result.outcome} ${result.step.older}-${result.step.newer}`;
  if (result.outcome !== "spread") return result.outcome;
  return `spread ${result.last}-${result.first}${result.parts.map(({ newer }) => ` at ${newer}`).join("")}`;
}

const light = (lighter: number) => ({ lighter });

test.each<[string, Release[], string]>([
  ["a slowdown", [1, 1, 1, 1, 1, 50, 50, 50, 50], "time 4-5"],
  ["a speed-up", [5, 5, 1, 1, 1, 1], "time 1-2"],
  ["ends that are neighbours", [1, 2], "time 0-1"],
  ["a small change beside a large one", [1, 1.1, 1.1, 30, 30, 33], "time 2-3"],
  ["equal ends, whatever lies between", [1, 50, 1], "same"],
  ["a hang that begins", [1, 1, 1, "hangs", "hangs"], "failure 2-3"],
  ["a hang that ends", ["hangs", "hangs", 1, 1, 1], "failure 1-2"],
  ["a slowdown that later becomes a hang", [1, 1, 90, 90, "hangs"], "time 1-2"],
  ["a crash that begins, after a slowdown", [1, 5, 5, 5, "crashes"], "failure 3-4"],
  ["a crash that ends", ["crashes", 1, 1, 1], "failure 0-1"],
  ["a crash where the slowdown begins", [1, 1, "crashes", 9, 9], "failure 1-2"],
  ["ends that both fail", ["hangs", 1, "crashes"], "both-fail"],
  ["a skipped release far from the change", [1, 1, 1, "skipped", 1, 4, 4], "time 4-5"],
  ["skipped releases at the change", [1, 1, "skipped", "skipped", 4, 4], "time 1-4"],
  ["less work in less time", [8, 8, 8, light(1), light(1)], "work 2-3"],
  ["less work in the same time", [1, light(1), light(1), light(1)], "work 0-1"],
  ["a slowdown apart from a change of work", [1, 9, 9, light(9), light(9)], "time 0-1"],
  ["two equal steps", [1, 1, 2, 2, 2, 2, 4, 4, 4], "spread 1-6 at 2 at 6"],
  ["a steady climb", [1, 1.1, 1.2, 1.3, 1.45, 1.6, 1.75, 1.9, 2.1], "spread 0-8"],
])("finds %s", (_, releases, answer) => {
  expect(bisect(releases).answer).toBe(answer);
});

test("ends that may not differ are not searched", () => {
  const ends: Observation = { older: "0", newer: "2", time: "unsure", ratio: 1.04, broken: [], unequalWork: false };
  expect(search(["0", "1", "2"], [ends])).toEqual({ outcome: "unsure", ends });
});

test("a step that its own comparison does not bear out is not named as the cause", () => {
  const { answer } = bisect([1, 1, 1, 2, 2], ({ need }) => (need.purpose === "confirm" ? 0.5 : 1));
  expect(answer).toBe("unconfirmed 2-3");
});

test("a slow release meets only the fast end, and only as precisely as the change demands", () => {
  const { asked } = bisect([50, 50, 50, 50, 50, 1, 1, 1, 1]);
  const placings = asked.flatMap(({ newer, need }) => (need.purpose === "place" ? [[newer, need.precision]] : []));
  expect(placings).toEqual(Array(3).fill(["8", expect.closeTo(1.19, 2)]));
});

test("one change is found in a logarithmic number of steps, though each is off by up to half its precision", () => {
  const world = fc.record({
    before: fc.integer({ min: 1, max: 60 }),
    after: fc.integer({ min: 1, max: 60 }),
    factor: fc.constantFrom(0.02, 0.5, 0.9, 1.06, 1.5, 50),
    errors: fc.array(fc.double({ min: -0.5, max: 0.5, noNaN: true }), { minLength: 12, maxLength: 12 }),
  });
  const holds = fc.property(world, ({ before, after, factor, errors }) => {
    const releases = [...Array(before).fill(1), ...Array(after).fill(factor)];
    const left = [...errors];
    const { answer, asked } = bisect(releases, ({ need }) =>
      need.purpose === "place" ? (1 + (need.precision ?? 0)) ** (left.pop() ?? 0) : 1,
    );
    expect(answer).toBe(`time ${before - 1}-${before}`);
    expect(asked.length).toBeLessThanOrEqual(Math.ceil(Math.log2(releases.length)) + 2);
  });
  return fc.assert(holds, { seed: 13 });
});

test("any history ends the search, and no question is asked twice", () => {
  const end = fc.oneof(fc.constantFrom<Release>("hangs", "crashes", light(1)), fc.integer({ min: 1, max: 9 }));
  const middle = fc.array(fc.oneof(end, fc.constant<Release>("skipped")), { maxLength: 25 });
  const holds = fc.property(end, middle, end, (first, between, last) => {
    const { asked } = bisect([first, ...between, last]);
    expect(new Set(asked.map((next) => JSON.stringify(next))).size).toBe(asked.length);
  });
  return fc.assert(holds, { seed: 13, numRuns: 300 });
});
