import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { union } from "d3-array";
import { codeOf } from "../errors.ts";
import { asPruner, heldSince } from "../host/cache-lock.ts";
import type { Host } from "../host/context.ts";
import { namesIn } from "../host/files.ts";
import { usedByCycle } from "../runners/local/image.ts";
import { type CacheEntry, lastUse, listEntries, type SizedEntry, withSizes } from "./entries.ts";
import { type ResumableCycle, resumableCycles } from "./resumable.ts";

const TOOLCHAIN = ["toolchain", "pythons"];
const TRASH = "trash";
const DISCARDED = /^[0-9a-f-]{36}\.discarded$/;

interface InUse {
  /** When the oldest running command began to use the cache; infinite if none is running. */
  heldSince: number;
  resumable: readonly ResumableCycle[];
}

function isNeeded(cache: string, { kind, id, paths, usedAt }: CacheEntry, { heldSince, resumable }: InUse): boolean {
  if (TOOLCHAIN.includes(kind)) return Number.isFinite(heldSince) || resumable.length > 0;
  const isUsedBy = (cycle: ResumableCycle): boolean =>
    cycle.sources.includes(id) || paths.some((path) => existsSync(usedByCycle(join(cache, path), cycle.id)));
  return usedAt >= heldSince || resumable.some(isUsedBy);
}

type Stock = InUse & { kept: SizedEntry[]; spare: SizedEntry[] };

/**
 * Measures the entries, the most recently used first, and says which of them may go. A file that entries share counts
 * for one that must stay, if there is one.
 */
export async function takeStock(host: Host, stores: string[], keepsToolchain: boolean = false): Promise<Stock> {
  const { cache } = host;
  const entries = await listEntries(cache);
  const needs = { heldSince: await heldSince(cache), resumable: await resumableCycles(cache, stores) };
  const kept = entries.filter(
    (entry) => (keepsToolchain && TOOLCHAIN.includes(entry.kind)) || isNeeded(cache, entry, needs),
  );
  const sized = await withSizes([...union(kept, entries)], host);
  return { ...needs, kept: sized.slice(0, kept.length), spare: sized.slice(kept.length) };
}

/** Removes entries, except those that have become needed since they were chosen. Returns the ones that went. */
export async function discard(cache: string, chosen: readonly SizedEntry[], stores: string[]): Promise<SizedEntry[]> {
  const trash = join(cache, TRASH);
  const gone: SizedEntry[] = [];
  if (chosen.length > 0) {
    await mkdir(trash, { recursive: true, mode: 0o700 });
    // Others wait only for the renaming, and never find half an entry.
    await asPruner(cache, async (heldSince) => {
      const needs = { heldSince, resumable: await resumableCycles(cache, stores) };
      for (const entry of chosen) {
        if (isNeeded(cache, { ...entry, usedAt: await lastUse(cache, entry.paths) }, needs)) continue;
        for (const path of entry.paths) await move(join(cache, path), join(trash, `${randomUUID()}.discarded`));
        gone.push(entry);
      }
    });
  }
  // An earlier pruner may have been killed halfway.
  for (const name of (await namesIn(trash)).filter((each) => DISCARDED.test(each))) {
    await rm(join(trash, name), { recursive: true, force: true, maxRetries: 3 });
  }
  return gone;
}

async function move(from: string, to: string): Promise<void> {
  try {
    await rename(from, to);
  } catch (error) {
    // Overlay file systems rename no folder of a lower layer, and a kind's folder may be a mount of its own.
    if (codeOf(error) === "EXDEV") await rm(from, { recursive: true, force: true });
    else if (codeOf(error) !== "ENOENT") throw error;
  }
}
