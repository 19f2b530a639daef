import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serveSite } from "../../scripts/site/serve.ts";
import { buildMadeUpSite } from "../fixtures/sites.ts";
import { SITES } from "./sites.ts";

/** Builds and serves every site. Workers learn the addresses from the environment. */
export default async function buildSites(): Promise<() => Promise<void>> {
  const folder = await mkdtemp(join(tmpdir(), "typeclock-browser-"));
  const finished = new AbortController();
  await Promise.all(
    Object.entries(SITES).map(async ([name, sketch]) => {
      const site = await buildMadeUpSite(join(folder, name), sketch);
      process.env[`TEST_SITE_${name}`] = (await serveSite(site, finished.signal, 0)).address;
    }),
  );
  return async () => {
    finished.abort();
    await rm(folder, { recursive: true, force: true });
  };
}
