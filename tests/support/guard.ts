import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { ROOT } from "../../scripts/host/installation.ts";
import { type Exit, launch, type Variables } from "./cli.ts";
import { GIT_ENV } from "./git.ts";

const action = parse(readFileSync(join(ROOT, "action.yml"), "utf8"));
const [install, compare] = action.runs.steps;

export interface Job {
  cwd: string;
  /** GITHUB_SHA */
  sha?: string;
  event?: string;
  /** The event's fields, by paths such as `merge_group.base_sha`. */
  payload?: Variables;
  inputs?: Variables;
  env?: Variables;
}

/** Runs the steps of action.yml as a runner would, whose temporary folder is `temp`. */
export function actionSteps(temp: string, env: Variables) {
  mkdirSync(temp, { recursive: true });
  async function run(step: typeof compare, job: Job): Promise<Exit & { summary: string }> {
    const summary = join(temp, "summary.md");
    writeFileSync(summary, "");
    const variables = Object.entries<string>(step.env ?? {}).map(([name, expression]) => {
      const [, context, path] = /^\$\{\{ (inputs|github\.event)\.(.*) \}\}$/.exec(expression) ?? [];
      if (context === "inputs") return [name, job.inputs?.[path] ?? action.inputs[path].default];
      return [name, job.payload?.[path] ?? ""];
    });
    const runner = { RUNNER_TEMP: temp, GITHUB_ACTION_PATH: ROOT, GITHUB_STEP_SUMMARY: summary };
    const event = { GITHUB_EVENT_NAME: job.event ?? "pull_request", GITHUB_SHA: job.sha };
    const own = Object.entries(env).filter(([name]) => !name.startsWith("npm_"));
    const all = { ...Object.fromEntries([...own, ...variables]), ...GIT_ENV, ...runner, ...event, ...job.env };
    const exit = await launch(["bash", "-eo", "pipefail", "-c", step.run], job.cwd, all).exit;
    return { ...exit, summary: readFileSync(summary, "utf8") };
  }
  return { install: (job: Job) => run(install, job), compare: (job: Job) => run(compare, job) };
}
