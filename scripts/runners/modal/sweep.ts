import type { App, Sandbox as Container } from "modal";
import pLimit from "p-limit";
import { CALL_SECONDS, type Connection } from "./connection.ts";
import { terminate } from "./sandbox.ts";
import { CONCURRENCY } from "./terms.ts";

export const PROJECT_TAG = { project: "typeclock" };

/** Ends those of typeclock's containers that have all the given tags, and returns how many there were. */
export async function sweep(connection: Connection, { appId }: App, tags: Record<string, string>): Promise<number> {
  const alive = await connection.call("list containers", { seconds: CALL_SECONDS }, async () => {
    const found: Container[] = [];
    for await (const container of connection.client.sandboxes.list({ appId, tags: { ...PROJECT_TAG, ...tags } })) {
      found.push(container);
    }
    return found;
  });
  const limit = pLimit(CONCURRENCY);
  // One that cannot be ended must not spare the others.
  const endings = await Promise.allSettled(alive.map((container) => limit(() => terminate(container, connection))));
  for (const ending of endings) if (ending.status === "rejected") throw ending.reason;
  return alive.length;
}
