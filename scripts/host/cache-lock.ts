// Processes that share a cache announce themselves by a file in it. A user announces itself and then looks for a
// pruner; a pruner announces itself and then looks for users. So one of the two always sees the other.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { lutimes, rm } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, Transient } from "../errors.ts";
import type { Host } from "./context.ts";
import { namesIn } from "./files.ts";
import { isRunning, ownStamp } from "./process-stamp.ts";
import { retry } from "./retry.ts";

const HOLDS = "holds";

type CacheUser = Pick<Host, "cache"> & Partial<Pick<Host, "signal">>;
type Role = "user" | "pruner";

/** How long a hold counts if its process is in another container or on another machine, where we cannot see it. */
const UNSEEN_MILLISECONDS: Readonly<Record<Role, number>> = { user: 48 * 3600_000, pruner: 60_000 };
const PAUSE_MILLISECONDS = 50;

/** This process's own holds: the file of each, by role and cache. */
const own = new Map<string, string>();

/** Keeps a pruner from the toolchain, and from whatever is made or used from now on, until release or exit. */
export async function holdCache({ cache, signal = new AbortController().signal }: CacheUser): Promise<void> {
  await register(cache, "user").catch(unlessUnwritable);
  const requireNoPruner = async (): Promise<void> => {
    if ((await holders(cache, "pruner")).length > 0) throw new Transient("The cache is being pruned.");
  };
  await retry(requireNoPruner, { seconds: Infinity, pauseMilliseconds: PAUSE_MILLISECONDS }, signal);
}

export function releaseCache(cache: string): void {
  unregister(cache, "user");
}

/** Call it before looking whether `path` exists. If it does then, it stays for as long as the cache is held. */
export async function useCached(host: CacheUser, path: string): Promise<void> {
  await holdCache(host);
  const now = new Date();
  await lutimes(path, now, now).catch((error: unknown) => codeOf(error) === "ENOENT" || unlessUnwritable(error));
  await holdCache(host);
}

/** Makes users wait, so `work` must be quick. It gets the time at which the oldest running user began. */
export async function asPruner<T>(cache: string, work: (heldSince: number) => Promise<T>): Promise<T> {
  await register(cache, "pruner");
  try {
    return await work(await heldSince(cache));
  } finally {
    unregister(cache, "pruner");
  }
}

/** In milliseconds since the epoch; infinite if no process holds the cache. */
export async function heldSince(cache: string): Promise<number> {
  return Math.min(...(await holders(cache, "user")));
}

async function register(cache: string, role: Role): Promise<void> {
  if (own.has(role + cache)) return;
  // To the second and a little early, since a file system's clock may be that coarse.
  const since = Math.floor((Date.now() - PAUSE_MILLISECONDS) / 1000) * 1000;
  const path = join(cache, HOLDS, [role, since, ownStamp()].join("."));
  if (!process.listeners("exit").includes(unregisterAll)) process.on("exit", unregisterAll);
  mkdirSync(join(cache, HOLDS), { recursive: true });
  writeFileSync(path, "");
  own.set(role + cache, path);
}

function unregister(cache: string, role: Role): void {
  const path = own.get(role + cache);
  if (path) rmSync(path, { force: true });
  own.delete(role + cache);
}

function unregisterAll(): void {
  for (const path of own.values()) rmSync(path, { force: true });
}

/** When each living holder began. The files of those that were killed are removed on the way. */
async function holders(cache: string, role: Role): Promise<number[]> {
  const living: number[] = [];
  for (const name of await namesIn(join(cache, HOLDS))) {
    const [, kind, since, stamp = ""] = /^(\w+)\.(\d+)\.(\w+\.\d+\.\w+)$/.exec(name) ?? [];
    if (kind !== role) continue;
    if (isRunning(stamp) ?? Date.now() - Number(since) < UNSEEN_MILLISECONDS[role]) living.push(Number(since));
    else await rm(join(cache, HOLDS, name), { force: true }).catch(unlessUnwritable);
  }
  return living;
}

/** A cache that is filled already can be used without being written. */
export function unlessUnwritable(error: unknown): void {
  if (!["EROFS", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) throw error;
}
