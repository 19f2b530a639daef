import { Fault, messageOf } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { ALERT_TITLES, isCause, STUDIES } from "./causes.ts";
import { type Alert, sendAlert } from "./pagerduty.ts";

interface JobResult {
  /** success, failure, cancelled or skipped */
  result: string;
  outputs?: Record<string, string | undefined>;
}

/** The `needs` context of the last job in .github/workflows/cycle.yml. */
export type JobResults = Record<string, JobResult | undefined>;

/** Whom to page, and what to resolve, after a run of the workflow. */
export function alertsOf(jobs: JobResults, isScheduled: boolean): Alert[] {
  const alerts = [...measuringAlerts(jobs.measure), ...deployAlerts(jobs), ...studyAlerts(jobs)];
  const causes = jobs.measure?.outputs?.commit === "success" ? Object.keys(ALERT_TITLES).filter(isCause) : [];
  return [
    // Whoever starts a run by hand is watching it, so then only an unfetchable target pages.
    ...alerts.filter(({ cause }) => isScheduled || cause === "target-unfetchable"),
    ...causes.flatMap((cause) => (alerts.some((alert) => alert.cause === cause) ? [] : { cause, detail: null })),
  ];
}

/** Prints every alert before it sends any, and tries them all, so that a failure to page hides nothing. */
export async function sendAlerts(alerts: Alert[], { env, stdout }: Pick<Context, "env" | "stdout">): Promise<void> {
  const pages = alerts.filter(({ detail }) => detail !== null);
  for (const { cause, detail } of pages) stdout.write(`Paging for ${cause}: ${detail}\n`);
  if (alerts.length === 0) return void stdout.write("There is nothing to page or to resolve.\n");
  const events = await Promise.allSettled(alerts.map((alert) => sendAlert(alert, { env })));
  const failures = events.filter((event) => event.status === "rejected");
  if (failures[0])
    throw new Fault(`${failures.length} of ${events.length} events were not sent. ${messageOf(failures[0].reason)}`);
  const resolved = alerts.length - pages.length;
  stdout.write(`PagerDuty accepted every event (${pages.length} to page, ${resolved} to resolve).\n`);
}

function measuringAlerts(job: JobResult | undefined): Alert[] {
  const { action, reason = "", cause, detail = "", sweep, commit } = job?.outputs ?? {};
  const alerts: Alert[] = [];
  if (isCause(cause)) alerts.push({ cause, detail });
  if (action === "wait") alerts.push({ cause: "waiting", detail: reason });
  if (commit === "failure") alerts.push({ cause: "commit", detail: "The cycle is safe in the bucket." });
  // This comes before the sweep's alert, because a failed sweep does not explain why there is no cycle.
  if (alerts.length === 0 && job?.result !== "success" && commit !== "success") {
    alerts.push({ cause: "job-stopped", detail: `The measure job's result is ${job?.result ?? "unknown"}.` });
  }
  if (sweep === "failure") alerts.push({ cause: "sweep", detail: "The sweep after the cycle failed." });
  return alerts;
}

/** A waiting deploy that a newer one replaces is cancelled, which is no fault: the confirm job then watches the site. */
function deployAlerts(jobs: JobResults): Alert[] {
  const failed = ["deploy", "confirm", "redeploy"].filter((name) => jobs[name]?.result === "failure");
  return failed.slice(0, 1).map((name) => ({ cause: "deploy", detail: `The ${name} job failed.` }));
}

function studyAlerts(jobs: JobResults): Alert[] {
  return STUDIES.flatMap(({ name: study, job, steps }) => {
    const { result = "skipped", outputs = {} } = jobs[job] ?? {};
    if (result === "skipped") return [];
    const step = [...steps, "upload"].find((name) => outputs[name] !== "success");
    const detail = step
      ? `The ${job} job's ${step} step did not succeed (${outputs[step] || result}).`
      : recordingFailure(study, jobs.record);
    return detail === undefined ? [] : [{ cause: study, detail }];
  });
}

function recordingFailure(study: string, job: JobResult | undefined): string | undefined {
  if (job?.result !== "failure" && job?.result !== "cancelled") return undefined;
  const { outputs = {}, result } = job;
  // A job that names no study failed before it came to them, or ran out of time.
  if (STUDIES.some(({ name }) => outputs[name])) return outputs[study] || undefined;
  return `The record job's result is ${result}.`;
}
