import { basename } from "node:path";
import { z } from "zod";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, indexOf, type UvSettings } from "./declared.ts";
import { indexSchema, parseDocument, readText, tableOf, textsSchema } from "./document.ts";
import { gitAddress } from "./poetry.ts";

/** In the order in which they win, should a folder have several. */
export const LOCK_FILES = [
  /^uv\.lock$/i,
  /^poetry\.lock$/i,
  /^pdm\.lock$/i,
  /^Pipfile\.lock$/i,
  /^pylock\.toml$/i,
  /^pylock\.[^.]+\.toml$/i,
];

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
const tomlSchema = z.object({
  "requires-python": z.string().optional(),
  package: packagesSchema,
  packages: packagesSchema,
});
const pipenvSchema = z
  .object({ _meta: z.object({ sources: z.array(indexSchema).default([]) }).prefault({}) })
  .catchall(tableOf(entrySchema));

/** All that a lock file holds, as pinned lines with their hashes, and with the index that each comes from. */
export async function readLockFile(path: string): Promise<Declaration & { required: string[] }> {
  const [where, text] = [basename(path), await readText(path)];
  const uv: Required<Pick<UvSettings, "index" | "sources">> = { index: [], sources: {} };
  let [entries, python]: [Entry[], string | undefined] = [[], undefined];
  if (/^Pipfile/i.test(where)) {
    const { _meta, ...categories } = parseDocument(text, where, pipenvSchema, JSON.parse);
    entries = Object.values(categories).flatMap((all) =>
      Object.entries(all).map(([name, each]) => ({ ...each, name })),
    );
    uv.index = _meta.sources.flatMap(indexOf);
  } else {
    const content = parseDocument(text, where, tomlSchema);
    [entries, python] = [content.package ?? content.packages ?? [], content["requires-python"]];
  }
  for (const { name, source, index = source.reference ?? "" } of entries) {
    if (source.type === "legacy") uv.index.push(...indexOf({ name: index, url: source.url, priority: "explicit" }));
    if (uv.index.some((each) => each.name === normalizeName(index) && !each.default))
      uv.sources[name] = [{ index: normalizeName(index) }];
  }
  const lines = (optional: boolean): string[] =>
    entries.flatMap((entry) => (Boolean(entry.optional) === optional ? lineOf(entry, where) : []));
  return { python, uv, required: lines(false), optional: [["extra *", lines(true)]] };
}

function lineOf(entry: Entry, where: string): string[] {
  const { name, version, source, markers, groups = [] } = entry;
  const isLocal = source.type === "directory" || source.type === "file";
  const path = isLocal
    ? source.url
    : (entry.path ?? source.path ?? source.editable ?? source.directory ?? source.virtual);
  if (path !== undefined) return [`-e ${path}`];
  const repository = source.type === "git" ? source.url : (entry.git ?? source.git?.replace(/(\?.*)?#/, "@"));
  const commit = source.resolved_reference ?? entry.revision ?? entry.ref;
  const archive = source.type === "legacy" ? undefined : (source.url ?? entry.url ?? entry.file);
  const address = repository ? gitAddress(repository, commit, source.subdirectory ?? entry.subdirectory) : archive;
  // Poetry gives a marker for each group that has one.
  const byGroup =
    typeof markers === "object" && groups.every((group) => markers[group])
      ? Object.values(markers).join(" or ")
      : undefined;
  const marker = entry.marker ?? (typeof markers === "string" ? markers : byGroup);
  // Outside the project, uv cannot answer which extras or groups were chosen.
  const condition = marker
    ? ` ; ${marker.replace(/extra == \S+?["']|["'][\w.-]+["'] in (extras|dependency_groups)/g, "os_name != ''")}`
    : "";
  const files = [...entry.files, ...entry.wheels, entry.sdist];
  const hashes = (entry.hashes ?? files.flatMap((file) => file?.hash ?? [])).map((hash) => ` --hash=${hash}`);
  const pin = address ? ` @ ${address}` : `==${version?.trim().replace(/^=+/, "")}`;
  return address || version ? [declared([name + pin + condition], where) + hashes.join("")] : [];
}
