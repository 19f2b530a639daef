// On which checkers `fastest` spends further runs.

import { groups, pairs, sum } from "d3-array";
import type { MeasuredResult, RankedResult } from "../schemas/fastest.ts";
import type { Round } from "../schemas/paired.ts";
import { compare } from "./compare.ts";
import type { NumberedRun } from "./paired/rounds.ts";
import { runsOf, type Setting } from "./results.ts";

/** The fewest that can be paired: two whole ones and one by turns. The two fastest checkers get these at any cost. */
const LEAST_ROUNDS = 3;
/** More would hardly narrow the interval between two checkers, as the bias of turns then sets its width. */
const MOST_ROUNDS = 14;
/** Neighbours get further rounds if one of them takes this long at most, or this share of all the first runs. */
const ROUND = { seconds: 2.5, share: 1 / 8 } as const;
/** The further rounds end when they have taken this long, or this share of the first runs. */
const BUDGET = { seconds: 30, share: 1 / 2 } as const;
/** Neighbours that seem nearer than this, as a log ratio, would stay too close to call through all the rounds. */
const HOPELESS = 0.06;

/** The checkers that are to run side by side next: the fastest chain of neighbours whose order is open and worth the time. */
export function openGroup(setting: Setting, results: readonly RankedResult[]): RankedResult[] {
  const first = sum(results, ({ samples }) => samples[0]?.seconds);
  const spent = sum(results.flatMap(runsIn), ({ seconds }) => seconds) - first;

  const isOpen = ([a, b]: [RankedResult, RankedResult]): boolean => {
    if (!a.tooCloseTo.includes(b.tool)) return false;
    const rounds = sharedRounds([a, b], runsIn);
    if (a === results[0] && rounds < LEAST_ROUNDS) return true;
    const { ratio } = compare(runsOf(setting, a), runsOf(setting, b));
    if (rounds >= MOST_ROUNDS || spent >= Math.max(BUDGET.seconds, BUDGET.share * first)) return false;
    if (rounds > LEAST_ROUNDS && Math.abs(Math.log(ratio)) < HOPELESS) return false;
    return a === results[0] || (a.seconds ?? 0) + (b.seconds ?? 0) <= Math.max(ROUND.seconds, ROUND.share * first);
  };
  const neighbours = pairs(results).map((pair) => (isOpen(pair) ? pair : null));
  const start = neighbours.findIndex((pair) => pair !== null);
  return start < 0 ? [] : results.slice(start, 1 + [...neighbours, null].indexOf(null, start));
}

/** The two kinds of round alternate. By turns all are in memory at once, and a peak that is not known may be of any size. */
export function nextKind(group: readonly RankedResult[], spareBytes: number): Round["kind"] {
  if (sum(group, ({ peakBytes }) => peakBytes ?? Infinity) >= spareBytes) return "whole";
  return sharedRounds(group, ({ turns = [] }) => turns) < sharedRounds(group, ({ samples }) => samples)
    ? "turns"
    : "whole";
}

function sharedRounds(group: readonly MeasuredResult[], runsOf: (result: MeasuredResult) => NumberedRun[]): number {
  return groups(group.flatMap(runsOf), ({ round }) => round).filter(([, runs]) => runs.length === group.length).length;
}

function runsIn({ samples, turns = [] }: MeasuredResult): NumberedRun[] {
  return [...samples, ...turns];
}
