import { readdir } from "node:fs/promises";
import { join, posix } from "node:path";

/** The files under a folder, relative to it and sorted. Links are not followed. */
export async function walk(root: string, folder: string = "."): Promise<string[]> {
  const files: string[] = [];
  for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
    const path = posix.join(folder, entry.name);
    if (entry.isDirectory()) files.push(...(await walk(root, path)));
    else files.push(path);
  }
  return files.sort();
}
