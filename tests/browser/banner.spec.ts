import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page, test } from "@playwright/test";
import { addDays } from "../../src/model/rules/calendar.ts";
import { address, FEATURED, OFFICIAL, PREVIOUS } from "./sites.ts";

const MINUTE = 1 / (24 * 60);

async function expectRed(page: Page, red: boolean): Promise<void> {
  const banner = page.locator("#banner");
  await expect(banner.getByText("Out of date")).toBeVisible({ visible: red });
  const colour = await banner.evaluate((element) => getComputedStyle(element).backgroundColor);
  expect(colour === "rgb(179, 33, 26)").toBe(red);
}

test("a site built fresh is calm until 14 days after the featured cycle", async ({ page }) => {
  await page.clock.setFixedTime(addDays(FEATURED.finishedAt, 14 - MINUTE));
  await page.goto(address("full"));
  await expectRed(page, false);
  await expect(page.locator("#banner")).toContainText("Last successful run: 5 May 2030, 07:00 UTC");
});

test("it then turns red without a rebuild, although smaller cycles ran since", async ({ page }) => {
  await page.clock.setFixedTime(addDays(FEATURED.finishedAt, 14 + MINUTE));
  await page.goto(address("full"));
  await expectRed(page, true);
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    expect((await new AxeBuilder({ page }).setLegacyMode().include("#banner").analyze()).violations).toEqual([]);
  }
});

test("a page with results of its own gives their date first", async ({ page }) => {
  await page.goto(address("full", `cycles/${PREVIOUS.id}/`));
  await expect(page.locator("#banner")).toContainText(/results: 22 April 2030.*of the main benchmark: 5 May 2030/s);
});

test("a site with no cycle has nothing to go stale", async ({ page }) => {
  await page.clock.setFixedTime("2099-01-01T00:00:00Z");
  await page.goto(address("empty"));
  await expectRed(page, false);
});

test.describe("without JavaScript, the build's clock decides", () => {
  test.use({ javaScriptEnabled: false });

  test("fresh", async ({ page }) => {
    await page.goto(address("full"));
    await expectRed(page, false);
  });

  test("stale, by the official cycle and not by a newer local one", async ({ page }) => {
    await page.goto(address("stale"));
    await expectRed(page, true);
    await expect(page.locator("#banner time")).toHaveAttribute("datetime", OFFICIAL.finishedAt);
  });
});
