import { expect, test } from "@playwright/test";
import { BUCKET } from "../fixtures/cycles.ts";
import { address, OFFICIAL, SITES, type SiteName } from "./sites.ts";

/** Follows every link that stays on the server, and returns the HTML of each page by its address. */
async function crawl(site: SiteName): Promise<Map<string, string>> {
  const home = address(site);
  const pages = new Map<string, string>();
  const files = new Set([home]);
  const links = new Set<string>();
  const broken: string[] = [];
  for (const file of files) {
    const response = await fetch(file, { redirect: "manual" });
    const body = await response.text();
    if (response.status !== 200 || !file.startsWith(home)) broken.push(file);
    if (!response.headers.get("content-type")?.startsWith("text/html")) continue;
    pages.set(file, body);
    for (const [, link = ""] of body.matchAll(/ href="([/#][^"]*)"/g)) {
      const { href } = new URL(link, file);
      links.add(href);
      files.add(href.replace(/#.*/, ""));
    }
  }
  for (const [page = "", id] of [...links].map((link) => link.split("#"))) {
    if (id && !pages.get(page)?.includes(` id="${id}"`)) broken.push(`${page}#${id}`);
  }
  expect(broken).toEqual([]);
  return pages;
}

test("under a base path, every link and anchor leads somewhere, and the sitemap lists every page", async () => {
  expect(address("full")).toMatch(/\/bench\/typeclock\/$/);
  const pages = await crawl("full");
  const sitemap = await (await fetch(address("full", "sitemap.xml"))).text();
  const listed = [...sitemap.matchAll(/<loc>(.*?)<\/loc>/g)].map(([, link]) => link);
  const found = [...pages.keys()].map((page) => page.replace(address("full"), `${SITES.full.url}/`));
  expect(listed.sort()).toEqual(found.sort());
});

test("a site with no cycle has no dead link, and no time", async () => {
  const pages = await crawl("empty");
  expect(pages.get(address("empty"))).toContain("run --target requests");
  expect([...pages.values()].filter((html) => /\d (ms|s)</.test(html))).toEqual([]);
});

test("manifest links follow each cycle's own store", async () => {
  const pages = await crawl("stale");
  expect(pages.get(address("stale"))).toContain(`href="${BUCKET}/${OFFICIAL.id}/rich/ty/cold.json"`);
  expect(pages.get(address("stale"))).not.toContain('href="/manifests/');
});
