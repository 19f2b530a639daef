// Nothing here imports an npm package, so a run that failed for want of its packages can still page.
import { messageOf } from "../errors.ts";
import { processContext } from "../host/process-context.ts";
import { Pager } from "./pager.ts";
import { deliver, type Jobs, reportOf } from "./report.ts";

const { env, stdout, stderr } = processContext();
try {
  const jobs: Jobs = JSON.parse(env.JOBS ?? "{}");
  await deliver(reportOf(jobs, env.GITHUB_EVENT_NAME === "schedule"), () => new Pager(env), stdout);
} catch (error) {
  stderr.write(`error: ${messageOf(error)}\n`);
  process.exitCode = 1;
}
