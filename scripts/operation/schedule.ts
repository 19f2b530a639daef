import { addDays, isAfter } from "../../src/model/rules/calendar.ts";
import { DUE_AFTER_DAYS } from "../../src/model/rules/methodology.ts";
import { whyNotOfficial } from "../../src/model/rules/official.ts";
import { cellsOf } from "../../src/model/rules/summarize.ts";
import { cycleId, FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { isTimed, type Summary } from "../../src/model/schemas/summary.ts";
import { formatDate } from "../../src/model/views/format.ts";
import type { CycleOptions } from "../cycles/run.ts";
import { chosenDataFolder, type DataOptions, visibleDataFolders } from "../data/data-folder.ts";
import { readSummaries } from "../data/results.ts";
import { listStoredCycles, readManifests, rebuildSummary } from "../data/stored-cycle.ts";
import type { Context } from "../host/context.ts";
import { checkSettings, hasAnySecret } from "../host/settings.ts";
import { SpendLimitReached } from "../runners/modal/connection.ts";
import { createStore } from "../stores/index.ts";
import type { Store } from "../stores/store.ts";
import type { Report } from "../terminal/table.ts";
import { setOutputs } from "./actions.ts";
import { runCycleWithAlert } from "./cycle-with-alert.ts";

/** A person who starts the workflow chooses `continue` or `fresh`. Both ignore the date and the count of attempts. */
export const SCHEDULE_MODES = ["schedule", "continue", "fresh"] as const;
export type ScheduleMode = (typeof SCHEDULE_MODES)[number];

type CycleTask = { action: "start" } | { action: "resume" | "rebuild"; cycle: string };
export type ScheduleDecision = (CycleTask | { action: "none" | "wait" | "skip" }) & { reason: string };

const RESUME_WITHIN_DAYS = 2;
const MAX_ATTEMPTS = 2;

interface ScheduleState {
  mode: ScheduleMode;
  now: Date;
  summaries: readonly Summary[];
  store: Store;
}

/** Decides from the committed summaries and the bucket. */
export async function decideFromBucket(
  { mode = "schedule", ...options }: DataOptions & { mode?: ScheduleMode },
  context: Context,
): Promise<ScheduleDecision> {
  const { env, cwd, now } = context;
  if (mode === "schedule" && !hasAnySecret(env)) {
    return { action: "skip", reason: "No secret is set, so no official cycle can run here. See docs/operating.md." };
  }
  checkSettings(env, ["modal", "r2", "pagerduty"]);
  const store = await createStore("r2", chosenDataFolder(options, cwd), context);
  return decide({ mode, now: now(), summaries: await readSummaries(visibleDataFolders(options, cwd)), store });
}

/** Decides what to do about the official cycle, and changes nothing. */
export async function decide({ mode, now, summaries, store }: ScheduleState): Promise<ScheduleDecision> {
  if (mode === "fresh") return { action: "start", reason: "A new cycle was asked for." };
  const last = lastOfficialCycle(summaries);
  const stored = await listStoredCycles(store, (id) => id > (last?.id ?? ""));
  const newestFirst = stored.filter(({ plan }) => whyNotOfficial(plan).length === 0).reverse();

  // Writing a summary costs nothing, so neither age nor earlier failures stand in its way.
  for (const { plan } of newestFirst.filter(({ finished }) => finished)) {
    if (!(await readManifests(store, plan)).some(({ manifest }) => cellsOf(manifest).some(isTimed))) continue;
    return { action: "rebuild", cycle: plan.id, reason: `${plan.id} is finished, but its summary is not committed.` };
  }

  const open = newestFirst[0]?.finished ? undefined : newestFirst[0]?.plan;
  const task: ScheduleDecision =
    open && !isAfter(now.toISOString(), addDays(open.startedAt, RESUME_WITHIN_DAYS))
      ? { action: "resume", cycle: open.id, reason: `${open.id} is unfinished, and recent enough to go on with.` }
      : decideToStart(mode, last, now);
  if (task.action === "none" || mode !== "schedule") return task;
  const { length: attempts } = await store.list(attemptsAfter(last));
  if (attempts < MAX_ATTEMPTS) return task;
  const reason = `${attempts} attempts at the next cycle have failed. Fix the cause, then run the Cycle workflow by hand.`;
  return { action: "wait", reason };
}

function decideToStart(mode: ScheduleMode, last: Summary | undefined, now: Date): ScheduleDecision {
  if (mode !== "schedule")
    return { action: "start", reason: "A cycle was asked for, and there is none to go on with." };
  if (!last) return { action: "start", reason: "There is no official cycle yet." };
  // In calendar days: a daily check that came a minute earlier than last time would otherwise lose a whole day.
  const dueAt = addDays(last.startedAt.slice(0, 10), DUE_AFTER_DAYS);
  return isAfter(dueAt, now.toISOString())
    ? { action: "none", reason: `The cycle after ${last.id} is due on ${formatDate(dueAt)}.` }
    : { action: "start", reason: `The cycle after ${last.id} has been due since ${formatDate(dueAt)}.` };
}

/** Does what `due` decided, on Modal and R2. A summary that is only rebuilt has no report. */
export async function runScheduledCycle(
  task: CycleTask,
  cycleOptions: CycleOptions,
  context: Context,
): Promise<Report | undefined> {
  const { env, cwd, now } = context;
  checkSettings(env, ["modal", "r2"]);
  const dataFolder = chosenDataFolder(cycleOptions, cwd);
  const store = await createStore("r2", dataFolder, context);
  if (task.action === "rebuild") {
    await rebuildSummary(task.cycle, store, dataFolder, context.stdout);
    return void (await setOutputs(env, { cycle: task.cycle }));
  }
  const last = lastOfficialCycle(await readSummaries(visibleDataFolders(cycleOptions, cwd)));
  const attemptKey = await recordAttempt(store, last, now());
  const resume = task.action === "resume" ? task.cycle : undefined;
  try {
    const report = await runCycleWithAlert({ ...cycleOptions, runner: "modal", store: "r2", resume }, context);
    await setOutputs(env, { cycle: report.json.id });
    return report;
  } catch (error) {
    // Attempts are counted to cap spending. Here Modal caps it, so the schedule may go on once the limit allows.
    if (error instanceof SpendLimitReached) await store.remove(attemptKey).catch(() => {});
    throw error;
  }
}

function lastOfficialCycle(summaries: readonly Summary[]): Summary | undefined {
  return summaries.filter(({ official }) => official).sort((a, b) => b.id.localeCompare(a.id))[0];
}

/** Called before the attempt, so that one which is killed counts too. Returns the record's key. */
export async function recordAttempt(store: Store, last: Summary | undefined, now: Date): Promise<string> {
  const key = `${attemptsAfter(last)}${cycleId(now)}.json`;
  await store.put(key, serialize({ formatVersion: FORMAT_VERSION, startedAt: now.toISOString() }));
  return key;
}

/** Attempts are filed under the cycle that they try to follow, so a committed success starts the count afresh. */
function attemptsAfter(last: Summary | undefined): string {
  return `attempts/${last ? `after-${last.id}` : "first"}/`;
}
