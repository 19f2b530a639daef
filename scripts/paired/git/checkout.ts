import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { basename, join, relative } from "node:path";
import { groups } from "d3-array";
import { isReadByCheckers } from "../../catalog/settings.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { inScratchFolder } from "../../host/files.ts";
import { writeTree } from "../../plan/folder/snapshot.ts";
import { DATA_BYTES, type Tree, treeOf } from "../../plan/folder/tree.ts";
import { foldersOf } from "../../plan/layout.ts";
import { outputsOf } from "../../plan/own/given.ts";
import type { FolderRequest } from "../../plan/request.ts";
import { type Blob, differenceOf, LINK } from "./difference.ts";
import { type GitContext, type Revision, readGit } from "./repository.ts";

/**
 * Lends a target as it is at a revision, or else in the working tree with all that git tracks. All of the repository is
 * written, as a target's settings and lock files may lie above it.
 */
export async function withCheckout<T>(
  target: FolderRequest,
  { top, revision }: { top: string; revision: Revision | undefined },
  context: Host,
  work: (target: FolderRequest, warnings: string[]) => Promise<T>,
): Promise<T> {
  const { files, tracked, untracked, warnings } = await differenceOf(context, top, revision);
  const withFolders = (names: Iterable<string>): string[] => [...names].flatMap((name) => [name, ...foldersOf(name)]);
  const trackedIn = (folder: string): Set<string> => new Set(withFolders(tracked).map((name) => join(folder, name)));
  if (!revision && files.size === 0) return work({ ...target, tracked: trackedIn(top) }, warnings);

  const name = revision?.name ?? "the working tree";
  const outputs = (await outputsOf(target, context)).map((path) => relative(top, path));
  const tree = new Map(
    await treeOf(top, context.signal, { kept: [...files.keys(), ...outputs], tracked: trackedIn(top) }),
  );
  for (const path of [...withFolders(files.keys()), ...(revision ? untracked : [])]) tree.delete(path);
  for (const path of tree.keys()) if (foldersOf(path).some((folder) => files.get(folder))) tree.delete(path);
  const blobs = [...files].flatMap(([path, blob]): [string, Blob][] => (blob ? [[path, blob]] : []));
  const written = await contentsOf(blobs, name, context);

  return inScratchFolder(async (scratch) => {
    // A project without a name of its own is called after its folder.
    const copy = join(scratch, basename(top) || "project");
    writeTree(copy, new Map([...tree, ...written, [".git", null]]));
    const place = (await placeIn(top, target.folder)) ?? "";
    if (!existsSync(join(copy, place, target.file ?? "")))
      throw new UsageError(`${name} has no ${join(place, target.file ?? "")}. Give another revision or --target.`);
    // A requirements file that the revision has is a part of what changed.
    const listed = target.requirements && (await placeIn(top, target.requirements));
    const requirements = listed && existsSync(join(copy, listed)) ? join(copy, listed) : target.requirements;
    const checkout = { top: copy, origin: top };
    return work({ ...target, folder: join(copy, place), requirements, checkout, tracked: trackedIn(copy) }, warnings);
  });
}

/** Without data that is very large, or that a partial clone lacks. No filter of the repository's runs. */
export async function contentsOf(blobs: readonly [string, Blob][], side: string, context: GitContext): Promise<Tree> {
  const tree = new Map<string, Buffer | { link: string }>();
  for (const [repository, all] of groups(blobs, ([, blob]) => blob.repository)) {
    const ask = async (how: string, some: typeof all): Promise<string> => {
      const stdin = some.map(([, { id }]) => `${id}\n`).join("");
      return (await readGit(context, repository, ["cat-file", how], { stdin, encoding: "latin1" })).stdout;
    };
    const sizes = new Map(
      [...(await ask("--batch-check", all)).matchAll(/^(\w+) blob (\d+)$/gm)].map(([, id, size]) => [id, Number(size)]),
    );
    const lacking = all.find(([path, { id }]) => isReadByCheckers(path) && !sizes.has(id));
    if (lacking)
      throw new UsageError(
        `The files of ${side} cannot be read, such as ${lacking[0]}. If this is a partial clone, check all of that revision out once to fetch them.`,
      );
    const wanted = all.filter(([path, { id }]) => isReadByCheckers(path) || (sizes.get(id) ?? Infinity) <= DATA_BYTES);
    const output = await ask("--batch", wanted);
    let end = -1;
    for (const [path, { id, mode }] of wanted) {
      const start = output.indexOf("\n", end + 1) + 1;
      end = start + (sizes.get(id) ?? 0);
      const content = Buffer.from(output.slice(start, end), "latin1");
      tree.set(path, mode === LINK ? { link: content.toString() } : content);
    }
  }
  return tree;
}

/** A path from the top of the working tree, or null if it lies outside. */
async function placeIn(top: string, path: string): Promise<string | null> {
  const place = relative(top, await realpath(path).catch(() => path));
  return /^\.\.(\/|$)/.test(place) ? null : place;
}
