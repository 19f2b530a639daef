import { extent } from "d3-array";
import { formatFactor, formatList } from "../rules/phrases.ts";
import { roundedTo } from "../rules/statistics.ts";
import type { Config, Scenario } from "../schemas/axes.ts";
import type { Failure, Outcome } from "../schemas/outcome.ts";
import type { ComparisonVerdict } from "../schemas/paired.ts";
import type { Tool } from "../schemas/plan.ts";

const SHOWN_DIGITS = 3;
const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

export const OUTCOME_LABELS: Readonly<Record<Outcome, string>> = {
  clean: "OK",
  findings: "found type errors",
  crashed: "crashed",
  "timed-out": "timed out",
  "out-of-memory": "out of memory",
  "install-failed": "failed to install",
  incomplete: "incomplete",
  "plugin-failed": "a plugin failed",
};

export const FAILURE_VERBS: Readonly<Record<Failure["outcome"], string>> = {
  ...OUTCOME_LABELS,
  "out-of-memory": "ran out of memory",
  incomplete: "was incomplete",
  "plugin-failed": "was stopped by a plugin",
};

export const CONFIG_LABELS: Readonly<Record<Config, string>> = {
  defaults: "Defaults",
  strict: "Strict",
  own: "Own config",
};

export const SETTINGS: Readonly<Record<Config, string>> = {
  defaults: "default settings",
  strict: "strict settings",
  own: "the project's own settings",
};

export const SCENARIO_LABELS: Readonly<Record<Scenario, string>> = { cold: "Cold", warm: "Warm" };

/** Methodology v1's indicator. Only a cell without a time starts with "error", so that findings do not pass for a crash. */
export function formatOutcome(outcome: Outcome): string {
  return `${outcome === "clean" || outcome === "findings" ? "" : "error: "}${OUTCOME_LABELS[outcome]}`;
}

export const INDICATOR_NOTE =
  "Both “OK” and “found type errors” mean that the check ran to its end. They stand for the exit codes 0 and 1.";

/** Two measurements of one check can differ twofold on a shared machine. */
export const OTHER_DAYS_NOTE =
  "A machine's speed changes from day to day, so compare these times only with each other.";

export function formatFailure({ outcome, reason }: Failure): string {
  return `${OUTCOME_LABELS[outcome]} (${reason})`;
}

export function formatSeconds(seconds: number): string {
  return formatSecondsTo(seconds, SHOWN_DIGITS);
}

/** In milliseconds below one second. */
export function formatSecondsTo(seconds: number, digits: number): string {
  const shown = roundedTo(seconds, digits);
  return shown < 1 ? `${formatDigits(shown * 1000, digits)} ms` : `${formatDigits(shown, digits)} s`;
}

/** The second time over the first, as a reader would get it from the two as they are shown. */
export function shownRatio(first: number, second: number): number {
  return roundedTo(second, SHOWN_DIGITS) / roundedTo(first, SHOWN_DIGITS);
}

export function formatDigits(value: number, digits: number): string {
  return value.toLocaleString("en-US", { minimumSignificantDigits: digits, maximumSignificantDigits: digits });
}

/** Such as "1.20–1.45 s". The unit is repeated only if it changes on the way. */
export function formatSpan(from: number, to: number): string {
  const [start, end] = [formatSeconds(from), formatSeconds(to)];
  return `${start.endsWith("ms") === end.endsWith("ms") ? start.replace(/ .*/, "") : start}–${end}`;
}

/** Such as "0.958" or "52.3": a tenth of a percent is the least that matters. */
export function formatRatio(ratio: number): string {
  return ratio < 0.1 ? ratio.toPrecision(2) : ratio.toFixed(ratio < 2 ? 3 : ratio < 10 ? 2 : 1);
}

/** Such as "0.941 to 0.975", or "at least 52.3" for a bound. Empty if neither end is known. */
export function formatInterval({ low, high }: Pick<ComparisonVerdict, "low" | "high">): string {
  if (low === null) return high === null ? "" : `at most ${formatRatio(high)}`;
  return high === null ? `at least ${formatRatio(low)}` : `${formatRatio(low)} to ${formatRatio(high)}`;
}

/** Such as "4.2% faster" or "3.1× slower". A percentage is of the first side's time. */
export function formatDifference(ratio: number, less: string = "faster", more: string = "slower"): string {
  const factor = Math.max(ratio, 1 / ratio);
  const size = factor < 2 ? `${(100 * Math.abs(ratio - 1)).toFixed(1)}%` : formatFactor(factor);
  return `${size} ${ratio < 1 ? less : more}`;
}

/** Such as "+25%". */
export function formatChange(ratio: number): string {
  const percent = Math.round(Math.abs(ratio - 1) * 100);
  return percent === 0 ? "0%" : `${ratio < 1 ? "−" : "+"}${percent}%`;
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

/** The day in UTC of an ISO date or instant. */
export function formatDate(iso: string): string {
  return DAY.format(new Date(iso));
}

/** From the first to the last of some instants. */
export function formatDays(instants: readonly string[]): string {
  const [first, last] = extent(instants, (iso) => new Date(iso));
  return first && last ? DAY.formatRange(first, last).replace(/\s*–\s*/, " to ") : "";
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

export function toolNamed({ tools }: { tools: readonly Tool[] }, id: string): string {
  const tool = tools.find((each) => each.id === id);
  return tool ? formatTool(tool) : id;
}

/** The name by which a tool takes its checker's colour. */
export function checkerOf({ tools }: { tools: readonly Tool[] }, id: string): string | undefined {
  return tools.find((each) => each.id === id)?.name;
}

/** A command line that a POSIX shell reads back as the same arguments. */
export function formatCommand(argv: readonly string[]): string {
  return argv.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

/** Text as the content of an XML or HTML element, less the characters that XML forbids. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
}

/** The first few of a list, and how many `more` there are. It would save nothing to count a single one. */
export function formatFew(names: readonly string[], few: number, more: string = "more"): string {
  return formatList(names.length > few + 1 ? [...names.slice(0, few), `${names.length - few} ${more}`] : names);
}

export function clipped(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}
