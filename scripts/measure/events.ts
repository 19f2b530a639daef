import type { Estimate } from "../../src/model/rules/paired/estimate.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { median } from "../../src/model/rules/statistics.ts";
import type { Probe } from "../../src/model/schemas/manifest.ts";
import type { MeasuredComparison } from "../../src/model/schemas/paired.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import { describeTarget } from "../../src/model/views/checked/files.ts";
import { unresolvedNotes } from "../../src/model/views/checked/imports.ts";
import { omissions } from "../../src/model/views/checked/settings.ts";
import { formatFailure, formatInterval, formatRatio, formatSeconds } from "../../src/model/views/format.ts";
import { formatDuration, type Progress } from "../terminal/progress.ts";
import type { SandboxResult } from "./run-record.ts";

export interface TimeLeft {
  seconds: number;
  /** Whether it leaves out targets on which nothing has run yet. One may take a hundred times as long as another. */
  atLeast: boolean;
}

/** What any measurement tells of its progress. A `name` is such as "ty on rich". */
export type MeasurementEvent =
  | { type: "resolving" }
  | { type: "planned"; plan: Pick<Plan, "tools" | "omitted" | "targets"> }
  | { type: "listing"; name: string }
  /** `position` is such as "3/40". */
  | { type: "started"; name: string; position: string; left?: TimeLeft | undefined }
  | {
      type: "finished";
      name: string;
      result: Partial<Omit<SandboxResult, "samples">> & { samples?: { seconds: number }[] };
    }
  /** Before its rounds, and again if they show that they need a larger budget. */
  | { type: "budget"; comparison: MeasuredComparison }
  /** The rounds of a comparison so far. Sides with unequal work have no estimate. */
  | { type: "rounds"; comparison: MeasuredComparison; estimate: Estimate | null }
  | { type: "status" | "note" | "warning"; text: string };

export type Listener = (event: MeasurementEvent) => void;

/** The listener that shows the events of every kind of measurement. If `brief`, single sandboxes get no line. */
export function displayOn(progress: Progress, brief: boolean): Listener {
  let told = "";
  return (event) => {
    switch (event.type) {
      case "resolving":
        return progress.status("Resolving versions");
      case "planned": {
        // Two versions of a project are often described in the same words.
        const lines = describePlan(event.plan);
        if (lines.join() !== told) for (const line of lines) progress.say(line);
        told = lines.join();
        return;
      }
      case "listing":
        return progress.status(`Listing the releases of ${event.name}`);
      case "started":
        return progress.status(`[${event.position}] ${event.name}${describeLeft(event.left)}`);
      case "finished":
        return brief ? undefined : showResult(progress, event);
      case "budget":
        return progress.say(describeBudget(event.comparison));
      case "rounds":
        return progress.status(describeRounds(event.comparison, event.estimate));
      case "status":
        return progress.status(event.text);
      case "note":
        return progress.say(event.text);
      case "warning":
        return progress.warn(event.text);
    }
  };
}

function describePlan(plan: Pick<Plan, "tools" | "omitted" | "targets">): string[] {
  const targets = plan.targets.flatMap((target) => [
    describeTarget(target),
    ...[...target.notes, ...unresolvedNotes(target)].map((note) => `  ${note}`),
  ]);
  return [...omissions(plan), ...targets];
}

function showResult(progress: Progress, { name, result }: Extract<MeasurementEvent, { type: "finished" }>): void {
  const { failure, probe, samples = [], warnings = [] } = result;
  if (failure) progress.say(`${name}: ${formatFailure(failure)}`);
  else if (probe) progress.say(`${name}: ${describeProbe(probe)}`);
  else if (samples.length > 0) progress.log(`${name}: ${formatSeconds(median(samples.map(({ seconds }) => seconds)))}`);
  for (const warning of warnings) progress.warn(warning);
}

function describeProbe({ checked, files, reported }: Probe): string {
  return reported
    ? `reported the planted errors in ${formatCount(checked, "file")}`
    : `checked ${checked} of ${files} files`;
}

function describeLeft(left: TimeLeft | undefined): string {
  return left ? `, ${left.atLeast ? "at least" : "about"} ${formatDuration(left.seconds)} left` : "";
}

function describeBudget({ budgetSeconds, rounds }: MeasuredComparison): string {
  const duration = budgetSeconds < 60 ? `${budgetSeconds} s` : formatDuration(budgetSeconds);
  if (rounds.length > 0) return `A run takes longer than the probe did, so the rounds may take up to ${duration}.`;
  return `The rounds may take up to ${duration}. They end as soon as there is an answer.`;
}

/** The figures come first, since a terminal cuts the line. */
function describeRounds(
  { rounds, seconds, budgetSeconds, a, b }: MeasuredComparison,
  estimate: Estimate | null,
): string {
  const figures = estimate ? `${formatRatio(estimate.ratio)} (${formatInterval(estimate)}) after` : "Timing:";
  const spent = `${formatCount(rounds.length, "round")}, ${Math.round(seconds)} of ${budgetSeconds} s`;
  return `${figures} ${spent}: ${b.label} over ${a.label}`;
}
