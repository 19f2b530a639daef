import type { Scenario } from "../../src/model/schemas/axes.ts";
import { type Round, SIDES, type SideName, timedRunSchema } from "../../src/model/schemas/paired.ts";
import type { PreparedSandbox } from "../measure/prepared-sandbox.ts";
import { type RunFailure, runSideBySide } from "../measure/rounds.ts";

/** A round that is still to be run. */
export interface PlannedRound extends Pick<Round, "kind" | "first"> {
  /** The length of each side's turn, in seconds. */
  turns: Record<SideName, number>;
}

/** The sandboxes of the sides that can run. */
export type SideSandboxes = Partial<Record<SideName, PreparedSandbox>>;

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
  const { otherCores, newFiles, ...reply } = await runSideBySide(
    names.flatMap((name) => sandboxes[name] ?? []),
    request,
    scenario,
  );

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

const WHOLE_ROUND: PlannedRound = { kind: "whole", first: "a", turns: { a: 0, b: 0 } };

/** Runs each side untimed until its cache is filled. Returns how many files each left, or how it failed. */
export async function fillCaches(
  sandboxes: SideSandboxes,
): Promise<Partial<Record<SideName, RunFailure | { cacheFiles: number }>>> {
  const filled: Awaited<ReturnType<typeof fillCaches>> = {};
  for (const name of SIDES) {
    const sandbox = sandboxes[name];
    if (!sandbox) continue;
    // The first run that reads a cache may still write to it.
    const runs = Array.from({ length: sandbox.run.tool.keepsCache ? 2 : 1 }, () => WHOLE_ROUND);
    const { failures, newFiles } = await runRounds({ [name]: sandbox }, runs, "warm");
    filled[name] = failures[name] ?? { cacheFiles: newFiles };
  }
  return filled;
}
