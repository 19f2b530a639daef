// The change that a cache has not seen. A run after no change at all would flatter it.

import { readFile, stat } from "node:fs/promises";
import { join, relative } from "node:path";
import { maxIndex } from "d3-array";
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

/** `checked` are files and `paths` hold them, both from `folder`. Without a history, a function leaves the largest file. */
export async function latestChange(
  context: GitContext,
  folder: string,
  checked: string[],
  paths: string[],
): Promise<Change> {
  const committed = await sinceCommit(context, folder, checked, paths).catch((error: unknown) => {
    // A partial clone, or one without its submodules, cannot give an earlier commit.
    if (!(error instanceof UsageError)) throw error;
  });
  if (committed) return committed;
  const sizes = await Promise.all(
    checked.map(async (name) => (isSource(name) ? (await stat(join(folder, name))).size : -1)),
  );
  const name = checked[maxIndex(sizes)] ?? "";
  return { commit: null, before: { [name]: decodeText(await readFile(join(folder, name))) + FUNCTION } };
}

/** What is not committed yet, or else the last commit that changed a checked file. */
async function sinceCommit(
  context: GitContext,
  folder: string,
  checked: string[],
  paths: string[],
): Promise<Change | undefined> {
  const found = await topOf(context, folder);
  if (!("top" in found)) return undefined;
  const patterns = paths.flatMap((path) => (isSource(path) ? path : [`${path}/*.py`, `${path}/*.pyi`]));
  const last = (
    await readGit(context, folder, ["rev-list", "-1", "--first-parent", "HEAD", "--", ...patterns])
  ).stdout.trim();
  const nameOf = (path: string): string => relative(folder, join(found.top, path));
  const isChecked = new Set(checked);
  for (const name of ["HEAD", `${last}^`]) {
    const revision = await revisionOf(context, found.top, name);
    if (!revision) return undefined;
    const files = [...(await differenceOf(context, found.top, revision)).files].filter(([path]) => isSource(path));
    if (!files.some(([path]) => isChecked.has(nameOf(path)))) continue;
    const contents = await contentsOf(
      files.filter((file): file is [string, Blob] => file[1] !== null),
      name,
      context,
    );
    // A file that came since is empty, as the command may name it.
    const textOf = (content: unknown): string => (Buffer.isBuffer(content) ? decodeText(content) : "");
    const before = Object.fromEntries(files.map(([path]) => [nameOf(path), textOf(contents.get(path))]));
    return { commit: revision.commit.slice(0, SHORT_COMMIT), before };
  }
  return undefined;
}
