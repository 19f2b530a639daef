import type { Failure, Outcome, TIMED_OUTCOMES } from "../schemas/outcome.ts";
import type { Tool } from "../schemas/plan.ts";

const MONTHS = "January February March April May June July August September October November December".split(" ");

export const OUTCOME_LABELS: Readonly<Record<Outcome, string>> = {
  clean: "OK",
  findings: "reported findings",
  crashed: "crashed",
  "timed-out": "timed out",
  "out-of-memory": "out of memory",
  "install-failed": "failed to install",
  incomplete: "incomplete",
  "plugin-failed": "a plugin failed",
};

/** "OK", or "error" and its kind. */
export function formatOutcome(outcome: Outcome): string {
  return outcome === "clean" ? OUTCOME_LABELS.clean : `error: ${OUTCOME_LABELS[outcome]}`;
}

/** The indicator of a cell that has a time. Findings are the usual case, so a legend names their kind once. */
export function formatIndicator(outcome: (typeof TIMED_OUTCOMES)[number]): string {
  return outcome === "clean" ? OUTCOME_LABELS.clean : "error";
}

export const INDICATOR_NOTE = "A plain “error” is usual: the check finished and reported findings, so it is timed.";

export function formatFailure({ outcome, reason }: Failure): string {
  return `${OUTCOME_LABELS[outcome]} (${reason})`;
}

/** Three significant digits, in milliseconds below one second. */
export function formatSeconds(seconds: number): string {
  return inMilliseconds(seconds) ? `${threeDigits(seconds * 1000)} ms` : `${threeDigits(seconds)} s`;
}

/** Such as "1.20–1.45 s". The unit is repeated only if it changes on the way. */
export function formatSpan(from: number, to: number): string {
  const start = formatSeconds(from);
  return `${inMilliseconds(from) === inMilliseconds(to) ? start.replace(/ .*/, "") : start}–${formatSeconds(to)}`;
}

/** A round time on an axis, without trailing zeros. */
export function formatTick(seconds: number): string {
  return seconds < 1 ? `${Number((seconds * 1000).toPrecision(3))} ms` : `${seconds} s`;
}

/** Whole MiB, or GiB with one decimal from 10 GiB on. */
export function formatBytes(bytes: number): string {
  const mebibytes = Math.round(bytes / 2 ** 20);
  return mebibytes < 10 * 1024 ? `${mebibytes.toLocaleString("en-US")} MiB` : `${(mebibytes / 1024).toFixed(1)} GiB`;
}

/** A peak that an earlier version stored says what it is of, so that nobody compares it with a newer one. */
export function formatPeak(bytes: number, runs: readonly ({ processes?: number | undefined } | null)[]): string {
  return formatBytes(bytes) + (runs.some((run) => run && run.processes === undefined) ? " (largest process)" : "");
}

export function formatFactor(factor: number): string {
  return `${factor.toFixed(factor < 9.95 ? 1 : 0)}×`;
}

/** A relative change, where 0.25 is "+25%". */
export function formatChange(change: number): string {
  const percent = Math.round(Math.abs(change) * 100);
  return percent === 0 ? "0%" : `${change < 0 ? "−" : "+"}${percent}%`;
}

/** The day in UTC of an ISO date or instant. */
export function formatDate(iso: string): string {
  const date = new Date(iso);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

export function formatInstant(iso: string): string {
  return `${formatDate(iso)}, ${new Date(iso).toISOString().slice(11, 16)} UTC`;
}

/** Such as "Zuban 0.11.1". */
export function formatRelease({ label, version }: Pick<Tool, "label" | "version">): string {
  return version === null ? label : `${label} ${version}`;
}

/** The shortest name that tells a tool from the others in its cycle. */
export function formatTool(tool: Tool): string {
  return tool.id === tool.name ? tool.label : formatRelease(tool);
}

/** A command line that a POSIX shell reads back as the same arguments. */
export function formatCommand(argv: readonly string[]): string {
  return argv.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

function inMilliseconds(seconds: number): boolean {
  return Number(seconds.toPrecision(3)) < 1;
}

function threeDigits(value: number): string {
  const short = Number(value.toPrecision(3));
  return short >= 100 ? Math.round(value).toLocaleString("en-US") : short.toPrecision(3);
}
