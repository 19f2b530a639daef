import { lstat } from "node:fs/promises";
import { join } from "node:path";
import { groups, sum } from "d3-array";
import { Fault } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { namesIn } from "../host/files.ts";
import { runProcess } from "../host/process.ts";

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

export async function lastUse(cache: string, paths: readonly string[]): Promise<number> {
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
