import { randomUUID } from "node:crypto";
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { lstat, mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join, relative } from "node:path";
import { codeOf, DiskFull, Interrupted, messageOf, UsageError } from "../errors.ts";
import { isRunning, ownStamp } from "./process-stamp.ts";

const SCRATCH_NAME = /^typeclock-scratch-([\w.]+)-\w{6}$/;
/** After a write that ran out of space, the disk may have some again, because the writer removed its half-written file. */
const TRIAL_BYTES = { afterNoSpace: 32 * 2 ** 20, afterOtherError: 64 * 2 ** 10 };

export function readIfPresent(path: string): Promise<Buffer | undefined> {
  return readFile(path).catch((error: unknown) => {
    // Node's own message for this one names no path.
    if (codeOf(error) === "EISDIR") throw new UsageError(`${path} is a folder, where a file should be.`);
    return codeOf(error) === "ENOENT" ? undefined : Promise.reject(error);
  });
}

/** Empty for a folder that is not there. */
export function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch((error: unknown) => (codeOf(error) === "ENOENT" ? [] : Promise.reject(error)));
}

/** The files under a folder, relative to `root` and sorted. Links are not followed. */
export async function walk(root: string, folder: string = "."): Promise<string[]> {
  const entries = await readdir(join(root, folder), { recursive: true, withFileTypes: true });
  return entries.flatMap((each) => (each.isDirectory() ? [] : relative(root, join(each.parentPath, each.name)))).sort();
}

/** The code of the error, such as EROFS, that making this folder or writing in it would meet. It changes nothing. */
export function obstacleToWriting(folder: string): string | undefined {
  if (!existsSync(folder)) return obstacleToWriting(dirname(folder));
  if (!statSync(folder).isDirectory()) return "ENOTDIR";
  try {
    accessSync(folder, constants.W_OK | constants.X_OK);
    return undefined;
  } catch (error) {
    return codeOf(error);
  }
}

/** Lends a temporary folder, and removes it afterwards. If this process is killed, the next one to get here does. */
export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const parent = tmpdir();
  await removeAbandoned(parent);
  const folder = await mkdtemp(join(parent, `typeclock-scratch-${ownStamp()}-`)).catch((error: unknown) => {
    if (DiskFull.isIn(messageOf(error))) throw new DiskFull("TMPDIR");
    throw new UsageError(
      `The temporary folder ${parent} cannot be written (${codeOf(error)}). Set TMPDIR to a folder that you may write to.`,
    );
  });
  try {
    return await work(folder);
  } catch (error) {
    throw (await ranOutOfSpace(folder, error)) ? new DiskFull("TMPDIR") : error;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Removes our scratch folders whose process is known to have ended. A failure to tidy up stops nothing. */
async function removeAbandoned(parent: string): Promise<void> {
  const names = await readdir(parent).catch(() => []);
  const removals = names.map(async (name) => {
    const [stamp, path] = [SCRATCH_NAME.exec(name)?.[1], join(parent, name)];
    if (stamp && isRunning(stamp) === false && (await lstat(path)).uid === process.getuid?.())
      await rm(path, { recursive: true, force: true });
  });
  await Promise.allSettled(removals);
}

/** An error seldom says which disk is full, and git's does not say that any is. A trial write meets quotas too. */
async function ranOutOfSpace(folder: string, error: unknown): Promise<boolean> {
  if (error instanceof Interrupted) return false;
  const saysFull = error instanceof DiskFull || DiskFull.isIn(messageOf(error));
  const trial = Buffer.alloc(saysFull ? TRIAL_BYTES.afterNoSpace : TRIAL_BYTES.afterOtherError);
  return writeFile(join(folder, randomUUID()), trial).then(
    () => false,
    (failure: unknown) => DiskFull.isIn(messageOf(failure)),
  );
}

/** Creates the folders above the file too. */
export async function writeWithFolders(path: string, content: string | Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, content);
}

/** Writes all of a file or none of it. With `link` to publish it, this fails with EEXIST if the file is there. */
export async function replaceFile(path: string, content: string, publish: typeof rename = rename): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const draft = join(dirname(path), `.${basename(path)}.${randomUUID()}.draft`);
  try {
    await writeFile(draft, content, { flag: "wx", flush: true });
    await publish(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

/** Makes all of a folder or none of it, unless it is there already. */
export async function createFolderOnce(folder: string, fill: (draft: string) => Promise<void>): Promise<void> {
  if (existsSync(folder)) return;
  await mkdir(dirname(folder), { recursive: true });
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await fill(draft);
    await rename(draft, folder);
  } catch (error) {
    // Another process got there first.
    if (codeOf(error) !== "ENOTEMPTY") throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
