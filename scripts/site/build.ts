import { existsSync } from "node:fs";
import { cp, mkdir, readFile, realpath, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { glob } from "tinyglobby";
import { SAMPLED_KINDS } from "../../src/model/rules/kinds.ts";
import { BUILD_INFO_FILE } from "../../src/model/schemas/build-info.ts";
import { resultOf } from "../../src/model/schemas/conformance.ts";
import { planKey } from "../../src/model/schemas/keys.ts";
import { manifestSchema } from "../../src/model/schemas/manifest.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { type Summary, summarySchema } from "../../src/model/schemas/summary.ts";
import { escapeMarkup } from "../../src/model/views/format.ts";
import { siteAddress } from "../../src/model/views/paths.ts";
import type { DataFolder } from "../data/data-folder.ts";
import { listResults, listSummaries, readConformance, readResult, readSummary } from "../data/results.ts";
import { readManifest } from "../data/stored-cycle.ts";
import { UsageError } from "../errors.ts";
import type { Context, Host } from "../host/context.ts";
import { inScratchFolder, writeWithFolders } from "../host/files.ts";
import { buildInfo } from "./build-info.ts";
import { claimOutput, replaceOutput } from "./output.ts";
import { localTargets, withoutPrivateCode } from "./private-code.ts";
import { runAstro, stageJson, stageSources } from "./staging.ts";

export interface BuildOptions {
  /** Whose results the site shows. */
  dataFolders: readonly DataFolder[];
  /** An absolute path. */
  out: string;
  /** Whether to keep what the checkers said about local targets, which quotes their code. */
  withLogs?: boolean;
}

export interface BuiltSite {
  folder: string;
  /** The path under which the pages expect to be served, with a slash at each end. */
  base: string;
  cycles: number;
  /** Keys that pages link to, and that no folder store had. */
  missing: string[];
  /** The names of the folders and files of this machine that it has results of. */
  localTargets: string[];
}

export async function buildSite(
  context: Host & Pick<Context, "cwd" | "now" | "stderr">,
  options: BuildOptions,
): Promise<BuiltSite> {
  const { dataFolders, out, withLogs } = options;
  const address = siteAddress(context.env.TYPECLOCK_SITE_URL);
  if (!address) {
    throw new UsageError(
      "TYPECLOCK_SITE_URL must be a plain web address, such as https://example.org/typeclock/. Correct it or unset it.",
    );
  }
  const info = buildInfo(context.now(), context.env.TYPECLOCK_REPOSITORY_URL);
  const keep = [context.cwd, ...dataFolders.flatMap(({ data, cycles }) => data ?? cycles)];
  await claimOutput(out, keep);

  return inScratchFolder(async (scratch) => {
    const staging = await realpath(scratch);
    const files = await listSummaries(dataFolders);
    const stored = join(staging, "manifests");
    await mkdir(stored);
    const missing: string[] = [];
    const local: string[] = [];
    for (const file of files) {
      const [summary, absent] = await serveCycle(await readSummary(file), options, stored);
      await stageJson(staging, `content/cycles/${summary.id}.json`, summary);
      missing.push(...absent);
      local.push(...localTargets(summary.targets));
    }
    for (const suite of await readConformance(dataFolders)) {
      await stageJson(staging, `content/conformance/${suite.id}.json`, resultOf(suite));
    }
    for (const kind of SAMPLED_KINDS) {
      for (const file of await listResults(kind, dataFolders)) {
        const result = await readResult(kind, file);
        const shown = withLogs ? result : withoutPrivateCode(kind.schema, result);
        await stageJson(staging, `content/${kind.folder}/${file.id}.json`, shown);
        local.push(...localTargets(result));
      }
    }
    await stageSources(context, staging);
    await stageJson(staging, BUILD_INFO_FILE, info);
    const pages = await runAstro(context, staging, address);
    await writeSitemap(pages, address);
    await rename(stored, join(pages, "manifests"));
    context.signal.throwIfAborted();
    // Claimed again, because the folder may have been filled while Astro ran.
    await replaceOutput(await claimOutput(out, keep), (draft) => cp(pages, draft, { recursive: true }));
    return { folder: out, base: address.pathname, cycles: files.length, missing, localTargets: [...new Set(local)] };
  });
}

async function writeSitemap(pages: string, address: URL): Promise<void> {
  const paths = (await glob("**/index.html", { cwd: pages })).map((path) => path.replace(/index\.html$/, "")).sort();
  const entries = paths.map((path) => `<url><loc>${escapeMarkup(new URL(path, address).href)}</loc></url>\n`);
  await writeFile(
    join(pages, "sitemap.xml"),
    `<?xml version="1.0" encoding="UTF-8"?>\n<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n${entries.join("")}</urlset>\n`,
  );
}

/** Copies what a cycle's pages link to into `into`. Returns the summary that matches those copies, and the missing keys. */
async function serveCycle(stored: Summary, options: BuildOptions, into: string): Promise<[Summary, string[]]> {
  const { dataFolders, withLogs } = options;
  const hidden = withLogs ? [] : localTargets(stored.targets);
  const summary = hidden.length > 0 ? withoutPrivateCode(summarySchema, stored) : stored;
  const missing: string[] = [];
  for (const key of servedKeys(summary)) {
    const source = dataFolders.map(({ manifests }) => join(manifests, key)).find((path) => existsSync(path));
    if (source === undefined) {
      missing.push(key);
      continue;
    }
    let content = await readFile(source);
    if (summary.cells.some(({ manifest, target }) => manifest === key && hidden.includes(target))) {
      content = Buffer.from(serialize(withoutPrivateCode(manifestSchema, readManifest(content, source).manifest)));
      summary.manifests[key] = readManifest(content, source).sha256;
    }
    await writeWithFolders(join(into, key), content);
  }
  return [summary, missing];
}

/** A cycle in R2 has none, as its pages link to the bucket. */
function servedKeys({ id, store, cells }: Summary): string[] {
  if (store.kind !== "folder") return [];
  return [...new Set([planKey(id), ...cells.flatMap(({ manifest, log }) => (log ? [manifest, log] : [manifest]))])];
}
