import { basename } from "node:path";
import { z } from "zod";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, type UvSettings } from "./declared.ts";
import { indexesSchema, readDocument, tableOf, textsSchema } from "./document.ts";
import { gitAddress } from "./tables.ts";

/** In the order in which they win, should a folder have several. */
export const LOCK_FILES = [
  /^uv\.lock$/i,
  /^poetry\.lock$/i,
  /^pdm\.lock$/i,
  /^Pipfile\.lock$/i,
  /^pylock\.toml$/i,
  /^pylock\.[^.]+\.toml$/i,
];

/** Outside the project, uv cannot answer which extras or groups were chosen. */
const CHOICE = /extra == \S+?["']|["'][\w.-]+["'] in (extras|dependency_groups)/g;

const hashedSchema = z.array(z.object({ hash: z.string().optional() })).default([]);

/** The formats share no key with two meanings, apart from `source`. */
const entrySchema = z
  .object({ version: z.string(), index: z.string(), path: z.string(), url: z.string(), file: z.string() })
  .extend({ git: z.string(), ref: z.string(), revision: z.string(), subdirectory: z.string(), marker: z.string() })
  .extend({ markers: z.union([z.string(), z.record(z.string(), z.string())]), hashes: textsSchema })
  .extend({ groups: textsSchema, optional: z.boolean() })
  .partial()
  .extend({ source: tableOf(z.coerce.string()), files: hashedSchema, wheels: hashedSchema })
  .extend({ sdist: hashedSchema.unwrap().element.optional() });
type Entry = z.infer<typeof entrySchema> & { name: string };

const packagesSchema = z.array(entrySchema.extend({ name: z.string() })).optional();
const tomlSchema = z
  .object({ "requires-python": z.string().optional(), package: packagesSchema, packages: packagesSchema })
  .transform((lock) => ({ python: lock["requires-python"], index: [], entries: lock.package ?? lock.packages ?? [] }));
const pipenvSchema = z
  .object({ _meta: z.object({ sources: indexesSchema }).prefault({}) })
  .catchall(tableOf(entrySchema))
  .transform(({ _meta, ...categories }) => {
    const named = Object.values(categories).flatMap((all) => Object.entries(all));
    return { python: undefined, index: _meta.sources, entries: named.map(([name, each]) => ({ ...each, name })) };
  });

export interface LockFile extends Pick<Declaration, "python" | "uv"> {
  path: string;
  /** Pinned lines with their hashes. The second list has those that only an extra needs. */
  required: string[];
  extras: string[];
}

export function readLockFile(path: string): LockFile {
  const where = basename(path);
  const lock = /^Pipfile/i.test(where) ? readDocument(path, pipenvSchema, JSON.parse) : readDocument(path, tomlSchema);
  const uv: Required<Pick<UvSettings, "index" | "sources">> = { index: lock.index, sources: {} };
  for (const { name, source, index = source.reference ?? "" } of lock.entries) {
    const named = { name: index, url: source.url, priority: "explicit" };
    if (source.type === "legacy") uv.index.push(...indexesSchema.parse([named]));
    if (uv.index.some((each) => each.name === normalizeName(index) && !each.default))
      uv.sources[name] = [{ index: normalizeName(index) }];
  }
  const lines = (optional: boolean): string[] =>
    lock.entries.flatMap((entry) => (Boolean(entry.optional) === optional ? lineOf(entry, where) : []));
  return { path, python: lock.python, uv, required: lines(false), extras: lines(true) };
}

function lineOf(entry: Entry, where: string): string[] {
  const { name, version, source, markers, groups = [] } = entry;
  const own = entry.path ?? source.path ?? source.editable ?? source.directory ?? source.virtual;
  const path = source.type === "directory" || source.type === "file" ? source.url : own;
  if (path !== undefined) return [`-e ${path}`];
  const repository = source.type === "git" ? source.url : (entry.git ?? source.git?.replace(/(\?.*)?#/, "@"));
  const commit = source.resolved_reference ?? entry.revision ?? entry.ref;
  const archive = source.type === "legacy" ? undefined : (source.url ?? entry.url ?? entry.file);
  const address = repository ? gitAddress(repository, commit, source.subdirectory ?? entry.subdirectory) : archive;
  // Poetry gives a marker for each group that has one.
  const isMarked = typeof markers === "object" && groups.every((group) => markers[group]);
  const marker =
    entry.marker ?? (typeof markers === "string" ? markers : isMarked && Object.values(markers).join(" or "));
  const condition = marker ? ` ; ${marker.replace(CHOICE, "os_name != ''")}` : "";
  const files = [...entry.files, ...entry.wheels, entry.sdist];
  const hashes = (entry.hashes ?? files.flatMap((file) => file?.hash ?? [])).map((hash) => ` --hash=${hash}`);
  const pin = address ? ` @ ${address}` : `==${version?.trim().replace(/^=+/, "")}`;
  return address || version ? [declared([name + pin + condition], where) + hashes.join("")] : [];
}
