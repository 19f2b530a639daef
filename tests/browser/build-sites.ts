import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { COMMITTED } from "../../scripts/data/data-folder.ts";
import { processContext } from "../../scripts/host/process-context.ts";
import { buildSite } from "../../scripts/site/build.ts";
import { serveSite } from "../../scripts/site/serve.ts";
import { buildMadeUpSite } from "../fixtures/sites.ts";
import { REPOSITORY, SITES } from "./sites.ts";

/** Builds and serves every site. Workers learn the addresses from the environment. */
export default async function buildSites(): Promise<() => Promise<void>> {
  const folder = await mkdtemp(join(tmpdir(), "typeclock-browser-"));
  const finished = new AbortController();
  const builds = {
    ...Object.fromEntries(
      Object.entries(SITES).map(([name, sketch]) => [name, buildMadeUpSite(join(folder, name), sketch)]),
    ),
    published: buildSite(
      { ...processContext(), env: { PATH: process.env.PATH, TYPECLOCK_REPOSITORY_URL: REPOSITORY } },
      { dataFolders: [COMMITTED], out: join(folder, "published") },
    ),
  };
  await Promise.all(
    Object.entries(builds).map(async ([name, site]) => {
      process.env[`TEST_SITE_${name}`] = (await serveSite(await site, finished.signal, 0)).address;
    }),
  );
  return async () => {
    finished.abort();
    await rm(folder, { recursive: true, force: true });
  };
}
