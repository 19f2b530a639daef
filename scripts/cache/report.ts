import { formatCount } from "../../src/model/rules/phrases.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { formatBytes } from "../../src/model/views/format.ts";
import type { Host } from "../host/context.ts";
import { PROGRAM } from "../host/installation.ts";
import type { Report } from "../terminal/table.ts";
import { bytesOf, type EntryKind, KINDS, type SizedEntry } from "./entries.ts";
import { cacheLimit } from "./limit.ts";
import { discard, takeStock } from "./prune.ts";

const CONTENTS: Readonly<Record<EntryKind, string>> = {
  toolchain: "uv and other pinned programs",
  pythons: "interpreters that uv installed",
  images: "a checker and a target, installed",
  sources: "copies of your code, settings and environments",
};

interface CacheUsage {
  folder: string;
  bytes: number;
  limitBytes: number;
  /** Only after pruning. */
  freedBytes?: number;
  /** What pruning would free. */
  spareBytes: number;
  kinds: { kind: EntryKind; entries: number; bytes: number }[];
  /** Whether another command is using the cache. */
  inUse: boolean;
  resumable: { id: string; folder: string }[];
}

/** The cache's size by kind, after pruning if asked. `stores` are searched for cycles that it does not remember. */
export async function cacheReport(host: Host, stores: string[], prune: boolean): Promise<Report<CacheUsage>> {
  const { cache } = host;
  const limitBytes = cacheLimit(host.env);
  const { kept, spare, ...needs } = await takeStock(host, stores);
  const gone = prune ? await discard(cache, spare, stores) : [];
  const left = [...kept, ...spare].filter((entry) => !gone.includes(entry));
  const json: CacheUsage = {
    folder: cache,
    bytes: bytesOf(left),
    limitBytes,
    ...(prune && { freedBytes: bytesOf(gone) }),
    spareBytes: bytesOf(spare) - bytesOf(gone),
    kinds: KINDS.map((kind) => {
      const own = left.filter((entry) => entry.kind === kind);
      return { kind, entries: own.length, bytes: bytesOf(own) };
    }),
    inUse: Number.isFinite(needs.heldSince),
    resumable: needs.resumable.map(({ id, folder }) => ({ id, folder })),
  };
  return { json, blocks: blocksOf(json) };
}

/** What the limit has cost, as a sentence. */
export function describeTrim(gone: readonly SizedEntry[], limitBytes: number): string {
  const what = `${formatCount(gone.length, "entry", "entries")} unused for longest, ${formatBytes(bytesOf(gone))}`;
  return `The cache passed TYPECLOCK_CACHE_LIMIT, ${formatBytes(limitBytes)}. Removed ${what}.`;
}

function blocksOf({ folder, bytes, limitBytes, freedBytes, spareBytes, kinds, inUse, resumable }: CacheUsage): Block[] {
  const rows = kinds.map((each) => [each.kind, String(each.entries), formatBytes(each.bytes), CONTENTS[each.kind]]);
  const lines = [
    freedBytes !== undefined && `Freed ${formatBytes(freedBytes)}.`,
    freedBytes === undefined && spareBytes > 0 && `${PROGRAM} cache --prune would free ${formatBytes(spareBytes)}.`,
    inUse && "Another typeclock command is running. Whatever was used since it began is kept.",
    ...resumable.map(
      (cycle) => `${cycle.id} can be resumed, so what it needs is kept until you delete ${cycle.folder}`,
    ),
    `Past ${formatBytes(limitBytes)}, the images and copies unused for longest go by themselves (TYPECLOCK_CACHE_LIMIT).`,
  ];
  return [
    { heading: `The cache in ${folder}: ${formatBytes(bytes)}` },
    { table: { head: ["kind", "entries", "size", "holds"], figures: [1, 2], rows } },
    ...paragraphs(lines.filter((text) => text !== false)),
  ];
}
