// How the maintainers' feedback ratifies the commands and freezes the methodology.

import type { Feedback } from "../schemas/feedback.ts";
import type { Summary } from "../schemas/summary.ts";
import { addDays, addMonths, isAfter } from "./calendar.ts";

export const QUIET_DAYS = 7;
export const FREEZE_MONTHS = 6;

export type CommentWindow = { state: "not opened" } | { state: "open" | "closed"; openedAt: string; closesAt: string };

export type MethodologyStatus =
  { state: "draft"; awaits: string[] } | { state: "frozen" | "thawed"; from: string; until: string };

export function commentWindow(feedback: readonly Feedback[], version: number, now: string): CommentWindow {
  const entries = feedbackOn(feedback, version);
  const openedAt = entries.find(({ kind, date }) => kind === "sent" && !isAfter(date, now))?.date;
  if (openedAt === undefined) return { state: "not opened" };
  // The quiet days are whole days, so they start at the midnight after the entry.
  const quietAfter = (day: string): string => addDays(day, 1 + QUIET_DAYS);
  let closesAt = quietAfter(openedAt);
  for (const { kind, date } of entries) {
    const restarts = kind === "objection" || kind === "sent";
    if (restarts && isAfter(date, openedAt) && isAfter(closesAt, date)) closesAt = quietAfter(date);
  }
  return { state: isAfter(closesAt, now) ? "open" : "closed", openedAt, closesAt };
}

export function methodologyStatus(
  window: CommentWindow,
  cycles: readonly Summary[],
  version: number,
  now: string,
): MethodologyStatus {
  const [launch] = cycles
    .filter(({ official, methodologyVersion }) => official && methodologyVersion === version)
    .map(({ startedAt }) => startedAt)
    .sort();
  if (window.state !== "closed" || launch === undefined) {
    const awaits = [
      ...(window.state === "closed" ? [] : ["the maintainers' comment window has closed"]),
      ...(launch === undefined ? ["an official cycle exists"] : []),
    ];
    return { state: "draft", awaits };
  }
  const from = isAfter(launch, window.closesAt) ? launch : window.closesAt;
  const until = addMonths(from, FREEZE_MONTHS);
  return { state: isAfter(until, now) ? "frozen" : "thawed", from, until };
}

/** The checkers whose strict command the methodology itself fixes. Any other awaits its maintainers' word. */
const SETTLED_STRICT = ["mypy", "pyright", "basedpyright"];

type Pile = "ratifications" | "disagreements" | "others";
export type StrictStatus = "settled" | "ratified" | "not yet ratified";

/** The entries on one version of the methodology, oldest first. */
function feedbackOn(feedback: readonly Feedback[], version: number): Feedback[] {
  return feedback.filter((entry) => entry.methodologyVersion === version).sort((a, b) => a.date.localeCompare(b.date));
}

export function strictStatus(feedback: readonly Feedback[], version: number, checker: string): StrictStatus {
  const entries = feedbackOn(feedback, version);
  if (entries.some((entry) => entry.kind === "ratification" && entry.tool === checker)) return "ratified";
  return SETTLED_STRICT.includes(checker) ? "settled" : "not yet ratified";
}

/** An objection stands as a disagreement until it is marked resolved. */
export function sortFeedback(feedback: readonly Feedback[], version: number): Record<Pile, Feedback[]> {
  const entries = feedbackOn(feedback, version);
  const ratifications = entries.filter(({ kind }) => kind === "ratification");
  const disagreements = entries.filter((entry) => entry.kind === "objection" && !entry.resolved);
  const listed = new Set([...ratifications, ...disagreements]);
  return { ratifications, disagreements, others: entries.filter((entry) => !listed.has(entry)) };
}
