// How a side differs from the working tree on disk. All else, which includes what git ignores, is the same for both sides.

import { createHash } from "node:crypto";
import { existsSync, lstatSync, readFileSync, readlinkSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import { isReadByCheckers } from "../../catalog/settings.ts";
import { UsageError } from "../../errors.ts";
import { attempt } from "../../plan/imports/finder.ts";
import { type GitContext, type Revision, readGit } from "./repository.ts";

/** A tracked file, and the repository or submodule that has its content. */
export interface Blob {
  mode: string;
  id: string;
  repository: string;
}

type Files = Map<string, Blob>;

export interface Difference {
  /** By their names from the top: what the side has in place of the file on disk, or null where it has none. */
  files: Map<string, Blob | null>;
  /** All that the side tracks, and what lies on disk without being tracked or ignored. */
  tracked: string[];
  untracked: string[];
  warnings: string[];
}

export const LINK = "120000";
const SUBMODULE = "160000";
/** Larger data is not read to see whether it was edited. */
const COMPARED_BYTES = 2 ** 20;

/** Without a revision, the side is the working tree, with what a sparse checkout leaves out of it. */
export async function differenceOf(context: GitContext, top: string, revision?: Revision): Promise<Difference> {
  const name = revision?.name ?? "the working tree";
  const [index, sparse] = [new Map<string, Blob>(), new Map<string, Blob>()];
  const [untracked, warnings]: [string[], string[]] = [[], []];
  const absent = new Map<string, string>();

  async function list(folder: string, ...args: string[]): Promise<string[]> {
    const { exitCode, stdout, stderr } = await readGit(context, folder, ["-c", "core.fsmonitor=false", ...args]);
    if (exitCode === 0) return stdout.split("\0").filter(Boolean);
    throw new UsageError(`The files of ${name} cannot be listed. git said: ${stderr.split("\n", 1)[0]}`);
  }

  /** Adds a commit's files. A submodule's commit is in its checkout, or in what git kept of one that was removed. */
  async function addCommit(files: Files, repository: string, commit: string, prefix: string): Promise<void> {
    for (const line of await list(repository, "ls-tree", "-r", "-z", "--full-tree", commit)) {
      const [, mode = "", id = "", path = ""] = /^(\d+) \w+ (\w+)\t(.*)$/s.exec(line) ?? [];
      if (/(^|\/)(\.\.?|\.git)(\/|$)/i.test(path))
        throw new UsageError(`${name} has a path that git would not check out: ${path}`);
      if (mode === SUBMODULE) await addSubmodule(files, repository, path, id, prefix);
      else files.set(posix.join(prefix, path), { mode, id, repository });
    }
  }

  async function addSubmodule(files: Files, parent: string, path: string, id: string, prefix: string): Promise<void> {
    const [kept = ""] = await list(parent, "rev-parse", "--git-path", `modules/${path}`);
    const place = posix.join(prefix, path);
    for (const folder of [join(parent, path), resolve(parent, kept.trimEnd())]) {
      if ((await readGit(context, folder, ["cat-file", "-e", id])).exitCode === 0)
        return addCommit(files, folder, id, place);
    }
    if (files === sparse) absent.set(place, id);
    else if (absent.get(place) === id)
      warnings.push(`The submodule ${place} is not checked out here, so it is empty on both sides.`);
    else
      throw new UsageError(
        `The submodule ${place} lacks the commit that ${name} has of it. Check it out, and run git fetch there.`,
      );
  }

  async function addIndex(prefix: string): Promise<void> {
    const repository = join(top, prefix);
    const others = await list(repository, "ls-files", "-z", "--others", "--exclude-standard");
    for (const path of others) untracked.push(posix.join(prefix, path));
    for (const line of await list(repository, "ls-files", "-z", "-t", "--stage")) {
      const [, tag, mode = "", id = "", path = ""] = /^(.) (\d+) (\w+) \d\t(.*)$/s.exec(line) ?? [];
      const place = posix.join(prefix, path);
      if (mode !== SUBMODULE)
        (tag === "S" && !existsSync(join(top, place)) ? sparse : index).set(place, { mode, id, repository });
      else if (existsSync(join(top, place, ".git"))) await addIndex(place);
      else await addSubmodule(sparse, repository, path, id, prefix);
    }
  }

  await addIndex(".");
  if (!revision) return { files: sparse, tracked: [...index.keys(), ...sparse.keys()], untracked, warnings };
  const tracked = new Map<string, Blob>();
  await addCommit(tracked, top, revision.commit, ".");
  const files = new Map<string, Blob | null>(
    [...index.keys()].flatMap((path) => (tracked.has(path) || !existsSync(join(top, path)) ? [] : [[path, null]])),
  );
  for (const [path, blob] of tracked) if (!isOnDisk(top, path, blob, index.get(path))) files.set(path, blob);
  return { files, tracked: [...tracked.keys()], untracked: untracked.filter((path) => !tracked.has(path)), warnings };
}

/** git would run the repository's filters to tell. */
function isOnDisk(top: string, name: string, { id }: Blob, staged: Blob | undefined): boolean {
  const path = join(top, name);
  const found = attempt(() => lstatSync(path));
  if (!found || !(found.isFile() || found.isSymbolicLink())) return false;
  if (found.size > COMPARED_BYTES && !isReadByCheckers(name)) return staged?.id === id;
  const content = found.isFile() ? readFileSync(path) : readlinkSync(path, "buffer");
  const matches = (bytes: Buffer): boolean =>
    createHash(id.length === 40 ? "sha1" : "sha256")
      .update(`blob ${bytes.length}\0`)
      .update(bytes)
      .digest("hex") === id;
  return matches(content) || matches(Buffer.from(content.toString("latin1").replaceAll("\r\n", "\n"), "latin1"));
}
