import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { useCached } from "../../host/cache-lock.ts";
import { createFolderOnce } from "../../host/files.ts";
import type { Tree } from "./tree.ts";

/** Where the copy of a folder target is kept. A plan names it by version alone, and so holds no path. */
export function snapshotFolder(cache: string, version: string): string {
  return join(cache, "sources", version);
}

/** `0+` and the start of a hash. */
export function versionOf(parts: Iterable<string | Buffer>): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return `0+${hash.digest("hex").slice(0, 12)}`;
}

/** With the content of each file in place of its path, so that a later edit changes nothing. */
export function readTree(tree: Tree): Tree {
  return new Map([...tree].map(([name, entry]) => [name, typeof entry === "string" ? readFileSync(entry) : entry]));
}

/** A file that has not been read counts by its size and time. */
export function versionOfTree(tree: Tree): string {
  return versionOf(
    [...tree].flatMap(([name, entry]) => {
      if (Buffer.isBuffer(entry)) return [`${name}\0${entry.length}\0`, entry];
      const found = typeof entry === "string" && statSync(entry);
      return `${name}\0${JSON.stringify(found ? [found.size, found.mtimeMs] : entry)}\0`;
    }),
  );
}

/** No file becomes executable, and links come last, so that nothing is written through one. */
export function writeTree(folder: string, tree: Tree): void {
  for (const [name, entry] of tree) {
    const path = join(folder, name);
    mkdirSync(entry === null ? path : dirname(path), { recursive: true });
    if (typeof entry === "string" || Buffer.isBuffer(entry))
      writeFileSync(path, typeof entry === "string" ? readFileSync(entry) : entry);
  }
  for (const [name, entry] of tree)
    if (entry && typeof entry === "object" && "link" in entry) symlinkSync(entry.link, join(folder, name));
}

/** Copies files into the cache, so that later edits cannot reach the measurement. */
export function takeSnapshot(cache: string, tree: Tree): Promise<string> {
  return fillOnce(cache, versionOfTree(tree), async (draft) => writeTree(draft, tree));
}

/** Makes sure that the cache has this version, and returns it. */
export async function fillOnce(cache: string, version: string, fill: (into: string) => Promise<void>): Promise<string> {
  await useCached({ cache }, snapshotFolder(cache, version));
  await createFolderOnce(snapshotFolder(cache, version), fill);
  return version;
}
