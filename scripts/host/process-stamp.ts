// A stamp names a process in a file's name, so that a later process can tell whether the file's owner still runs.
import { createHash } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../errors.ts";

export function ownStamp(): string {
  return [processTable(), process.pid, identityOf(process.pid)].join(".");
}

/** Undefined if that cannot be seen from here, as for a process in another container or on another machine. */
export function isRunning(stamp: string): boolean | undefined {
  const [table, pid, identity] = stamp.split(".");
  if (table !== processTable() || !identity) return undefined;
  const current = identityOf(Number(pid));
  return current === undefined ? undefined : current === identity;
}

/** The same for all processes that can see each other's ids. */
function processTable(): string {
  return digest(hostname() + (orEmpty(() => readlinkSync("/proc/self/ns/pid")) ?? ""));
}

/** Tells a process from a later one with its id. It is empty for one that has ended. */
function identityOf(pid: number): string | undefined {
  const stat = orEmpty(() => readFileSync(`/proc/${pid}/stat`, "utf8"));
  const boot = orEmpty(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8"));
  if (stat === undefined || boot === undefined) return undefined;
  const [state, ...fields] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return stat === "" || state === "Z" ? "" : digest(boot + fields[18]);
}

function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 12);
}

/** Empty for a file that is not there, and undefined for one that cannot be read. */
function orEmpty(read: () => string): string | undefined {
  try {
    return read();
  } catch (error) {
    return codeOf(error) === "ENOENT" ? "" : undefined;
  }
}
