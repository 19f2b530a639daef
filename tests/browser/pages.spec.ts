import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page, test } from "@playwright/test";
import { address, openFolds, PAGES } from "./sites.ts";

const PHONE = { width: 360, height: 740 };
/** A theme changes nothing that another rule looks at. */
const COLOUR_RULES = ["color-contrast", "link-in-text-block"];

async function violations(page: Page, only?: string[]): Promise<string[]> {
  // Legacy mode spares a second tab, and so does not look into frames, of which there are none.
  const axe = new AxeBuilder({ page }).setLegacyMode().options({ resultTypes: ["violations"] });
  const results = await (only ? axe.withRules(only) : axe).analyze();
  return results.violations.flatMap(({ id, nodes }) => nodes.slice(0, 3).map(({ html }) => `${id}: ${html}`));
}

for (const { site, path, heading } of PAGES) {
  test.describe(`${site} site, /${path}`, () => {
    test("reads the same without JavaScript, and asks for nothing but itself", async ({ page, browser }) => {
      const requests: string[] = [];
      const errors: Error[] = [];
      page.on("request", (request) => requests.push(request.url())).on("pageerror", (error) => errors.push(error));
      await page.goto(address(site, path));
      const plain = await browser.newPage({ javaScriptEnabled: false });
      await plain.goto(address(site, path));

      await expect(plain.getByRole("heading", { level: 1 })).toHaveText(heading);
      const text = await plain.locator("main").innerText();
      expect(text).toBe(await page.locator("main").innerText());
      expect(text).not.toMatch(/\bundefined\b(?! name)|\bNaN\b|\[object /);
      expect(requests).toEqual([address(site, path)]);
      expect(errors).toEqual([]);
      await plain.close();
    });

    test("passes axe in both themes, on a desktop and on a phone", async ({ page }) => {
      await page.goto(address(site, path));
      await openFolds(page);
      expect(await violations(page), "light, desktop").toEqual([]);
      await page.emulateMedia({ colorScheme: "dark" });
      expect(await violations(page, COLOUR_RULES), "dark, desktop").toEqual([]);
      await page.setViewportSize(PHONE);
      expect(await violations(page), "dark, phone").toEqual([]);
      await page.emulateMedia({ colorScheme: "light" });
      expect(await violations(page, COLOUR_RULES), "light, phone").toEqual([]);
    });
  });
}

test("the keyboard's first stop skips to the content", async ({ page }) => {
  await page.goto(address("full"));
  await page.keyboard.press("Tab");
  await expect(page.getByRole("link", { name: "Skip to the content" })).toBeInViewport();
  await page.keyboard.press("Enter");
  await page.keyboard.press("Tab");
  await expect(page.locator("main :focus")).toHaveCount(1);
});
