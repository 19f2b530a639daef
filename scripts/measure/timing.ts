import { sum } from "d3-array";
import { BUSY_CORES } from "../../src/model/rules/paired/noise.ts";
import { sampleSchema } from "../../src/model/schemas/manifest.ts";
import { UNSEEN_WORK } from "../../src/model/views/caveats.ts";
import type { Evicted, Harness, HyperfineOptions, Runs } from "./harness.ts";
import { judge, type Rules } from "./judge.ts";
import type { PreparedSandbox } from "./prepared-sandbox.ts";
import { NO_RESULT, type SandboxResult } from "./result.ts";
import { type Background, logOf } from "./run-record.ts";

export const BUSY_WARNING = "The machine was busy with other work, so these times may be too long.";
/** Less than this is within the error of the kernel's tick counts. */
const BUSY_CPU_SECONDS = 0.25;
/** The harness's own interpreter keeps a few pages of the standard library mapped. */
const MAX_RESIDENT_SHARE = 0.05;
const RESIDENT_ALLOWANCE_BYTES: Readonly<Record<string, number>> = { "standard library": 8 * 2 ** 20 };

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

export function backgroundWarnings({ seconds, cpuSeconds }: Background): string[] {
  if (cpuSeconds === null) return [UNSEEN_WORK];
  return cpuSeconds >= Math.max(BUSY_CPU_SECONDS, BUSY_CORES * seconds) ? [BUSY_WARNING] : [];
}

/** Each folder must have left the page cache, or a large one could hide a small one that stayed. */
export function evictionOf(folders: Evicted): SandboxResult["eviction"] {
  const all = Object.entries(folders).map(([name, counts]) => ({
    ...counts,
    allowance: RESIDENT_ALLOWANCE_BYTES[name] ?? 0,
  }));
  return {
    bytes: sum(all, ({ bytes }) => bytes),
    residentBytes: sum(all, ({ residentBytes }) => residentBytes),
    held: all.every(({ bytes, residentBytes, allowance }) => residentBytes <= MAX_RESIDENT_SHARE * bytes + allowance),
  };
}
