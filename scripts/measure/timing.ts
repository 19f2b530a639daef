// Timed runs in open sandboxes: alone under hyperfine, or in rounds. In rounds, files stay in the page cache.

import { hash } from "node:crypto";
import { sort, sum } from "d3-array";
import { z } from "zod";
import { backgroundWarnings } from "../../src/model/rules/results.ts";
import { rounded } from "../../src/model/rules/statistics.ts";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import { sampleSchema } from "../../src/model/schemas/manifest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { MeasuredSide } from "../../src/model/schemas/paired.ts";
import { type Evicted, environmentOf, type Harness, type HyperfineOptions, type Runs } from "./harness.ts";
import { judge, type Rules } from "./judge.ts";
import {
  type Background,
  backgroundSchema,
  logOf,
  NO_RESULT,
  type RunRecord,
  runRecordSchema,
  type SandboxResult,
} from "./run-record.ts";
import type { PreparedSandbox } from "./sandbox.ts";

/** The harness's own interpreter keeps a few pages of the standard library mapped. */
const MAX_RESIDENT_SHARE = 0.05;
const RESIDENT_ALLOWANCE_BYTES: Readonly<Record<string, number>> = { "standard library": 8 * 2 ** 20 };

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

/** Times a sandbox's command, and judges every run. */
export async function time(prepared: PreparedSandbox, options: Partial<HyperfineOptions>): Promise<SandboxResult> {
  const { harness, run, checker, limitSeconds } = prepared;
  const { eviction, ...timed } = await harness.hyperfine(run.command, { ...options, limitSeconds });
  const samples = timed.runs.flatMap((record) => (record.killed ? [] : sampleSchema.parse(record)));
  return { ...judgeRuns(checker, timed, harness), samples, eviction: eviction && evictionOf(eviction) };
}

/** The log is of the first run that failed, or else of the last. */
export function judgeRuns(checker: Rules, { runs, background }: Runs, { scrub }: Harness): SandboxResult {
  const judged = runs.map((run) => ({ log: scrub(logOf(run.output)), failure: judge(checker, run, scrub) }));
  return {
    ...NO_RESULT,
    ...(judged.find(({ failure }) => failure) ?? judged.at(-1)),
    warnings: backgroundWarnings(background),
    checkerSeconds: runs[0].killed ? background.seconds : sum(runs, ({ seconds }) => seconds),
  };
}

/** Each folder must have left the page cache, or a large one could hide a small one that stayed. */
export function evictionOf(folders: Evicted): SandboxResult["eviction"] {
  const held = Object.entries(folders).every(
    ([name, { bytes, residentBytes }]) =>
      residentBytes <= MAX_RESIDENT_SHARE * bytes + (RESIDENT_ALLOWANCE_BYTES[name] ?? 0),
  );
  const total = (field: "bytes" | "residentBytes"): number => sum(Object.values(folders), (each) => each[field]);
  return { bytes: total("bytes"), residentBytes: total("residentBytes"), held };
}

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

  const otherCores = otherCoresIn(reply.background);
  const judged = reply.rounds.map((records) =>
    sandboxes.map(({ checker, harness, limitSeconds }, index) => {
      const record = runRecordSchema.parse(records[index]);
      const failure = judge(checker, record, harness.scrub);
      if (!failure) return { ...sampleOf(record), otherCores };
      const timedOutAfter = failure.outcome === "timed-out" ? limitSeconds : null;
      return { failure, log: harness.scrub(logOf(record.output)), timedOutAfter };
    }),
  );
  const failed = judged.findIndex((runs) => runs.some((run) => "failure" in run));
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

/** An order that depends only on the seed and the items' names, so a resumed cycle keeps it. */
export function shuffled<T>(items: readonly T[], seed: number, nameOf: (item: T) => string): T[] {
  return sort(items, (item) => hash("sha256", `${seed} ${nameOf(item)}`));
}
