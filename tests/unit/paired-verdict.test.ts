import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { roundsAfter } from "../../scripts/paired/rounds.ts";
import { renderPlain } from "../../scripts/terminal/table.ts";
import { VERSUS } from "../../src/model/rules/kinds.ts";
import { withVerdict } from "../../src/model/rules/paired/verdict.ts";
import { migrated } from "../../src/model/schemas/migrate.ts";
import type { Comparison, Round, Side } from "../../src/model/schemas/paired.ts";
import { comparisonBlocks } from "../../src/model/views/changes/versus.ts";
import { comparisonNotes, describeGuard } from "../../src/model/views/changes/versus-notes.ts";
import { describeComparison } from "../../src/model/views/changes/versus-wording.ts";
import { formatRatio } from "../../src/model/views/format.ts";
import { ALIKE, madeUp, run, seeded, simulate } from "../fixtures/rounds.ts";

const STORED = JSON.parse(
  readFileSync(new URL("../released/format-1/versus/20261220T194705Z.json", import.meta.url), "utf8"),
);
const versus = VERSUS.schema.parse(migrated(STORED));
const [REAL] = versus.comparisons;

const changed = (changes: Partial<Comparison>) => withVerdict({ ...REAL, ...changes });

function rounds(ratio: number, count: number, noise = 0.002): Round[] {
  const [machine, random] = [madeUp({ drift: 0.1, own: noise, waiting: noise }), seeded(3)];
  return Array.from({ length: count }, (_, index) => machine(index % 2 ? "turns" : "whole", ratio, random));
}

function timedOut(side: Side, seconds: number): Side {
  return { ...side, probe: null, failure: { outcome: "timed-out", reason: "late" }, timedOutAfter: seconds };
}

function alone(name: "a" | "b", ...times: number[]): Round[] {
  return times.map((seconds) => ({ kind: "whole", first: name, a: null, b: null, [name]: run(seconds) }));
}

test.each([0.5, 0.97, 1.34, 7])("the printed times of sides %d× apart are in the printed ratio", (ratio) => {
  const machine = madeUp({ drift: 0.25, own: 0.01, waiting: 0.01 });
  const random = seeded(8);
  const drifting = (["whole", "turns", "whole", "turns", "whole"] as const).map((kind) => machine(kind, ratio, random));
  const text = renderPlain(comparisonBlocks(changed({ rounds: drifting })));
  const [a, b] = [...text.matchAll(/^ {2}ty \S+ +([\d.]+) (m?)s/gm)].map(
    ([, time, milli]) => time / (milli ? 1000 : 1),
  );
  expect(text).toContain(`The ratio of wall times is ${formatRatio(b / a)},`);
  expect(Math.abs(Math.log(b / a / ratio))).toBeLessThan(0.1);
});

test("the ratio of peaks is that of the printed peaks, and lies in its interval", () => {
  // The peaks drift from round to round, so the two medians come from different rounds.
  const peaks = Array.from({ length: 40 }, (_, index) => [100 + 20 * (index % 2), 108 + 21.6 * (index % 2)]);
  peaks.push([100, 130]);
  const drifting = peaks.map(([a, b]): Round => {
    const withPeak = (mebibytes: number) => ({ ...run(1), peakBytes: Math.round(mebibytes * 2 ** 20) });
    return { kind: "whole", first: "a", a: withPeak(a), b: withPeak(b) };
  });
  const { memory, a, b } = changed({ rounds: drifting });
  expect(memory.ratio).toBeCloseTo(1.08, 2);
  expect(b.peakBytes / a.peakBytes).toBeCloseTo(memory.ratio, 2);
  expect(memory.low < memory.ratio && memory.ratio < memory.high).toBe(true);
});

test.each([
  [45, "add --budget 1m"],
  [700, "add --budget 20m"],
  [24_155, "more than an hour. If a difference under 5% does not matter to you, add --precision 5"],
])("advice to spend %d s is something to type", (secondsToDecide, advice) => {
  expect(describeComparison({ ...REAL, low: 0.96, high: 1.02, secondsToDecide }).at(-1)).toContain(advice);
});

test.each([
  [0.8, /^faster: ty 1.5.0 is (19|20)\.\d% faster than ty 1.0.0\.$/],
  [3, /^slower: ty 1.5.0 is (2.9|3.0)× slower than ty 1.0.0\.$/],
  [1.005, /^same: ty 1.5.0 is within 3% of ty 1.0.0\.$/],
])("a ratio of %f is put into words", (ratio, words) => {
  expect(describeComparison(changed({ rounds: rounds(ratio, 20) }))[0]).toMatch(words);
});

test("unsure names a budget that is mostly enough, and not far too much", () => {
  const [machine, random] = [madeUp({ drift: 0.1, own: 0.02, waiting: 0.02 }), seeded(4)];
  const within = (budgetSeconds: number) => {
    const { rounds, seconds } = simulate(machine, 1, { precisionPercent: 2, budgetSeconds }, random);
    return changed({ rounds, seconds });
  };
  const budgets = Array.from({ length: 60 }, () => within(30)).flatMap(({ secondsToDecide }) => secondsToDecide ?? []);
  const decided = (part: number) => budgets.filter((budget) => within(part * budget).verdict === "same").length;
  expect(decided(1) / budgets.length).toBeGreaterThan(0.6);
  expect(decided(0.25) / budgets.length).toBeLessThan(0.3);
});

test("a timeout gives a bound against the other's longest run, and a verdict only if that is clear", () => {
  const slower = changed({ b: timedOut(REAL.b, 10), rounds: alone("a", 0.1, 0.2) });
  expect(slower).toMatchObject({ verdict: "slower", ratio: null, low: 50, high: null, b: { seconds: null } });
  expect(describeComparison(slower)[0]).toBe("slower: ty 1.5.0 is at least 50× slower than ty 1.0.0.");
  expect(changed({ a: timedOut(REAL.a, 10), rounds: alone("b", 2) })).toMatchObject({ verdict: "faster", high: 0.2 });
  expect(changed({ b: timedOut(REAL.b, 10), rounds: alone("a", 8) })).toMatchObject({ verdict: "unsure", low: 1.25 });
  expect(changed({ a: timedOut(REAL.a, 10), b: timedOut(REAL.b, 10), rounds: [] }).verdict).toBe("failed");
});

test("unequal work keeps both times and gives no ratio, however plain the difference", () => {
  const probe = REAL.b.probe && { ...REAL.b.probe, unannotatedBodies: false };
  const result = changed({ b: { ...REAL.b, probe }, rounds: rounds(3, 20) });
  expect(result).toMatchObject({ verdict: "unequal-work", ratio: null, low: null, b: { seconds: expect.any(Number) } });
});

const guarded = (changes: Partial<Comparison>, thresholds = { time: 10 }) =>
  changed({ thresholds, ending: "budget", ...changes });
const withPeaks = (factor: number, extra = {}) =>
  rounds(1, 12).map((round) => ({ ...round, b: round.b && { ...round.b, peakBytes: factor * 2 ** 26, ...extra } }));

test("a guard clears only what it has seen to be within its threshold, and says why not", () => {
  const probe = REAL.b.probe && { ...REAL.b.probe, unannotatedBodies: false };
  const said = (changes: Partial<Comparison>) =>
    `${guarded(changes).guard?.verdict} ${describeGuard([guarded(changes)])}`;
  expect(said({ rounds: rounds(1, 20) })).toBe("cleared The change was cleared: it is not more than 10% slower.");
  expect(said({ rounds: rounds(1.5, 20) })).toBe("failed The change was not cleared: it is more than 10% slower.");
  expect(said({ rounds: rounds(1.1, 20) })).toMatch(/^unsure .*not cleared: it may be .* the budget ran out/);
  expect(said({ rounds: [], ending: "interrupted" })).toMatch(/^unsure .*not cleared: no round/);
  expect(said({ b: { ...REAL.b, probe } })).toMatch(/^unsure .*not cleared: unequal work/);
  expect(said({ b: timedOut(REAL.b, 1) })).toMatch(/^failed .*not cleared: the second side has no time/);
  expect(said({ a: timedOut(REAL.a, 10), rounds: alone("b", 2) })).toMatch(/^cleared/);
  expect(said({ a: timedOut(REAL.a, 10), rounds: alone("b", 9.5) })).toMatch(/^unsure/);
  expect(describeGuard([guarded({ rounds: rounds(1, 20) })], 2)).toMatch(/not cleared: it was interrupted/);
});

test("memory gets a verdict and a guard of its own, but not from peaks of the largest process alone", () => {
  const of = (factor: number, extra = {}) => guarded({ rounds: withPeaks(factor, extra) }, { memory: 20 });
  expect([2, 1, 0.5].map((factor) => `${of(factor).memory?.verdict} ${of(factor).guard?.verdict}`)).toEqual([
    "more failed",
    "same cleared",
    "less cleared",
  ]);
  expect(of(2, { processes: undefined })).toMatchObject({
    memory: { verdict: "unsure", ratio: null },
    guard: { verdict: "unsure" },
  });
});

test("a side that passes its limit of memory gives a bound", () => {
  const failure = { outcome: "out-of-memory", reason: "large", killed: { seconds: 1, peakBytes: 2 ** 28 } } as const;
  const { memory } = changed({ b: { ...REAL.b, failure }, rounds: alone("a", 1) });
  expect(memory).toEqual({ verdict: "more", ratio: null, low: 4, high: null });
});

test("stalls on one side are the reason for no verdict, and keep a guard from clearing", () => {
  const stalled = rounds(1, 40).map((round, index) =>
    index % 10 === 4 ? { ...round, b: run(3 * (round.b?.seconds ?? 0)) } : round,
  );
  const result = guarded({ rounds: stalled });
  expect(result).toMatchObject({ verdict: "unsure", stalls: { a: 0, b: 4 }, guard: { verdict: "unsure" } });
  expect(result.reason).toMatch(
    /^the second side stalled in 4 of 40 runs and the other in none, which adds (1[7-9]|2[0-3])% to its mean time/,
  );
});

test("the notes name a busy machine, and what differs between the environments", () => {
  const on = (side: Side, python: string, dependencies: object) => ({
    ...side,
    target: { ...side.target, python, dependencies },
  });
  const sides = {
    a: on(REAL.a, "3.12.1", { kept: "1", old: "1", up: "1" }),
    b: on(REAL.b, "3.13.1", { kept: "1", up: "2" }),
  };
  const busy = rounds(1, 8).map((round) => ({ ...round, otherCores: 1 }));
  const notes = comparisonNotes(changed({ ...sides, rounds: busy })).join("\n");
  expect(notes).toContain("differ: CPython goes from 3.12.1 to 3.13.1, up goes from 1 to 2 and old 1 is removed.");
  expect(notes).toContain("The machine was busy: other work took 1.0 cores.");
  expect(comparisonNotes(changed({ rounds: rounds(1, 8) })).join()).not.toMatch(/busy|differ/);
});

test("each side starts half of each kind of round, and a longer side gets longer turns", () => {
  const starts = roundsAfter([], 40, 7, ALIKE).map(({ kind, first }) => `${kind} ${first}`);
  for (const start of ["whole a", "whole b", "turns a", "turns b"])
    expect(starts.filter((each) => each === start)).toHaveLength(10);
  const [{ turns }] = roundsAfter(rounds(2, 20), 1, 7, ALIKE);
  expect(turns.b / turns.a).toBeCloseTo(2, 1);
});
