import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { cumsum } from "d3-array";
import { z } from "zod";
import type { Environment, Host } from "../host/context.ts";
import { replaceFile } from "../host/files.ts";
import { parseSize } from "../host/quantities.ts";
import { bytesOf, type CacheEntry, discard, listEntries, type SizedEntry, takeStock, withSizes } from "./entries.ts";

const DEFAULT_LIMIT = "10G";

/** No less than the size of the named entries. Measuring a whole cache takes seconds, so mostly only new ones are. */
const tallySchema = z.object({ bytes: z.number(), entries: z.array(z.string()) });
const TALLY = "tally.json";

export function cacheLimit(env: Environment): number {
  return parseSize(env.TYPECLOCK_CACHE_LIMIT || DEFAULT_LIMIT, "TYPECLOCK_CACHE_LIMIT");
}

/** Past the limit, removes the images and copies that were unused for longest, and returns them. */
export async function keepWithinLimit(host: Host, limitBytes: number, stores: string[]): Promise<SizedEntry[]> {
  const { cache } = host;
  const entries = await listEntries(cache);
  const tally = await readFile(join(cache, TALLY), "utf8")
    .then((text) => tallySchema.parse(JSON.parse(text)))
    .catch(() => ({ bytes: 0, entries: [] }));
  const counted = new Set(tally.entries);
  const fresh = entries.filter((entry) => !counted.has(nameOf(entry)));
  const atMost = tally.bytes + bytesOf(await withSizes(fresh, host));
  if (atMost <= limitBytes) {
    if (fresh.length > 0) await writeTally(cache, atMost, entries);
    return [];
  }

  const { kept, spare } = await takeStock(host, stores, true);
  const totals = cumsum(spare, ({ bytes }) => bytes);
  const beyond = spare.filter((_, index) => bytesOf(kept) + (totals[index] ?? 0) > limitBytes);
  const gone = await discard(cache, beyond, stores);
  const left = [...kept, ...spare].filter((entry) => !gone.includes(entry));
  await writeTally(cache, bytesOf(left), left);
  return gone;
}

/** Changes when an image that was being built is finished, or is built anew. */
function nameOf({ paths }: CacheEntry): string {
  return paths.join(" ");
}

function writeTally(cache: string, bytes: number, entries: readonly CacheEntry[]): Promise<void> {
  return replaceFile(join(cache, TALLY), JSON.stringify({ bytes, entries: entries.map(nameOf) }));
}
