import { formatCount } from "../../src/model/rules/phrases.ts";
import { paragraphs } from "../../src/model/views/blocks.ts";
import { formatBytes } from "../../src/model/views/format.ts";
import type { Host } from "../host/context.ts";
import { PROGRAM } from "../host/installation.ts";
import type { Report } from "../terminal/table.ts";
import { bytesOf, discard, KINDS, type SizedEntry, takeStock } from "./entries.ts";
import { cacheLimit } from "./limit.ts";

/** The cache's size by kind, after pruning if asked. `stores` are searched for cycles that it does not remember. */
export async function cacheReport(host: Host, stores: string[], prune: boolean): Promise<Report> {
  const [folder, limitBytes] = [host.cache, cacheLimit(host.env)];
  const { kept, spare, ...needs } = await takeStock(host, stores);
  const gone = prune ? await discard(folder, spare, stores) : [];
  const left = [...kept, ...spare].filter((entry) => !gone.includes(entry));
  const [bytes, freedBytes, spareBytes] = [bytesOf(left), bytesOf(gone), bytesOf(spare) - bytesOf(gone)];
  const kinds = KINDS.map(({ kind, holds }) => {
    const own = left.filter((entry) => entry.kind === kind);
    return { usage: { kind, entries: own.length, bytes: bytesOf(own) }, holds };
  });
  const inUse = Number.isFinite(needs.heldSince);
  const resumable = needs.resumable.map(({ id, folder }) => ({ id, folder }));

  const rows = kinds.map(({ usage, holds }) => [usage.kind, String(usage.entries), formatBytes(usage.bytes), holds]);
  const lines = [
    prune && `Freed ${formatBytes(freedBytes)}.`,
    !prune && spareBytes > 0 && `${PROGRAM} cache --prune would free ${formatBytes(spareBytes)}.`,
    inUse && "Another typeclock command is running. Whatever was used since it began is kept.",
    ...resumable.map((each) => `${each.id} can be resumed, so what it needs is kept until you delete ${each.folder}`),
    `Past ${formatBytes(limitBytes)}, the images and copies unused for longest go by themselves (TYPECLOCK_CACHE_LIMIT).`,
  ];
  const sizes = { bytes, limitBytes, ...(prune && { freedBytes }), spareBytes };
  return {
    json: { folder, ...sizes, kinds: kinds.map(({ usage }) => usage), inUse, resumable },
    blocks: [
      { heading: `The cache in ${folder}: ${formatBytes(bytes)}` },
      { table: { head: ["kind", "entries", "size", "holds"], figures: [1, 2], rows } },
      ...paragraphs(lines.filter((text) => text !== false)),
    ],
  };
}

/** What the limit has cost, as a sentence. */
export function describeTrim(gone: readonly SizedEntry[], limitBytes: number): string {
  const what = `${formatCount(gone.length, "entry", "entries")} unused for longest, ${formatBytes(bytesOf(gone))}`;
  return `The cache passed TYPECLOCK_CACHE_LIMIT, ${formatBytes(limitBytes)}. Removed ${what}.`;
}
