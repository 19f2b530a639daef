import pLimit from "p-limit";
import { DEFAULT_RETRY_POLICY, retry } from "../../host/retry.ts";
import { AppMissing, type Connection, connect, type ModalHost } from "./connection.ts";
import { PROJECT_TAG, terminate } from "./containers.ts";
import { CONCURRENCY, MAX_LIFETIME_SECONDS } from "./limits-and-prices.ts";

type Tags = Record<string, string>;
/** Its `createdAt` is in seconds since 1970, by Modal's clock, and its `timeoutSecs` is zero where Modal does not say. */
type Listed = Awaited<ReturnType<Connection["client"]["cpClient"]["sandboxListV2"]>>["sandboxes"][number];

/** A lifetime may begin only once a container has its machine, and two clocks may differ. */
const GRACE_SECONDS = 1800;

/** Ends all of typeclock's containers, or one cycle's, whoever started them. Each sweep returns how many it ended. */
export function sweepAll(host: ModalHost, cycle: string | undefined): Promise<number> {
  return withApp(host, (modal) => sweep(modal, cycle === undefined ? {} : { cycle }));
}

/** Ends the containers of this run of the workflow, and those that nobody can be waiting for any more. */
export function sweepAfterRun(host: ModalHost, now: Date): Promise<number> {
  const isOverdue = ({ createdAt, timeoutSecs }: Listed): boolean =>
    createdAt + (timeoutSecs || MAX_LIFETIME_SECONDS) + GRACE_SECONDS < now.getTime() / 1000;
  const run = host.env.GITHUB_RUN_ID;
  return withApp(host, async (modal) => sweep(modal, run ? { run } : null, (await list(modal, {})).filter(isOverdue)));
}

/** Ends those of typeclock's containers that have all the given tags, and the `others`. */
export async function sweep(modal: Connection, tags: Tags | null, others: Listed[] = []): Promise<number> {
  const ids = new Set([...(tags ? await list(modal, tags) : []), ...others].map(({ id }) => id));
  const limit = pLimit(CONCURRENCY);
  const endOne = async (id: string): Promise<void> => terminate(await modal.client.sandboxes.fromId(id), modal);
  // If one cannot be ended, the others still must be.
  const endings = await Promise.allSettled([...ids].map((id) => limit(endOne, id)));
  for (const ending of endings) if (ending.status === "rejected") throw ending.reason;
  return ids.size;
}

/** Creates no app: a workspace without one has none of our containers, and at the spend limit Modal would refuse. */
function withApp(host: ModalHost, work: (modal: Connection) => Promise<number>): Promise<number> {
  const sweepOnce = (): Promise<number> =>
    connect(host, { createIfMissing: false }).then(
      (modal) => work(modal).finally(modal.close),
      (error: unknown) => (error instanceof AppMissing ? 0 : Promise.reject(error)),
    );
  return retry(sweepOnce, DEFAULT_RETRY_POLICY, host.signal);
}

/** The SDK's own `list` drops each container's age. `cpClient` is internal to it, so package.json pins the exact version. */
function list({ client, app, call }: Connection, wanted: Tags): Promise<Listed[]> {
  const tags = Object.entries({ ...PROJECT_TAG, ...wanted }).map(([tagName, tagValue]) => ({ tagName, tagValue }));
  return call("list containers", {}, async () => {
    const found: Listed[] = [];
    for (;;) {
      const query = { appId: app.appId, tags, includeFinished: false, beforeTimestamp: found.at(-1)?.createdAt };
      const { sandboxes } = await client.cpClient.sandboxListV2(query);
      if (sandboxes.length === 0) return found;
      found.push(...sandboxes);
    }
  });
}
