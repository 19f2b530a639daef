import { readdirSync, readlinkSync } from "node:fs";

/** The ids of the processes that work in a sandbox of the worker with this TYPECLOCK_LOCK. */
export function sandboxProcesses(lock = "") {
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .filter((id) => {
      try {
        return readlinkSync(`/proc/${id}/cwd`).includes(`/typeclock-${lock.replace(/\W/g, "_")}-`);
      } catch {
        return false;
      }
    });
}
