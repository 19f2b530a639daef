import { Fault, messageOf } from "../errors.ts";
import type { Output } from "../host/context.ts";
import { CAUSES, type Cause, isCause } from "./causes.ts";
import type { Alert, Pager } from "./pager.ts";

interface Job {
  /** success, failure, cancelled or skipped */
  result: string;
  outputs?: Record<string, string | undefined>;
}

/** The `needs` context of the last job in .github/workflows/cycle.yml. */
export type Jobs = Record<string, Job | undefined>;

export interface Report {
  trigger: Alert[];
  resolve: Cause[];
}

const LATER_JOBS: readonly [string, Cause][] = [
  ["deploy", "deploy"],
  ["redeploy", "deploy"],
  ["conformance", "conformance"],
  ["record", "conformance"],
];

/** Whom to page, and what to resolve, after a run of the workflow. */
export function reportOf(jobs: Jobs, isScheduled: boolean): Report {
  const alerts = [...measuringAlerts(jobs.measure), ...laterAlerts(jobs)];
  const causes = new Set(alerts.map(({ cause }) => cause));
  const succeeded = jobs.measure?.outputs?.commit === "success";
  return {
    // Whoever starts a run by hand is watching it, but an unfetchable target is the on-call's in any case.
    trigger: alerts.filter(({ cause }) => isScheduled || cause === "target-unfetchable"),
    resolve: Object.keys(CAUSES)
      .filter(isCause)
      .filter((cause) => succeeded && !causes.has(cause)),
  };
}

/** Prints every alert before it sends any, and tries them all, so that a failure to page hides nothing. */
export async function deliver({ trigger, resolve }: Report, openPager: () => Pager, output: Output): Promise<void> {
  for (const { cause, detail } of trigger) output.write(`Paging for ${cause}: ${detail}\n`);
  if (trigger.length + resolve.length === 0) return void output.write("There is nothing to page or to resolve.\n");
  const pager = openPager();
  const events = [...trigger.map((alert) => pager.trigger(alert)), ...resolve.map((cause) => pager.resolve(cause))];
  const failures = (await Promise.allSettled(events)).filter((event) => event.status === "rejected");
  if (failures[0])
    throw new Fault(`${failures.length} of ${events.length} events were not sent. ${messageOf(failures[0].reason)}`);
  output.write(`PagerDuty accepted every event (${trigger.length} to page, ${resolve.length} to resolve).\n`);
}

function measuringAlerts(job: Job | undefined): Alert[] {
  const { action, reason = "", cause, detail = "", sweep, commit } = job?.outputs ?? {};
  const alerts: Alert[] = [];
  if (isCause(cause)) alerts.push({ cause, detail });
  if (action === "wait") alerts.push({ cause: "waiting", detail: reason });
  if (commit === "failure") alerts.push({ cause: "commit", detail: "The cycle is safe in the bucket." });
  // A failed sweep explains nothing about a cycle that is missing.
  if (alerts.length === 0 && job?.result !== "success" && commit !== "success") {
    alerts.push({ cause: "job-stopped", detail: `The measure job's result is ${job?.result ?? "unknown"}.` });
  }
  if (sweep === "failure") alerts.push({ cause: "sweep", detail: "The sweep after the cycle failed." });
  return alerts;
}

function laterAlerts(jobs: Jobs): Alert[] {
  return LATER_JOBS.flatMap(([name, cause]) => {
    const result = jobs[name]?.result;
    // A job that runs out of time is cancelled. So is a waiting deploy that a newer one replaces, which is no fault.
    const failed = result === "failure" || (result === "cancelled" && cause !== "deploy");
    return failed ? [{ cause, detail: `The ${name} job's result is ${result}.` }] : [];
  });
}
