import { readdirSync, readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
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

/**
 * Runs every `run:` line of a job, each with the variables that the workflow gives it, and returns the job's outputs.
 * `given` holds the values of expressions, such as `secrets.NAME`. Actions and conditions are passed over.
 */
export async function runJob(job: string, cwd: string, env: Variables, given: Variables): Promise<Variables> {
  const values = { ...given };
  const evaluate = (expression: string): string =>
    expression
      .split(" || ")
      .map((term) => /^'(.*)'$/.exec(term)?.[1] ?? values[term])
      .find(Boolean) ?? "";
  const block = (name: string, text: string): Variables => {
    const [, , lines = ""] = new RegExp(`^( +)${name}:\\n((?:\\1 .*\\n)+)`, "m").exec(text) ?? [];
    const entries = [...lines.matchAll(/(\w+): \$\{\{ (.*) \}\}/g)];
    return Object.fromEntries(entries.map(([, key, expression]) => [key, evaluate(expression)]));
  };

  const [head] = job.split("    steps:\n");
  for (const step of stepsOf(job)) {
    const script = /^ *run: (.*)$/m.exec(step)?.[1];
    if (script === undefined) continue;
    const variables = { ...env, ...block("env", head), ...block("env", step) };
    const { code, stderr, outputs } = await runStep(["bash", "-e", "-c", script], cwd, variables);
    if (code !== 0) throw new Error(`${script} exited with ${code}:\n${stderr}`);
    const id = /^id: (\w+)/.exec(step)?.[1];
    values[`steps.${id}.outcome`] = "success";
    for (const [name, value] of Object.entries(outputs)) values[`steps.${id}.outputs.${name}`] = value;
  }
  return block("outputs", head);
}
