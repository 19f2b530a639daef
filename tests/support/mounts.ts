import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";

const UNSHARE = ["unshare", "--user", "--map-root-user", "--mount"];

/** Some containers allow no namespaces. */
export const CAN_MOUNT: boolean =
  spawnSync(UNSHARE[0], [...UNSHARE.slice(1), "mount", "-t", "tmpfs", "none", "/mnt"]).status === 0;

/** Goes before a command, which alone then sees a disk of this size at `folder`. */
export function withSmallDisk(folder: string, size: string): string[] {
  return withMount(folder, `mount -t tmpfs -o size=${size} none "$0"`);
}

/** Goes before a command, which alone then sees `folder` on a read-only file system, and starts there. */
export function inReadOnly(folder: string): string[] {
  return withMount(folder, 'mount --bind "$0" "$0" && mount -o remount,bind,ro "$0" && cd "$0"');
}

function withMount(folder: string, script: string): string[] {
  mkdirSync(folder, { recursive: true });
  return [...UNSHARE, "sh", "-c", `${script} && exec "$@"`, folder];
}
