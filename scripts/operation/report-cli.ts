// Nothing here imports an npm package, so a run that failed for want of its packages can still page.
import { messageOf } from "../errors.ts";
import { processContext } from "../host/process-context.ts";
import { alertChangesOf, type JobResults, sendAlertChanges } from "./alerts.ts";
import { PagerDuty } from "./pagerduty.ts";

const { env, stdout, stderr } = processContext();
try {
  const jobs: JobResults = JSON.parse(env.JOBS ?? "{}");
  const changes = alertChangesOf(jobs, env.GITHUB_EVENT_NAME === "schedule");
  // Before a run's end it is too early to say that anything is fixed.
  if (process.argv.includes("--early")) changes.resolve = [];
  await sendAlertChanges(changes, () => new PagerDuty(env), stdout);
} catch (error) {
  stderr.write(`error: ${messageOf(error)}\n`);
  process.exitCode = 1;
}
