// The change that a cache has not seen. A run after no change at all would flatter it.

import { statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { greatest } from "d3-array";
import { decodeText } from "../../src/model/schemas/text.ts";
import { UsageError } from "../errors.ts";
import { contentsOf } from "../paired/git/checkout.ts";
import { type Blob, differenceOf } from "../paired/git/difference.ts";
import { type GitContext, readGit, revisionOf, topOf } from "../paired/git/repository.ts";
import { isSource } from "../plan/layout.ts";

const SHORT_COMMIT = 9;
const FUNCTION = "\n\ndef typeclock_removed(number: int) -> str:\n    return str(number)\n";

/** The texts of some files before it. */
export interface Change {
  commit: string | null;
  before: Record<string, string>;
}

/** The checked files, and the paths that hold them. Both are from `folder`. */
type Checked = { folder: string; files: string[]; paths: string[] };

/** Without a history, a function leaves the largest file. */
export async function latestChange(context: GitContext, checked: Checked): Promise<Change> {
  const committed = await sinceCommit(context, checked).catch((error: unknown) => {
    // A partial clone, or one without its submodules, cannot give an earlier commit.
    if (!(error instanceof UsageError)) throw error;
  });
  if (committed) return committed;
  const { folder, files } = checked;
  const name = greatest(files, (each) => (isSource(each) ? statSync(join(folder, each)).size : -1)) ?? "";
  return { commit: null, before: { [name]: decodeText(await readFile(join(folder, name))) + FUNCTION } };
}

/** What is not committed yet, or else the last commit that changed a checked file. */
async function sinceCommit(context: GitContext, { folder, paths, ...checked }: Checked): Promise<Change | undefined> {
  const found = await topOf(context, folder);
  if (!("top" in found)) return undefined;
  const patterns = paths.flatMap((path) => (isSource(path) ? path : [`${path}/*.py`, `${path}/*.pyi`]));
  const last = await readGit(context, folder, ["rev-list", "-1", "--first-parent", "HEAD", "--", ...patterns]);
  const nameOf = (path: string): string => relative(folder, join(found.top, path));
  const isChecked = new Set(checked.files);
  for (const name of ["HEAD", `${last.stdout.trim()}^`]) {
    const revision = await revisionOf(context, found.top, name);
    if (!revision) return undefined;
    const files = [...(await differenceOf(context, found.top, revision)).files].filter(([path]) => isSource(path));
    if (!files.some(([path]) => isChecked.has(nameOf(path)))) continue;
    const blobs = files.filter((file): file is [string, Blob] => file[1] !== null);
    const contents = await contentsOf(blobs, name, context);
    // A file that came since is empty, as the command may name it.
    const textOf = (content: unknown): string => (Buffer.isBuffer(content) ? decodeText(content) : "");
    const before = Object.fromEntries(files.map(([path]) => [nameOf(path), textOf(contents.get(path))]));
    return { commit: revision.commit.slice(0, SHORT_COMMIT), before };
  }
  return undefined;
}
