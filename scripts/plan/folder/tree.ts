import { accessSync, constants, type Dirent, readlinkSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { dirname, join, posix, relative, resolve } from "node:path";
import { sum } from "d3-array";
import { isReadByCheckers } from "../../catalog/settings.ts";
import { attempt, isInside } from "../imports/finder.ts";
import { checkFileCount, foldersOf, isSource } from "../layout.ts";

/** Files by their name in a copy: a path on disk, the content itself, a symbolic link, or null for an empty folder. */
export type Tree = ReadonlyMap<string, string | Buffer | { link: string } | null>;

/** Data is copied up to this size in all, the smallest first. The rest is linked to where it lies. */
export const DATA_BYTES = 16 * 2 ** 20;
/** What a file costs to copy, however small it is. */
const LEAST_BYTES = 4096;
const MAX_LINKS = 5000;

const LEFT_OUT = /^(\.git|__pycache__|\.(typeclock|mypy_cache|venv|tox|nox))$/;
/** These mark an environment or a cache. */
const MARKERS = ["pyvenv.cfg", "conda-meta", "CACHEDIR.TAG"];

export interface TreeOptions {
  /** Names that are copied whatever their size, with the folders above them. */
  kept?: Iterable<string>;
  /** The paths that git tracks, none of which is an environment or a cache. */
  tracked?: ReadonlySet<string>;
  /** For a copy that was made by these rules already. */
  isWhole?: boolean;
  /** For an environment, which may have any number of sources. */
  isUnlimited?: boolean;
}

/** A folder as it lies on disk, without its environments and caches. */
export async function treeOf(top: string, signal: AbortSignal, options: TreeOptions = {}): Promise<Tree> {
  const tree = new Map<string, string | { link: string } | null>();
  /** A file of data, or a folder that holds nothing else. */
  const parts: { name: string; files: string[] }[] = [];
  const kept = new Set([...(options.kept ?? [])].flatMap((name) => [name, ...foldersOf(name)]));
  const isTracked = (name: string): boolean => options.tracked?.has(join(top, name)) === true;
  let sources = 0;

  function add(name: string): void {
    const path = join(top, name);
    const target = attempt(() => readlinkSync(path));
    const place = target === undefined ? undefined : resolve(dirname(path), target);
    if (place !== undefined)
      tree.set(name, { link: isInside(place, top) ? relative(dirname(path), place) || "." : place });
    else if (name.endsWith("/")) tree.set(name.slice(0, -1), null);
    else if (attempt(() => accessSync(path, constants.R_OK) ?? true)) tree.set(name, path);
  }

  /** Returns the folder's files if all are data. */
  async function visit(folder: string): Promise<string[] | undefined> {
    signal.throwIfAborted();
    const entries = await readdir(join(top, folder), { withFileTypes: true }).catch(() => []);
    const isMarker = ({ name }: Dirent): boolean => MARKERS.includes(name) && !isTracked(folder);
    if (folder !== "." && entries.some(isMarker)) return [];
    const data: typeof parts = [];
    let hasCode = folder === "." || kept.has(folder);
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const name = posix.join(folder, entry.name);
      if (LEFT_OUT.test(entry.name) && !isTracked(name)) continue;
      if (!(entry.isDirectory() || entry.isFile() || entry.isSymbolicLink())) continue;
      if (entry.name === "node_modules" && entry.isDirectory() && !options.isWhole && !kept.has(name)) {
        tree.set(name, { link: join(top, name) });
        hasCode = true;
        continue;
      }
      const isCode = options.isWhole || kept.has(name) || isReadByCheckers(name);
      const files = entry.isDirectory() ? await visit(name) : isCode ? void add(name) : [name];
      if (isSource(name) && !options.isUnlimited) checkFileCount(++sources, "The repository");
      if (files) data.push({ name, files });
      else hasCode = true;
    }
    if (!hasCode) return entries.length === 0 ? [`${folder}/`] : data.flatMap(({ files }) => files);
    for (const part of data) parts.push(part);
    return undefined;
  }

  await visit(".");
  const sizeOf = (name: string): number => Math.max(LEAST_BYTES, attempt(() => statSync(join(top, name)).size) ?? 0);
  const bytesOf = (files: string[]): number =>
    files.length * LEAST_BYTES > DATA_BYTES ? Infinity : sum(files, sizeOf);
  const sized = parts.map((part) => ({ ...part, bytes: bytesOf(part.files) }));
  let [spent, links] = [0, 0];
  for (const { name, files, bytes } of sized.sort((a, b) => a.bytes - b.bytes || 0)) {
    spent += bytes;
    if (spent <= DATA_BYTES || options.isWhole) files.forEach(add);
    else if (files.length > 1 || ++links <= MAX_LINKS) tree.set(name, { link: join(top, name) });
  }
  return tree;
}

/** The same files, in a folder of the copy. */
export function within(folder: string, tree: Tree): Tree {
  return new Map([...tree].map(([name, entry]) => [posix.join(folder, name), entry]));
}

/** Its links, each with the name in the tree that it leads to, or with a path outside. */
export function linksOf(tree: Tree): Map<string, string> {
  const links = new Map<string, string>();
  for (const [name, entry] of tree)
    if (entry && typeof entry === "object" && "link" in entry)
      links.set(name, posix.isAbsolute(entry.link) ? entry.link : posix.join(name, "..", entry.link));
  return links;
}
