import { constants } from "node:os";
import type { MeasuredResult } from "../../src/model/schemas/fastest.ts";
import type { Sample } from "../../src/model/schemas/manifest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { formatBytes } from "../../src/model/views/format.ts";
import type { Checker } from "../catalog/checker.ts";
import { logOf, type RunRecord } from "./run-record.ts";

/** A server that has exited has only an exit code and an output. */
type JudgedRun = Pick<RunRecord, "exitCode" | "output"> & Partial<RunRecord>;

export interface Rules extends Pick<Checker, "closingLine" | "refusals" | "unknownSetting"> {
  /** The exit codes that need no closing line, as the project's settings hide it. */
  quietExits?: readonly number[];
}

const OUT_OF_MEMORY =
  /^.*(JavaScript heap out of memory|Fatal process out of memory|memory allocation of \d+ bytes failed).*|^MemoryError.*/m;
const PANIC = /^.*(panicked at.*\n.*|INTERNAL ERROR.*|Panicked at .*|fatal\[panic\].*|internal error.*)/m;
const QUOTE_LENGTH = 200;

/** Why a run does not count, or null if the check finished. `scrub` takes the machine's paths out of what is quoted. */
export function judge(checker: Rules, run: JudgedRun, scrub: (text: string) => string): Failure | null {
  const { killed, seconds, peakBytes, peakInflated } = run;
  const failure = killed ? pastLimit(killed) : judgeExit(checker, run, scrub);
  if (!failure || seconds === undefined || !(killed || failure.outcome === "out-of-memory")) return failure;
  const peak = (!peakInflated && peakBytes) || null;
  // The peak goes before any colon, since what follows that is the checker's own words.
  const reason = failure.reason.replace(/: |$/, (rest) => (peak ? `, at a peak of ${formatBytes(peak)}` : "") + rest);
  return { ...failure, reason, killed: { seconds, peakBytes: peak } };
}

export function pastLimit({ cause, limit }: NonNullable<RunRecord["killed"]>): Failure {
  return cause === "time"
    ? { outcome: "timed-out", reason: `still running after ${limit} s` }
    : { outcome: "out-of-memory", reason: `passed the --max-memory of ${formatBytes(limit)}` };
}

function judgeExit(checker: Rules, run: JudgedRun, scrub: (text: string) => string): Failure | null {
  const { exitCode, oomKilled } = run;
  const ordinaryExit = exitCode === 0 || exitCode === 1;
  if (ordinaryExit && checker.closingLine.test(logOf(run.output))) return null;

  const output = scrub(logOf(run.output));
  // A finding may quote any text of the project's. Python indents the traceback of a start-up hook, and carries on.
  const hasTraceback = /^Traceback \(most recent call last\)/m.test(output);
  if (checker.quietExits?.includes(exitCode) && !hasTraceback && !PANIC.test(output.replace(/".*"/g, ""))) return null;

  const signal = signalOf(exitCode);
  const ending = signal ? `was killed by ${signal}` : `exited with ${exitCode}`;
  const memory = OUT_OF_MEMORY.exec(output)?.[0];
  if (memory || (signal === "SIGKILL" && oomKilled !== false)) {
    return { outcome: "out-of-memory", reason: `ran out of memory and ${ending}${quoted(memory)}` };
  }
  const plugin = pluginError(output);
  if (plugin) return { outcome: "plugin-failed", reason: plugin };
  if (ordinaryExit) {
    return { outcome: "incomplete", reason: `${ending} without its closing line${quoted(lastLine(output))}` };
  }
  const panic = PANIC.exec(output)?.[0];
  const cause = checker.unknownSetting?.exec(output)?.[0] ?? complaint(output);
  if (!panic && checker.refusals.includes(exitCode) && !hasTraceback)
    return { outcome: "incomplete", reason: `stopped early${quoted(cause)}` };
  return { outcome: "crashed", reason: `${ending}${quoted(panic ?? lastLine(output))}` };
}

/** The error of a mypy plugin: one that mypy names, or one with a frame in code that is neither mypy's nor Python's. */
function pluginError(output: string): string | undefined {
  const named =
    /Error (?:importing plugin|constructing plugin instance|calling the plugin).*|Can't find plugin.*|Plugin .* does not define entry point.*/.exec(
      output,
    )?.[0];
  const frames = [...output.matchAll(/^ {2}File "(.+?)", line (\d+)/gm)];
  const isMypys = (path: string): boolean => /(^|\/)mypyc?\/|\/bin\/|^<(python|frozen|string)/.test(path);
  const foreign = frames.some(([, path = ""]) => isMypys(path))
    ? frames.findLast(([, path = ""]) => !isMypys(path))
    : undefined;
  const last = frames.at(-1);
  if (!last || (!named && !foreign)) return named?.replace(/ +\[misc\]$/, "");
  const error = /^[\w.]+(Error|Exception|Configured)?(: .*|$)/m.exec(output.slice(last.index))?.[0];
  return `in ${foreign?.[1]?.replace(/^.*\/(copied|site-packages)\//, "") ?? "the plugin"}, line ${foreign?.[2] ?? last[2]}${quoted(error)}`;
}

/** A shell and hyperfine report a signal as 128 + n. A Python launcher passes its child's on as 256 - n. */
function signalOf(exitCode: number): string | undefined {
  const named = Object.entries(constants.signals).filter(([, number]) => number > 1 && number < 16);
  return named.find(([, number]) => exitCode === 128 + number || exitCode === 256 - number)?.[0];
}

/** The line most likely to say why a checker stopped. */
function complaint(output: string): string | undefined {
  // mypy prints the ordinary errors that it has met before the one that stops it.
  const errors = output.match(/^(?!Found \d).*\berror\b.*/gim);
  const likeliest = errors?.at(output.includes("(errors prevented further checking)") ? -1 : 0);
  return /^.*(\[syntax\]|error\[io\]).*/m.exec(output)?.[0] ?? likeliest ?? lastLine(output);
}

export function lastLine(output: string): string | undefined {
  return output.trim().split("\n").at(-1);
}

export function quoted(text: string | undefined): string {
  const line = text?.replace(/[\s\p{Cc}]+/gu, " ").trim() ?? "";
  if (line === "") return "";
  const letters = [...line];
  return `: ${letters.length > QUOTE_LENGTH ? `${letters.slice(0, QUOTE_LENGTH).join("")}…` : line}`;
}

/** The outcome of runs that all finished. */
export function finishedOutcome(
  samples: readonly Pick<Sample, "exitCode">[],
): Pick<MeasuredResult, "outcome" | "reason"> {
  const clean = samples.every(({ exitCode }) => exitCode === 0);
  return clean ? { outcome: "clean", reason: null } : { outcome: "findings", reason: "reported findings" };
}
