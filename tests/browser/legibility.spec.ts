import { expect, type Page, test } from "@playwright/test";
import { cellsWithoutHeadings, illegibleText, unexplainedSigns } from "./legibility.ts";
import { address, openFolds, PAGES, PUBLISHED_PATHS } from "./sites.ts";

async function visit(page: Page, url: string) {
  await page.goto(url);
  await openFolds(page);
}

// Made-up results hold the odd cases, and the published ones hold real names and real lengths.
for (const { site, path } of [...PAGES, ...PUBLISHED_PATHS.map((path) => ({ site: "published" as const, path }))]) {
  test(`${site} site, /${path} can be read at every width, with every fold open`, async ({ page }) => {
    await visit(page, address(site, path));
    for (const width of [360, 390, 600, 768, 1024, 1280, 1920]) {
      await page.setViewportSize({ width, height: 700 });
      expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), `at ${width} px`).toBe(width);
      expect.soft(await page.evaluate(illegibleText), `at ${width} px`).toEqual([]);
      expect.soft(await page.evaluate(cellsWithoutHeadings), `at ${width} px`).toEqual([]);
    }
    expect(await page.evaluate(unexplainedSigns)).toEqual([]);
  });
}

test.describe("each check finds its fault", () => {
  const faults = [
    [".timing small { font-size: 10px !important }", illegibleText, /^under 12 px/],
    [".figure { padding: 0 !important } .figure + .figure { text-align: left }", illegibleText, /^collides/],
    [".timing em { margin-top: -1em !important }", illegibleText, /^collides/],
    [".lead { overflow: hidden; white-space: nowrap }", illegibleText, /^clipped/],
    [".lead { width: 2rem }", illegibleText, /^broken/],
    ["code { font-family: sans-serif !important }", illegibleText, /not monospaced/],
    ["thead { position: static !important }", cellsWithoutHeadings, /^Warm times/],
    [".legend, .remark { display: none !important }", unexplainedSigns, /†/],
  ] as const;
  for (const [style, check, finding] of faults) {
    test(style, async ({ page }) => {
      await visit(page, address("full"));
      await page.addStyleTag({ content: style });
      expect(await page.evaluate(check)).toContainEqual(expect.stringMatching(finding));
    });
  }
});
