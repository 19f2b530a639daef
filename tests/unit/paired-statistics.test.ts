import { describe, expect, test } from "vitest";
import { verdictOf, withPrecision } from "../../src/model/rules/compare.ts";
import { type Estimate, estimateOf } from "../../src/model/rules/paired/estimate.ts";
import { wallRatio } from "../../src/model/rules/paired/rounds.ts";
import { budgetFor, endingOf, type Goal } from "../../src/model/rules/paired/stopping.ts";
import { halfWidth, trimmedMean } from "../../src/model/rules/paired/trimmed-mean.ts";
import type { Round } from "../../src/model/schemas/paired.ts";
import {
  ALIKE,
  type Machine,
  madeUp,
  recorded,
  released,
  run,
  seeded,
  simulate,
  stalling,
  UNLIKE,
} from "../fixtures/rounds.ts";

const GOAL: Goal = { precisionPercent: 2, budgetSeconds: 120 };
const QUIET = { drift: 0.07, own: 0.014, waiting: 0.014 };
const MACHINES = Object.entries({
  "a drifting machine": madeUp(QUIET),
  "a checker with one thread": madeUp({ drift: 0.09, own: 0.017, waiting: 0.002 }),
  "runs that stall": madeUp({ ...QUIET, stalls: 0.1 }),
  "recorded rounds of ty on a crowded machine": recorded("ty"),
  "recorded rounds of mypy": released("mypy"),
  "recorded rounds of Pyright": released("pyright"),
});

function played(machine: Machine, ratio: number, each: number, random = seeded(1)) {
  return Array.from({ length: 2 * each }, (_, index) => machine(index % 2 ? "turns" : "whole", ratio, random));
}

function estimated(rounds: Round[], conditions = ALIKE) {
  const estimate = estimateOf(rounds, conditions);
  if (!estimate) throw new Error("There is no estimate.");
  return estimate;
}

function trials(machine: Machine, ratio: number, count: number, goal = GOAL, conditions = ALIKE) {
  const random = seeded(2);
  return Array.from({ length: count }, () => {
    const result = simulate(machine, ratio, goal, random, conditions);
    const estimate = estimated(result.rounds, conditions);
    return { ...result, ...estimate, verdict: verdictOf(estimate, withPrecision(goal.precisionPercent)) };
  });
}

const share = <T>(items: T[], holds: (item: T) => boolean) => items.filter(holds).length / items.length;
const covers = (truth: number) => (each: Estimate) => each.low <= truth && truth <= each.high;

test("quantiles are those of Student's tables, and outliers are trimmed", () => {
  const quantiles = [1, 4, 30].map((degreesOfFreedom) => halfWidth({ value: 0, variance: 1, degreesOfFreedom }, 0.99));
  expect(quantiles.map((each) => each.toFixed(3))).toEqual(["63.657", "4.604", "2.750"]);
  // Winsorized, these are 2 2 3 4 5 6 6, whose squares about their mean come to 18.
  expect(trimmedMean([100, 1, 2, 3, 4, 5, 6])).toEqual({ value: 4, variance: 18 / (5 * 4), degreesOfFreedom: 4 });
  // Four rounds' worth of a variance of 9, and one of 2.
  const prior = { deviation: 3, degreesOfFreedom: 4 };
  expect(trimmedMean([1, 3], prior)).toEqual({ value: 2, variance: 38 / 5 / 2, degreesOfFreedom: 5 });
});

describe.each(MACHINES)("with %s", (_, machine) => {
  test.each([2, 7, 20])("the interval of %i rounds of each kind holds the truth", (each) => {
    const random = seeded(each);
    const estimates = Array.from({ length: 1000 }, () => estimated(played(machine, 1.1, each, random)));
    expect(share(estimates, covers(1.1))).toBeGreaterThanOrEqual(0.985);
  });

  test("it still does when the rule stops, and equal sides get no false verdict", () => {
    const results = trials(machine, 1, 100);
    expect(share(results, covers(1))).toBeGreaterThanOrEqual(0.98);
    expect(share(results, ({ verdict }) => verdict === "faster" || verdict === "slower")).toBeLessThanOrEqual(0.01);
  });
});

test.each([false, true])("a twentieth more time is found, and measured (as sleep: %s)", (bySleep) => {
  const results = trials(madeUp({ ...QUIET, bySleep }), 1.05, 100);
  expect(share(results, ({ verdict }) => verdict === "slower")).toBeGreaterThanOrEqual(0.99);
  expect(share(results, covers(1.05))).toBeGreaterThanOrEqual(0.98);
});

test("turns narrow the interval severalfold, and do not widen that of sides that mostly sleep", () => {
  const gain = (machine: Machine) => {
    const rounds = played(machine, 1, 100);
    const whole = rounds.flatMap(({ kind, a, b }) =>
      kind === "whole" && a && b ? Math.log(b.seconds / a.seconds) : [],
    );
    return Math.sqrt(trimmedMean(whole).variance) / estimated(rounds).error;
  };
  expect(gain(madeUp(QUIET))).toBeGreaterThan(2.5);
  expect(gain(madeUp({ ...QUIET, asleep: 9 }))).toBeGreaterThan(1);
});

test("swapping the sides inverts the interval", () => {
  const rounds = played(madeUp(QUIET), 1.3, 9);
  const [forward, backward] = [rounds, rounds.map((each) => ({ ...each, a: each.b, b: each.a }))].map((each) =>
    estimated(each),
  );
  expect(forward.low * backward.high).toBeCloseTo(1, 4);
  expect(forward.ratio * backward.ratio).toBeCloseTo(1, 4);
});

test("a side that spins on a clock, and so does less by turns, gets an interval that holds the truth", () => {
  const steady = madeUp({ drift: 0.01, own: 0.01, waiting: 0.01 });
  const estimate = estimated(played((kind, _, random) => steady(kind, kind === "turns" ? 1.2 : 1.5, random), 1, 10));
  expect(estimate.basis).toBe("discordant");
  expect(estimate).toSatisfy(covers(1.5));
});

describe("a guard at 10%", () => {
  const SLOW = Object.entries({
    "a checker of 20 s": madeUp({ drift: 0.08, own: 0.008, waiting: 0.005, seconds: 20 }),
    mypy: released("mypy"),
    Pyright: released("pyright"),
  });
  const guard = { ...GOAL, budgetSeconds: budgetFor(40), thresholds: { time: 10 } };

  test.each(SLOW)("fails %s at 1.5× in three rounds, and soon clears it unchanged", (_, machine) => {
    const [slower, unchanged] = [1.5, 1].map((ratio) => trials(machine, ratio, 100, guard));
    expect(share(slower, ({ low, rounds }) => low > 1.1 && rounds.length <= 3)).toBeGreaterThanOrEqual(0.98);
    expect(share(unchanged, ({ high }) => high <= 1.1)).toBe(1);
    expect(share(unchanged, ({ rounds }) => rounds.length <= 5)).toBeGreaterThanOrEqual(0.9);
  });

  test("is wrong less than once in a hundred at the threshold itself, though it looks after every round", () => {
    const results = MACHINES.flatMap(([, machine]) => trials(machine, 1.1, 100, { ...guard, budgetSeconds: 60 }));
    expect(share(results, covers(1.1))).toBeGreaterThanOrEqual(0.99);
  });
});

test("the budget is 120 s, or 40 rounds up to an hour, and never less than 6 rounds", () => {
  expect([0.1, 40, 200, 1000].map(budgetFor)).toEqual([120, 1600, 3600, 6000]);
});

test("the same few rounds give a wider interval on a busy machine, and on one that hides its load", () => {
  const rounds = played(madeUp(QUIET), 1, 2);
  const [idle, unseen, busy] = [0, null, 1].map(
    (otherCores) => estimated(rounds.map((each) => ({ ...each, otherCores }))).error,
  );
  expect(unseen).toBeGreaterThan(1.3 * idle);
  expect(busy).toBeGreaterThan(2 * unseen);
});

test.each([false, true])("a side that stalls in a tenth of its runs is not the same (at work: %s)", (atWork) => {
  const results = trials(stalling(madeUp(QUIET), atWork), 1, 60);
  expect(share(results, ({ verdict }) => verdict === "same")).toBeLessThanOrEqual(0.05);
  expect(share(results, ({ basis }) => basis === "stalling")).toBeGreaterThan(0.85);
});

describe("unlike sides", () => {
  test.each([0.03, 0.056])("get no false verdict though turns cost one of them %f more", (bias) => {
    const machine = madeUp({ ...QUIET, bias });
    const slower = (twoCheckers: boolean) =>
      share(trials(machine, 1, 50, GOAL, { ...ALIKE, twoCheckers }), ({ verdict }) => verdict === "slower");
    expect(slower(true)).toBeLessThanOrEqual(0.02);
    expect(slower(false)).toBeGreaterThan(0.5);
  });

  test.each([false, true])("get an interval that holds a tight loop, which turns shrink (swapped: %s)", (swapped) => {
    const rounds = Object.fromEntries(UNLIKE).loop.map((each) => (swapped ? { ...each, a: each.b, b: each.a } : each));
    const pool = (wanted: Round["kind"]) => rounds.filter(({ kind }) => kind === wanted);
    const truth = Math.exp(trimmedMean(pool("whole").map(wallRatio)).value);
    const machine: Machine = (kind, _, random) => pool(kind)[Math.floor(random() * pool(kind).length)];
    expect(share(trials(machine, 1, 100, GOAL, ALIKE), covers(truth))).toBeGreaterThanOrEqual(0.95);
  });

  test.each(UNLIKE)("get an interval that holds the ratio of their recorded whole runs: %s", (name, rounds) => {
    const whole = rounds.flatMap(({ kind, a, b }) => (kind === "whole" ? Math.log(b.seconds / a.seconds) : []));
    const conditions = { ...ALIKE, twoCheckers: name.includes("zuban") };
    for (const count of [12, rounds.length])
      expect(estimated(rounds.slice(0, count), conditions)).toSatisfy(covers(Math.exp(trimmedMean(whole).value)));
  });
});

describe("the stopping rule", () => {
  const machine = madeUp(QUIET);

  test("ends a vast difference after one round, unless a stall could explain it", () => {
    expect(endingOf([{ kind: "whole", first: "a", a: run(0.2), b: run(10) }], 10.2, GOAL, ALIKE)).toBe("plain");
    expect(endingOf([{ kind: "whole", first: "a", a: run(0.02), b: run(1) }], 1.02, GOAL, ALIKE)).toBeNull();
  });

  test("ends a plain difference early, but not when told to go on or when it lies across a guard's threshold", () => {
    const rounds = (goal: Partial<Goal>) =>
      trials(machine, 1.3, 30, { ...GOAL, ...goal }).reduce((total, each) => total + each.rounds.length, 0);
    expect(rounds({ plainEnds: false })).toBeGreaterThan(2 * rounds({}));
    expect(rounds({ thresholds: { time: 30 } })).toBeGreaterThan(2 * rounds({}));
  });

  test("is precise only within the precision and with a verdict", () => {
    const precise = trials(machine, 1.02, 40, { ...GOAL, budgetSeconds: 240 }).filter(
      ({ ending }) => ending === "precise",
    );
    expect(precise.length).toBeGreaterThan(20);
    expect(precise.filter(({ verdict, low, high }) => verdict === "unsure" || high / low > 1.0201 ** 2)).toEqual([]);
  });

  test("keeps to the budget, and ends when a caller has its answer", () => {
    const [spent] = trials(machine, 1, 1, { precisionPercent: 0.1, budgetSeconds: 50 });
    expect(spent.ending).toBe("budget");
    expect(Math.abs(spent.seconds - 50)).toBeLessThan(1.5);
    expect(trials(machine, 1, 1, { ...GOAL, answered: ({ high }) => high < 1.2 })[0].ending).toBe("answered");
  });
});

test.each([
  [1.011, 1.02, "slower"],
  [1.01, 1.03, "same"],
  [0.97, 0.989, "faster"],
  [0.97, 0.991, "same"],
  [1.005, 1.031, "unsure"],
  [0.969, 1, "unsure"],
])("%f to %f is %s", (low, high, verdict) => {
  expect(verdictOf({ ratio: Math.sqrt(low * high), low, high }, withPrecision(2))).toBe(verdict);
});
