import { randomUUID } from "node:crypto";
import { Fault } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { settingOf } from "../host/settings.ts";
import { R2_REQUEST_POLICY } from "../stores/public-bucket.ts";
import { BRIEF_RETRY_POLICY, type Checks, check, skip } from "./checklist.ts";

export async function* checkR2(host: Host): Checks {
  const { R2Store } = await import("../stores/r2.ts");
  const policy = { ...R2_REQUEST_POLICY, ...BRIEF_RETRY_POLICY };
  const store = new R2Store(host, policy);
  const key = `doctor/${randomUUID()}.json`;

  const written = yield* check("R2 write", async () => {
    await store.put(key, JSON.stringify({ key }));
    return `${key} is in the bucket ${settingOf(host.env, "R2_BUCKET")}`;
  });
  if (!written) return yield* skip("It needs an object.", "R2 public read", "R2 removal");
  try {
    yield* check("R2 public read", async () => {
      await store.confirmPublic(key);
      return `${settingOf(host.env, "R2_PUBLIC_URL")} serves it`;
    });
  } finally {
    // With a signal of its own, so that an interrupt leaves nothing in the bucket.
    const uninterruptible = new R2Store({ env: host.env, signal: new AbortController().signal }, policy);
    yield* check("R2 removal", async () => {
      await uninterruptible.remove(key);
      if ((await uninterruptible.list(key)).length === 0) return "it is gone from the bucket's listing";
      throw new Fault(`${key} is still listed. Remove it by hand, and check that R2_ENDPOINT is R2's own.`);
    });
  }
}
