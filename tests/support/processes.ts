import { readdirSync, readlinkSync } from "node:fs";

/** The ids of the processes that work in a sandbox of the worker with this TYPECLOCK_LOCK, and of its fork servers. */
export function sandboxProcesses(lock = "", { servers = true } = {}) {
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .filter((id) => {
      try {
        const cwd = readlinkSync(`/proc/${id}/cwd`);
        return cwd.includes(`/typeclock-${lock.replace(/\W/g, "_")}-`) && (servers || cwd.includes("/sandbox-"));
      } catch {
        return false;
      }
    });
}
