import { mkdir, readFile, realpath, symlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import { glob } from "tinyglobby";
import { serialize } from "../../src/model/schemas/stored.ts";
import { writeWithFolders } from "../host/files.ts";
import { PACKAGE, ROOT } from "../host/installation.ts";

const SOURCES = ["src", "public", "astro.config.mjs", "content/methodology.mdx", "docs/benchmark-methodology-feedback"];

/** Lays out an Astro project in an empty folder. Astro writes beside its sources, and ours may be read-only. */
export async function stageSources(staging: string, packages: ReadonlyMap<string, string>): Promise<void> {
  // Not fs.cp, which would copy a read-only folder's mode too, and so leave a staging folder that cannot be removed.
  for (const path of await glob(SOURCES, { cwd: ROOT, dot: true, ignore: "public/manifests" }))
    await writeWithFolders(join(staging, path), await readFile(join(ROOT, path)));
  await stageJson(staging, "package.json", { type: "module", dependencies: PACKAGE.dependencies });
  // Without one of its own, Vite would use a tsconfig.json from a folder above.
  await stageJson(staging, "tsconfig.json", {});
  // One link for each, so that node_modules itself, where Astro and Vite keep caches, belongs to the staging folder.
  for (const [name, installed] of packages) {
    const link = join(staging, "node_modules", name);
    await mkdir(dirname(link), { recursive: true });
    await symlink(await realpath(installed), link, "dir");
  }
}

export function stageJson(staging: string, path: string, value: unknown): Promise<void> {
  return writeWithFolders(join(staging, path), serialize(value));
}
