import { verdictOf } from "../../src/model/rules/compare.ts";
import { estimateOf } from "../../src/model/rules/paired/estimate.ts";
import { type Conditions, conditionsOf } from "../../src/model/rules/paired/noise.ts";
import { completed } from "../../src/model/rules/paired/rounds.ts";
import { nextKinds } from "../../src/model/rules/paired/stopping.ts";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import {
  type MeasuredComparison,
  type Round,
  SIDES,
  type SideName,
  timedRunSchema,
} from "../../src/model/schemas/paired.ts";
import type { PreparedSandbox } from "../measure/sandbox.ts";
import { type RunFailure, runSideBySide, shuffled, turnSeconds } from "../measure/timing.ts";

/** A round that is still to be run. */
export interface PlannedRound extends Pick<Round, "kind" | "first"> {
  /** The length of each side's turn, in seconds. */
  turns: Record<SideName, number>;
}

/** The sandboxes of the sides that can run. */
export type SideSandboxes = Partial<Record<SideName, PreparedSandbox>>;

/** A batch is a tenth of the time so far, within these: it must outweigh starting the harness, and Ctrl-C loses it. */
const SHORTEST_BATCH_SECONDS = 0.6;
const LONGEST_BATCH_SECONDS = 3;
const BATCH_SHARE = 0.1;

/** The rounds end with the first in which a side fails. */
export async function runRounds(
  sandboxes: SideSandboxes,
  planned: readonly PlannedRound[],
  scenario?: Scenario,
): Promise<{ rounds: Round[]; failures: Partial<Record<SideName, RunFailure>>; newFiles: number }> {
  const names = SIDES.filter((name) => sandboxes[name]);
  const request = planned.map(({ kind, first, turns }) => ({
    backward: first === "b",
    turns: kind === "turns" ? names.map((name) => turns[name]) : null,
  }));
  const able = names.flatMap((name) => sandboxes[name] ?? []);
  const { otherCores, newFiles, ...reply } = await runSideBySide(able, request, scenario);

  const failures: Partial<Record<SideName, RunFailure>> = {};
  const rounds = planned.slice(0, reply.rounds.length).map(({ kind, first }, index) => {
    const round: Round = { kind, first, a: null, b: null, otherCores };
    for (const [place, name] of names.entries()) {
      const run = reply.rounds[index]?.[place];
      if (run && "failure" in run) failures[name] = run;
      else round[name] = timedRunSchema.parse(run);
    }
    return round;
  });
  return { rounds, failures, newFiles };
}

/** The rounds for the next call of the harness. */
export function nextRounds(comparison: MeasuredComparison, seed: number): PlannedRound[] {
  const { rounds, seconds, budgetSeconds } = comparison;
  const usual = Math.min(Math.max(BATCH_SHARE * seconds, SHORTEST_BATCH_SECONDS), LONGEST_BATCH_SECONDS);
  const batch = Math.min(usual, budgetSeconds - seconds);
  const count = rounds.length === 0 ? 1 : Math.max(1, Math.round((batch * rounds.length) / seconds));
  return roundsAfter(rounds, count, seed, conditionsOf(comparison));
}

export function roundsAfter(
  rounds: readonly Round[],
  count: number,
  seed: number,
  conditions: Conditions,
): PlannedRound[] {
  const counts = { whole: completed(rounds, "whole").length, turns: completed(rounds, "turns").length };
  const turns = turnsOf(rounds, conditions);
  const kinds = nextKinds(rounds, count, conditions);
  return kinds.map((kind) => ({ kind, first: firstOf(kind, counts[kind]++, seed), turns }));
}

/** One more whole round, for sides that are not being compared. */
export function wholeRound(rounds: readonly Round[], seed: number): PlannedRound {
  return { kind: "whole", first: firstOf("whole", rounds.length, seed), turns: { a: 0, b: 0 } };
}

/** Of every two rounds of a kind, each side starts one. Which of them is random, so no rhythm of the machine can match. */
function firstOf(kind: Round["kind"], number: number, seed: number): SideName {
  return shuffled(SIDES, seed, (name) => `${kind} ${Math.floor(number / 2)} ${name}`)[number % 2] ?? "a";
}

/** They differ only once a side is known to be longer. */
function turnsOf(rounds: readonly Round[], conditions: Conditions): PlannedRound["turns"] {
  const estimate = estimateOf(rounds, conditions);
  const ratio = estimate && verdictOf(estimate, { margin: 0 }) !== "unsure" ? estimate.ratio : 1;
  return { a: turnSeconds(1 / ratio), b: turnSeconds(ratio) };
}
