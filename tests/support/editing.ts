import { fileURLToPath } from "node:url";
import { afterAll, beforeAll } from "vitest";
import { LocalRunner } from "../../scripts/runners/local/runner.ts";
import type { EditProtocol } from "../../src/model/schemas/edit-sessions.ts";
import type { Variables } from "./cli.ts";

export const STAND_IN_SERVER = fileURLToPath(new URL("stand_in_server.py", import.meta.url));

/** The fewest edits that give a time. */
export const BRIEF: EditProtocol = {
  name: "quick",
  sessions: 1,
  edits: { hub: 2, leaf: 2 },
  project: { leastEdits: 2, mostEdits: 2, sessionSeconds: 1, seriesSeconds: 1 },
  requests: 2,
  long: { leastEdits: 4, mostEdits: 4, sessionSeconds: 1 },
  timeoutSeconds: 300,
};

/** A local runner that is open while the file's tests run. Call it at the top of the file. */
export function openRunner(env: Variables) {
  const host = { env, cache: env.TYPECLOCK_CACHE ?? "", signal: new AbortController().signal };
  const runner = new LocalRunner(host);
  beforeAll(() => runner.open());
  afterAll(() => runner.close());
  return { runner, cache: host.cache };
}
