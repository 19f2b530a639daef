import { readdirSync, readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { inScratchFolder } from "../../scripts/host/files.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { type Exit, launch, type Variables } from "./cli.ts";

const FOLDER = join(ROOT, ".github/workflows");
export const WORKFLOWS: string[] = readdirSync(FOLDER);

export function readWorkflow(name: string): string {
  return readFileSync(join(FOLDER, name), "utf8");
}

/** The text of each job, by its name. */
export function jobsOf(name: string): Record<string, string> {
  const jobs = readWorkflow(name).replace(/^.*\njobs:\n/s, "");
  return Object.fromEntries([...jobs.matchAll(/^ {2}(\w+):\n((?: {4}.*\n)+)/gm)].map(([, job, text]) => [job, text]));
}

export function stepsOf(job: string): string[] {
  return job.split(/^ {6}- /m).slice(1);
}

/** Runs a program as a step of a job, and reads the step's outputs as GitHub Actions would. */
export function runStep(
  argv: string[],
  cwd: string,
  env: Variables,
): Promise<Exit & { outputs: Record<string, string> }> {
  return inScratchFolder(async (scratch) => {
    const file = join(scratch, "outputs");
    await writeFile(file, "");
    const exit = await launch(argv, cwd, { GITHUB_ACTIONS: "true", GITHUB_OUTPUT: file, ...env }).exit;
    const entries = readFileSync(file, "utf8").matchAll(/^(\w+)<<(.+?)\n(.*?)\n\2$/gms);
    return { ...exit, outputs: Object.fromEntries([...entries].map(([, name, , value]) => [name, value])) };
  });
}

/** The part of the workflows' language that they use, which is JavaScript once the names are filled in. */
function evaluate(expression: string, values: Variables): string {
  const filled = expression.replace(/'[^']*'|toJSON\(needs\)|[a-z][\w.]*/g, (term) =>
    term.startsWith("'") ? term : JSON.stringify(values[term] ?? ""),
  );
  return String(runInNewContext(filled));
}

/**
 * Runs every `run:` line of a job, each with the variables that the workflow gives it, and returns the job's outputs.
 * `given` holds the values of expressions, such as `secrets.NAME`. Actions and conditions are passed over.
 * `instead` has other scripts for some steps, by id. Only those may fail, which skips the steps that GitHub would.
 */
export async function runJob(
  job: string,
  cwd: string,
  env: Variables,
  given: Variables,
  instead: Record<string, string> = {},
): Promise<Variables> {
  const values = { ...given };
  const block = (name: string, text: string): Variables => {
    const [, , lines = ""] = new RegExp(`^( +)${name}:\\n((?:\\1 .*\\n)+)`, "m").exec(text) ?? [];
    const fill = (value: string) =>
      value.replace(/\$\{\{ (.*?) \}\}/g, (_, expression) => evaluate(expression, values));
    return Object.fromEntries([...lines.matchAll(/(\w+): (\$\{\{ .*)/g)].map(([, key, value]) => [key, fill(value)]));
  };

  const [head] = job.split("    steps:\n");
  let hasFailed = false;
  for (const step of stepsOf(job)) {
    if (hasFailed && !/if: .*(!cancelled|always)\(\)/.test(step)) continue;
    const id = /^id: (\w+)/.exec(step)?.[1] ?? "";
    values[`steps.${id}.outcome`] = "success";
    const script = instead[id] ?? /^ *run: (.*)$/m.exec(step)?.[1];
    if (script === undefined) continue;
    const variables = { ...env, ...block("env", head), ...block("env", step) };
    const { code, stderr, outputs } = await runStep(["bash", "-e", "-c", script], cwd, variables);
    if (code !== 0) {
      if (!(id in instead)) throw new Error(`${script} exited with ${code}:\n${stderr}`);
      values[`steps.${id}.outcome`] = "failure";
      hasFailed = true;
    }
    for (const [name, value] of Object.entries(outputs)) values[`steps.${id}.outputs.${name}`] = value;
  }
  return block("outputs", head);
}
