import { sum } from "d3-array";
import { backgroundWarnings } from "../../src/model/rules/results.ts";
import { sampleSchema } from "../../src/model/schemas/manifest.ts";
import type { Evicted, Harness, HyperfineOptions, Runs } from "./harness.ts";
import { judge, type Rules } from "./judge.ts";
import type { PreparedSandbox } from "./prepared-sandbox.ts";
import { NO_RESULT, type SandboxResult } from "./result.ts";
import { logOf } from "./run-record.ts";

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
