import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { lstat, mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { groups, sum, union } from "d3-array";
import { codeOf, Fault } from "../errors.ts";
import { asPruner, heldSince } from "../host/cache-lock.ts";
import type { Host } from "../host/context.ts";
import { namesIn } from "../host/files.ts";
import { runProcess } from "../host/process.ts";
import { usedByCycle } from "../runners/local/runner.ts";
import { type ResumableCycle, resumableCycles } from "./resumable.ts";

/**
 * The cache's folders, with the names that typeclock gives in each. The first group is an entry's id. Nothing else is
 * ever removed, as TYPECLOCK_CACHE may name a folder that holds other things too.
 */
export const KINDS = [
  { kind: "toolchain", names: /^([\w-]+-\d[\d.]*(?:\.draft-\w{6})?)$/, holds: "uv and other pinned programs" },
  { kind: "pythons", names: /^(cpython-\d.*)$/, holds: "interpreters that uv installed" },
  { kind: "images", names: /^([0-9a-f]{32})(-\w{6})?$/, holds: "a checker and a target, installed" },
  {
    kind: "sources",
    names: /^(0\+[0-9a-f]{12}(?:\.draft-\w{6})?|draft-\w{6})$/,
    holds: "copies of your code, settings and environments",
  },
] as const;

export interface CacheEntry {
  kind: (typeof KINDS)[number]["kind"];
  id: string;
  /** Relative to the cache. An image's link comes before its folder. */
  paths: string[];
  /** In milliseconds since the epoch. */
  usedAt: number;
}

export interface SizedEntry extends CacheEntry {
  bytes: number;
}

/** The most recently used first. */
export async function listEntries(cache: string): Promise<CacheEntry[]> {
  const entries: CacheEntry[] = [];
  for (const { kind, names } of KINDS) {
    const present = (await namesIn(join(cache, kind))).sort();
    for (const [id, members] of groups(present, (name) => names.exec(name)?.[1])) {
      const paths = members.map((name) => join(kind, name));
      if (id !== undefined) entries.push({ kind, id, paths, usedAt: await lastUse(cache, paths) });
    }
  }
  return entries.sort((a, b) => b.usedAt - a.usedAt);
}

async function lastUse(cache: string, paths: readonly string[]): Promise<number> {
  const found = await Promise.all(paths.map((path) => lstat(join(cache, path)).catch(() => undefined)));
  return Math.max(...found.map((stats) => stats?.mtimeMs ?? 0));
}

export function bytesOf(entries: readonly SizedEntry[]): number {
  return sum(entries, ({ bytes }) => bytes);
}

/** Images share files by hard links. Each counts for the first entry that has it, so the last can go for its size. */
export async function withSizes(entries: readonly CacheEntry[], { cache, env, signal }: Host): Promise<SizedEntry[]> {
  if (entries.length === 0) return [];
  const argv = ["du", "-sk", ...entries.flatMap(({ paths }) => paths)];
  // It exits with 1 when a file vanishes meanwhile, as another process's drafts do.
  const { exitCode, stdout, stderr } = await runProcess(argv, { env, cwd: cache, signal });
  if (exitCode > 1) throw new Fault(`The size of ${cache} could not be measured: ${stderr.trim()}`);
  const sizes = new Map([...stdout.matchAll(/^(\d+)\t(.*)$/gm)].map(([, size, path]) => [path, Number(size) * 1024]));
  return entries.map((entry) => ({ ...entry, bytes: sum(entry.paths, (path) => sizes.get(path)) }));
}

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
