// A folder that typeclock fills with a report and its files.

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile, rm, rmdir } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { codeOf, UsageError } from "../errors.ts";
import { replaceFile, walk } from "./files.ts";

type Texts = ReadonlyMap<string, string>;

export const REPORT = "REPORT.md";
/** Ends the report, where a tracker does not show it. */
const CHECKSUM = /<!-- typeclock (?:why )?(\w+) -->\n$/;

/** Throws unless the folder is missing, is empty, or holds an earlier report just as it was written. `option` named it. */
export async function claimFolder(folder: string, option: string): Promise<void> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true }).catch((error: unknown) => {
    if (codeOf(error) === "ENOTDIR") throw new UsageError(`${option} needs a folder, and ${folder} is a file.`);
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  });
  if (entries.length === 0) return;
  const report = await readFile(join(folder, REPORT), "utf8").catch(() => "");
  const checksum = CHECKSUM.exec(report)?.[1];
  if (checksum && entries.every((entry) => entry.isFile() || entry.isDirectory())) {
    const texts = new Map<string, string>();
    for (const path of entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name)))
      texts.set(relative(folder, path), await readFile(path, "utf8"));
    if (hashOf(texts.set(REPORT, report.replace(CHECKSUM, ""))) === checksum) return;
  }
  throw new UsageError(
    `${folder} has other things in it, which typeclock will not overwrite. Give ${option} a new folder.`,
  );
}

/** `earlier` are the files that this process last wrote there. With them, whatever else has appeared since is left alone. */
export async function writeFolder(folder: string, option: string, texts: Texts, earlier?: Texts): Promise<void> {
  if (!earlier) await claimFolder(folder, option);
  const stale = earlier ? [...earlier.keys()] : existsSync(folder) ? await walk(folder) : [];
  const checksum = `<!-- typeclock ${hashOf(texts)} -->\n`;
  for (const [name, text] of texts) {
    if (earlier?.get(name) !== text || name === REPORT)
      await replaceFile(join(folder, name), name === REPORT ? text + checksum : text);
  }
  for (const name of stale.filter((each) => !texts.has(each))) {
    await rm(join(folder, name), { force: true });
    // This fails for as long as a folder has something in it.
    for (let above = dirname(name); above !== "."; above = dirname(above))
      await rmdir(join(folder, above)).catch(() => {});
  }
}

function hashOf(texts: Texts): string {
  const files = [...texts].sort(([a], [b]) => (a < b ? -1 : 1));
  return createHash("sha256").update(JSON.stringify(files)).digest("hex").slice(0, 16);
}
