// Runs in open sandboxes: one after the other, or by turns. Files stay in the page cache.

import { z } from "zod";
import { rounded } from "../../src/model/rules/statistics.ts";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { MeasuredSide } from "../../src/model/schemas/paired.ts";
import { environmentOf } from "./harness.ts";
import { judge } from "./judge.ts";
import type { PreparedSandbox } from "./prepared-sandbox.ts";
import { type Background, backgroundSchema, logOf, type RunRecord, runRecordSchema } from "./run-record.ts";

/** Much of a shorter turn is spent refilling the CPU's caches, and in a longer one the machine drifts. */
const TURN_SECONDS = 0.01;
const MOST_TURN_FACTOR = 4;
/** A kernel that counts CPU time in ticks can give a very short run none. */
const LEAST_CPU_SECONDS = 0.0001;

/** What a run that failed changes in its side. */
export type RunFailure = Pick<MeasuredSide, "log" | "timedOutAfter"> & { failure: Failure };

const replySchema = z.object({
  rounds: z.array(z.array(runRecordSchema)),
  background: backgroundSchema,
  newFiles: z.int(),
});

/**
 * Runs rounds in one call of the harness, and judges every run. They end with the first in which a checker fails. A round
 * by turns has the length of each checker's `turns`. `newFiles` counts what warm runs added to their sandboxes.
 */
export async function runSideBySide(
  sandboxes: readonly PreparedSandbox[],
  rounds: readonly { backward: boolean; turns: number[] | null }[],
  scenario: Scenario = "cold",
): Promise<{ rounds: (RoundSample | RunFailure)[][]; otherCores: number | null; newFiles: number }> {
  const [first] = sandboxes;
  if (!first) return { rounds: [], otherCores: null, newFiles: 0 };
  const sides = sandboxes.map(({ harness, run, limitSeconds }) => harness.commandOf(run.command, limitSeconds));
  const seconds = sides.length * rounds.length * first.limitSeconds;
  const request = { sides, rounds, keep: scenario === "warm" };
  const reply = await first.harness.call("timing.rounds", replySchema, request, seconds);

  const judged = reply.rounds.map((records) =>
    sandboxes.map(({ checker, harness, limitSeconds }, index) => {
      const record = runRecordSchema.parse(records[index]);
      const failure = judge(checker, record, harness.scrub);
      if (!failure) return sampleOf(record);
      const timedOutAfter = failure.outcome === "timed-out" ? limitSeconds : null;
      return { failure, log: harness.scrub(logOf(record.output)), timedOutAfter };
    }),
  );
  const failed = judged.findIndex((runs) => runs.some((run) => "failure" in run));
  const otherCores = otherCoresIn(reply.background);
  return { rounds: failed < 0 ? judged : judged.slice(0, failed + 1), otherCores, newFiles: reply.newFiles };
}

/** A checker that is `factor` times as long as another gets longer turns, or it would run its last part alone. */
export function turnSeconds(factor: number): number {
  return TURN_SECONDS * Math.min(MOST_TURN_FACTOR, Math.max(1, factor));
}

/** Drops the checkers' programs from the page cache and reads them again, so that how each got there favours none. */
export async function rereadPrograms(sandboxes: readonly PreparedSandbox[]): Promise<void> {
  const sides = sandboxes.map(({ sandbox, run }) => ({
    environment: environmentOf(sandbox).VIRTUAL_ENV,
    command: run.command.argv[0],
  }));
  await sandboxes[0]?.harness.call("timing.reread", z.object({ files: z.int() }), { sides });
}

/** The kernel counts in ticks, so an idle machine can come out a little below zero. */
function otherCoresIn({ seconds, cpuSeconds }: Background): number | null {
  return cpuSeconds === null ? null : Number(Math.max(0, cpuSeconds / seconds).toFixed(2));
}

function sampleOf({ seconds, cpuSeconds, peakBytes, peakInflated, processes, exitCode }: RunRecord): RoundSample {
  const times = { seconds: rounded(seconds), cpuSeconds: rounded(Math.max(cpuSeconds, LEAST_CPU_SECONDS)) };
  return { ...times, peakBytes: peakInflated ? null : peakBytes, processes, exitCode };
}
