import { expect, test } from "@playwright/test";
import { z } from "zod";
import { MARKUP } from "../fixtures/untidy.ts";
import { address, FEATURED, SITES, UNTIDY } from "./sites.ts";

async function text(path: string): Promise<string> {
  return (await fetch(address("full", path))).text();
}

test("latest is the featured cycle, and fits the published schema", async () => {
  const latest: unknown = JSON.parse(await text("latest.json"));
  expect(latest).toEqual(FEATURED);
  const schema = z.fromJSONSchema(JSON.parse(await text("schemas/summary.json")));
  expect(schema.safeParse(latest).error).toBeUndefined();
  expect(schema.safeParse({ ...FEATURED, cells: [] }).success).toBe(false);
});

test("the CSV has a row for each cell, with full addresses", async () => {
  const csv = await text("latest.csv");
  expect(csv).toBe(await text(`cycles/${FEATURED.id}.csv`));
  expect(csv.trimEnd().split("\r\n")).toHaveLength(121);
  expect(csv).toContain(`,${SITES.full.url}/manifests/${FEATURED.id}/rich/ty/cold.json,`);
});

test("the feed is well-formed, has an entry for each cycle, and keeps outside text as text", async ({ page }) => {
  const items = await page.evaluate(
    (xml) => {
      const feed = new DOMParser().parseFromString(xml, "application/xml");
      if (feed.querySelector("parsererror")) return [];
      return [...feed.querySelectorAll("item")].map((item) => ({
        link: item.querySelector("link")?.textContent,
        shown: new DOMParser().parseFromString(item.querySelector("description")?.textContent ?? "", "text/html").body
          .textContent,
      }));
    },
    await text("feed.xml"),
  );
  expect(items).toHaveLength(SITES.full.cycles.length);
  expect(items.find(({ link }) => link === `${SITES.full.url}/cycles/${UNTIDY.id}/`)?.shown).toContain(MARKUP);
});
