import { gzipSync } from "node:zlib";
import { expect, test } from "@playwright/test";
import { MADE_UP_VERSUS } from "../fixtures/releases.ts";
import { address, openFolds } from "./sites.ts";

test("history leads to the releases, where a step's rounds and its file are one and two clicks away", async ({
  page,
}) => {
  await page.goto(address("full", "history/"));
  await page.getByRole("link", { name: "its releases, compared in pairs" }).click();
  await expect(page.locator(".lead")).toContainText("pyrefly, mypy and Zuban became faster.");
  await openFolds(page);
  const row = page.locator("[data-tool=ty]").getByRole("row", { name: /^1\.8 / });
  await expect(row).toContainText(/faster\s*0\.92\d/);
  await row.getByRole("link").click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Is ty 1.8 faster than 1.7?");
  await page.getByText("Every round").click();
  await expect(page.getByRole("row", { name: /by turns/ })).toHaveCount(10);
  const file = await page.getByRole("link", { name: "JSON file" }).getAttribute("href");
  const { comparisons } = await (await fetch(new URL(file ?? "", page.url()))).json();
  expect(comparisons[0].rounds).toHaveLength(20);
});

test("unequal work breaks the line and says why, and a crashed release has no point", async ({ page }) => {
  await page.goto(address("full", "releases/"));
  await openFolds(page);
  const [pyrefly, zuban] = ["pyrefly", "zuban"].map((name) => page.locator(`.chain[data-tool=${name}]`));
  await expect(pyrefly.locator(".line")).toHaveCount(2);
  await expect(pyrefly).toContainText("From 0.63.1 to 0.64.0, unequal work: only one side checks unannotated bodies.");
  await expect(zuban.locator("circle")).toHaveCount(3);
  await expect(zuban.getByRole("row", { name: /^0\.10\.0 / })).toContainText("no time");
});

test("the page stays small, and a checker's own page has its older releases", async ({ page }) => {
  const response = await page.goto(address("full", "releases/"));
  expect(gzipSync((await response?.body()) ?? "").length).toBeLessThan(14_000);
  await openFolds(page);
  await expect(page.locator("[data-tool=ty]").getByRole("rowheader")).toHaveCount(8);
  await page.getByRole("link", { name: "ty", exact: true }).click();
  await expect(page.getByRole("rowheader")).toHaveCount(10);
});

test("a stored comparison is listed and shown, with a bound for a timeout and its text as text", async ({ page }) => {
  await page.goto(address("full", "releases/"));
  await page.getByRole("link", { name: "your own comparisons" }).click();
  await page.getByRole("link", { name: "ty 1.0, then ty 1.5" }).first().click();
  await expect(page).toHaveURL(address("full", `versus/${MADE_UP_VERSUS.id}/#comparison-1`));
  await expect(page.locator(".lead")).toHaveText([
    /^faster: ty 1\.5 is \d+\.\d% faster/,
    /^slower: ty 1\.5 is at least 60× slower/,
  ]);
  await expect(page.locator("img")).toHaveCount(0);
});
