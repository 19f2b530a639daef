import { randomUUID } from "node:crypto";
import { appendFile } from "node:fs/promises";
import { messageOf } from "../errors.ts";
import type { Context, Environment } from "../host/context.ts";
import { withoutSecrets } from "../host/settings.ts";
import { causeOf } from "./causes.ts";

/** Hands values to the later steps of a GitHub Actions job. Anywhere else it does nothing. */
export async function setOutputs(env: Environment, outputs: Record<string, string>): Promise<void> {
  if (!env.GITHUB_OUTPUT) return;
  const end = randomUUID();
  const entries = Object.entries(outputs).map(
    ([name, value]) => `${name}<<${end}\n${withoutSecrets(value, env)}\n${end}\n`,
  );
  await appendFile(env.GITHUB_OUTPUT, entries.join(""));
}

/** Tells the workflow why a step failed, so that its last job can page with the cause. */
export async function withFailureOutputs(env: Environment, step: () => Promise<void>): Promise<void> {
  try {
    await step();
  } catch (error) {
    await setOutputs(env, { cause: causeOf(error), detail: messageOf(error) });
    throw error;
  }
}

/** Prints a line that GitHub Actions also shows at the top of the run's page. */
export function annotate(
  { env, stdout }: Pick<Context, "env" | "stdout">,
  level: "notice" | "warning",
  text: string,
): void {
  const escaped = text.replace(/[%\r\n]/g, encodeURIComponent);
  stdout.write(env.GITHUB_ACTIONS ? `::${level}::${escaped}\n` : `${text}\n`);
}
