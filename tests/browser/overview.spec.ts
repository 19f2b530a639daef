import { expect, test } from "@playwright/test";
import { address, FEATURED } from "./sites.ts";

test.use({ javaScriptEnabled: false });

test("a checker's row has one figure in each cell, which links to its source and to what counts against it", async ({
  page,
}) => {
  await page.goto(address("full", "overview/"));
  await expect(page.getByRole("columnheader")).toHaveText([
    "Checker",
    "First check",
    "On many packages",
    /Wait after an edit\s*preview/,
    /Memory in an editor\s*preview/,
    "Conformance",
    "Recent releases",
  ]);
  await expect(page.locator("main table")).not.toContainText(/[†‡!≈]|crashed on/);
  await expect(page.locator("#first-check")).toContainText(/mypy skipped unannotated bodies.*Zuban crashed on pandas/s);
  await expect(page.locator("#on-many-packages")).toContainText("Zuban failed on 1 package");
  await expect(page.locator("#on-many-packages")).toContainText(
    /on 65 packages.*1 package that could not be installed/,
  );
  await expect(page.locator("#conformance")).toContainText("The figure is for mypy 9.1.");
  const mypy = page.locator("[data-tool=mypy] td");
  await expect(mypy.nth(2)).toContainText("800 ms");
  await expect(page.locator("#wait-after-an-edit")).toContainText("its daemon");
  await expect(page.locator("#memory-in-an-editor")).toContainText("Zuban: still growing");
  await expect(mypy.nth(4)).toHaveText(/^\s*67%\s*\*\s*$/);
  await expect(mypy.nth(0).getByRole("link", { name: "*" })).toHaveAttribute("href", "#first-check");
  await mypy.nth(0).getByRole("link").first().click();
  await expect(page).toHaveURL(address("full", `cycles/${FEATURED.id}/#cold`));
});

test("with cycles alone, the other columns are plain gaps", async ({ page }) => {
  await page.goto(address("stale", "overview/"));
  await expect(page.locator("[data-tool=ty] td")).toHaveText([/\d ms/, "–", "–", "–", "–", "–"]);
  await expect(page.locator("main pre")).toContainText("run --target .");
});

test("a link to the site has a title, a description and a picture", async ({ page }) => {
  await page.goto(address("full"));
  const content = (name: string) => page.locator(`meta[property="og:${name}"]`).getAttribute("content");
  expect(await content("title")).toBe("How fast are Python type checkers?");
  expect(await content("description")).toContain("proof");
  expect(await content("image")).toBe("https://example.org/bench/typeclock/card.png");
  const [full, empty] = await Promise.all(
    (["full", "empty"] as const).map(async (site) =>
      Buffer.from(await (await fetch(address(site, "card.png"))).arrayBuffer()),
    ),
  );
  expect([full.toString("latin1", 1, 4), full.readUInt32BE(16), full.readUInt32BE(20)]).toEqual(["PNG", 1200, 630]);
  // Without its font, the picture of a site with no cycle would be one flat colour, which packs far smaller.
  expect(empty.length).toBeGreaterThan(10_000);
  expect(full.length).toBeGreaterThan(empty.length);
});
