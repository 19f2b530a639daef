import { existsSync } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { join, posix } from "node:path";
import { isSource } from "../../plan/layout.ts";

const NOT_OURS = /^(\..*|node_modules|__pycache__|site-packages|venv|dist|build)$/;

export function isMarkdown(path: string): boolean {
  return /\.(md|markdown)$/i.test(path);
}

/** A folder's Python and Markdown files, sorted. Links are followed, so that a library can be linked in beside its cases. */
export async function discover(root: string, folder: string = ".", above: readonly string[] = []): Promise<string[]> {
  const real = await realpath(join(root, folder));
  if (above.includes(real)) return [];
  const files: string[] = [];
  for (const name of (await readdir(real)).filter((entry) => !NOT_OURS.test(entry)).sort()) {
    const path = join(real, name);
    if (!existsSync(path) || existsSync(join(path, "pyvenv.cfg"))) continue;
    const entry = await stat(path);
    const file = posix.join(folder, name);
    if (entry.isDirectory()) files.push(...(await discover(root, file, [...above, real])));
    else if (entry.isFile() && (isSource(name) || isMarkdown(name))) files.push(file);
  }
  return files;
}
