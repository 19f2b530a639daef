// Nothing here imports an npm package, so a run that failed for want of its packages can still page.
import { messageOf } from "../errors.ts";
import { processContext } from "../host/process-context.ts";
import { alertsOf, type JobResults, sendAlerts } from "./alerts.ts";

const { env, stdout, stderr } = processContext();
try {
  const jobs: JobResults = JSON.parse(env.JOBS ?? "{}");
  const alerts = alertsOf(jobs, env.GITHUB_EVENT_NAME === "schedule");
  // Before a run's end it is too early to say that anything is fixed.
  const due = process.argv.includes("--early") ? alerts.filter(({ detail }) => detail !== null) : alerts;
  await sendAlerts(due, { env, stdout });
} catch (error) {
  stderr.write(`error: ${messageOf(error)}\n`);
  process.exitCode = 1;
}
