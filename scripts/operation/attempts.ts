import { cycleId, FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import type { Store } from "../stores/store.ts";

export function lastOfficialCycle(summaries: readonly Summary[]): Summary | undefined {
  return summaries.filter(({ official }) => official).sort((a, b) => b.id.localeCompare(a.id))[0];
}

/** Called before the attempt, so that one which is killed counts too. Returns the record's key. */
export async function recordAttempt(store: Store, last: Summary | undefined, now: Date): Promise<string> {
  const key = `${prefixAfter(last)}${cycleId(now)}.json`;
  await store.put(key, serialize({ formatVersion: FORMAT_VERSION, startedAt: now.toISOString() }));
  return key;
}

/** Attempts are filed under the cycle that they try to follow, so a committed success starts the count afresh. */
export async function countFailedAttempts(store: Store, last: Summary | undefined): Promise<number> {
  return (await store.list(prefixAfter(last))).length;
}

function prefixAfter(last: Summary | undefined): string {
  return `attempts/${last ? `after-${last.id}` : "first"}/`;
}
