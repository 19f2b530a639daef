// A folder that typeclock fills with a report and its files.

import { createHash } from "node:crypto";
import { readdir, readFile, rm } from "node:fs/promises";
import { join, relative } from "node:path";
import { codeOf, UsageError } from "../errors.ts";
import { createFile, namesIn } from "./files.ts";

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

export async function writeFolder(folder: string, option: string, texts: Texts): Promise<void> {
  await claimFolder(folder, option);
  for (const name of await namesIn(folder)) await rm(join(folder, name), { recursive: true });
  const checksum = `<!-- typeclock ${hashOf(texts)} -->\n`;
  for (const [name, text] of texts) await createFile(join(folder, name), name === REPORT ? text + checksum : text);
}

function hashOf(texts: Texts): string {
  const files = [...texts].sort(([a], [b]) => (a < b ? -1 : 1));
  return createHash("sha256").update(JSON.stringify(files)).digest("hex").slice(0, 16);
}
