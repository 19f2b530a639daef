import { expect, test } from "@playwright/test";
import { address, FEATURED } from "./sites.ts";

test.use({ javaScriptEnabled: false });

test("each figure links to its source, and has its kind of run above it and what counts against it below", async ({
  page,
}) => {
  await page.goto(address("full", "overview/"));
  await expect(page.getByRole("columnheader")).toHaveText([
    "Checker",
    /First check\s*no cache, default settings/,
    /On many packages.*strict settings/,
    /Wait after an edit.*preview/,
    /Memory in an editor.*preview/,
    /Conformance/,
    /Recent releases/,
  ]);
  await expect(page.locator("main table")).not.toContainText(/[†‡!≈*¶]/);
  const [mypy, zuban, ty] = ["mypy", "zuban", "ty"].map((name) => page.locator(`tr[data-tool=${name}] td`));
  await expect(mypy).toContainText([
    "skipped unannotated bodies",
    "×",
    /800 ms.*its daemon/,
    "MiB",
    /67%\s*of mypy 9.1/,
  ]);
  await expect(zuban).toContainText([
    "crashed on pandas",
    "crashed on 1 package",
    "no correct answer on Django",
    "still growing",
  ]);
  await expect(ty.last()).toContainText(/[\d.]+ against [\d.]+, on rich/);
  await mypy.first().getByRole("link").click();
  await expect(page).toHaveURL(address("full", `cycles/${FEATURED.id}/`));
});

test("with cycles alone, the other columns are plain gaps", async ({ page }) => {
  await page.goto(address("stale", "overview/"));
  await expect(page.locator("[data-tool=ty] td")).toHaveText([/\d ms/, "–", "–", "–", "–", "–"]);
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
