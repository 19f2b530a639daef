import { once } from "node:events";
import { existsSync } from "node:fs";
import { access, constants, lstat, mkdir, mkdtemp, readdir, realpath, rm } from "node:fs/promises";
import { createServer } from "node:net";
import { basename, dirname, join } from "node:path";
import { CONFIG_FILES } from "../../catalog/index.ts";
import { codeOf, Fault, UsageError } from "../../errors.ts";
import type { Environment } from "../../host/context.ts";

// Checkers take a repository's top for a project's, and skip whatever lies under folders of these names.
const MARKERS = [...CONFIG_FILES, ".git"];
const SKIPPED_FOLDER = /^(\..*|dist|venv|node_modules|site-packages|__pycache__)$/;

/** Locks the machine, and makes the folder for its sandboxes. Releasing it removes that folder. */
export async function takeMachine(env: Environment): Promise<{ sandboxRoot: string; release: () => Promise<void> }> {
  // Workers with different names do not exclude each other, which only tests should want.
  const name = (env.TYPECLOCK_LOCK || "machine").replace(/\W/g, "_");
  // An abstract socket: all users of the machine see it, and the kernel frees it however its owner ends.
  const lock = createServer((connection) => connection.destroy()).unref();
  const unlock = (): Promise<unknown> => once(lock.close(), "close");
  try {
    await once(lock.listen(`\0typeclock-${name}`.padEnd(108, ".")), "listening");
    const sandboxRoot = await createSandboxRoot(env, name);
    return { sandboxRoot, release: () => removeFolder(sandboxRoot).finally(unlock) };
  } catch (error) {
    await unlock();
    if (codeOf(error) !== "EADDRINUSE") throw error;
    throw new Fault(
      "Another typeclock cycle is running on this machine, and two would spoil each other's times. Wait for it, or stop it.",
    );
  }
}

/** Makes the private folder in which sandboxes are started, somewhere that no checker's upward search finds anything. */
export async function createSandboxRoot(env: Environment, owner: string): Promise<string> {
  // /var/tmp comes first because /tmp is often in memory, where nothing can be evicted.
  const candidates = env.TYPECLOCK_SANDBOXES ? [env.TYPECLOCK_SANDBOXES] : ["/var/tmp", env.TMPDIR || "/tmp", "/tmp"];
  const objections: string[] = [];
  for (const candidate of new Set(candidates)) {
    const objection = await whyUnsuitable(candidate);
    if (objection === undefined) return replaceAbandoned(await realpath(candidate), `typeclock-${owner}-`);
    objections.push(objection);
  }
  throw new UsageError(
    `There is no neutral folder for sandboxes: ${objections.join("; ")}. Set TYPECLOCK_SANDBOXES to another folder on a disk.`,
  );
}

export function removeFolder(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 3 });
}

async function whyUnsuitable(candidate: string): Promise<string | undefined> {
  try {
    await mkdir(candidate, { recursive: true });
    await access(candidate, constants.W_OK);
  } catch (error) {
    return `${candidate} cannot be written (${codeOf(error)})`;
  }
  for (let folder = await realpath(candidate); ; folder = dirname(folder)) {
    if (SKIPPED_FOLDER.test(basename(folder))) return `some checkers skip what is under ${folder}`;
    const marker = MARKERS.find((name) => existsSync(join(folder, name)));
    if (marker) return `checkers would read ${join(folder, marker)}`;
    if (folder === dirname(folder)) return undefined;
  }
}

/** The caller holds the lock, so whatever bears its name was left by a worker that was killed. */
async function replaceAbandoned(parent: string, prefix: string): Promise<string> {
  for (const name of (await readdir(parent)).filter((entry) => entry.startsWith(prefix))) {
    const path = join(parent, name);
    if ((await lstat(path)).uid === process.getuid?.()) await removeFolder(path);
  }
  return mkdtemp(join(parent, prefix));
}
