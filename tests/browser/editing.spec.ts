import { expect, test } from "@playwright/test";
import { z } from "zod";
import { MARKUP } from "../fixtures/untidy.ts";
import { address, EDITS, openFolds } from "./sites.ts";

test.use({ javaScriptEnabled: false, viewport: { width: 1280, height: 800 } });
test.beforeEach(({ page }) => page.goto(address("full", "editing/")));

test("the first screen says that it is a preview, and has each checker's completion, diagnostics and memory", async ({
  page,
}) => {
  await expect(page.getByRole("note")).toContainText(/a preview.*Example CPU/s);
  const rich = page.getByRole("table", { name: "The waits and the memory on rich" });
  await expect(rich.locator("tbody tr").last()).toBeInViewport();
  await expect(rich.locator("[data-tool=ty]")).toContainText(/20\.0 ms.*40\.0 ms.*55 MiB.*levels off/s);
  await expect(page.locator(".lead")).toContainText("ty and Zuban share first place");
  await expect(page.locator("#differences ~ ul")).toContainText("pyrefly");
  expect((await page.locator("body").boundingBox()).height).toBeLessThan(2500);
  await expect(rich.locator("[data-tool=mypy]")).toContainText(
    /no language server.*800 ms.*daemon.*only 40 edits, so not comparable/s,
  );
});

test("the long session has both curves, the slowest waits, and whether memory levels off", async ({ page }) => {
  await page.getByText("Over a long session").click();
  for (const name of [/^Memory after each edit, on rich/, /^The slowest wait in every 8 edits, on rich/]) {
    await expect(page.getByRole("img", { name }).locator("path.line")).toHaveCount(6);
  }
  await expect(
    page.getByRole("table", { name: "The long session on rich" }).locator("tr[data-tool=zuban]"),
  ).toContainText(/158 MiB.*300.*still growing/s);
  await expect(page.locator("details[open]")).toContainText("Zuban: 15.0 s at edit 91, in a.py");
});

test("a wrong answer has its reason, as text, and no time", async ({ page }) => {
  const zuban = page.getByRole("table", { name: "The waits and the memory on Django" }).locator("[data-tool=zuban]");
  await expect(zuban).toHaveText(`Zubanno correct answerno importer saw it: ${MARKUP}`);
  await expect(page.locator("main img")).toHaveCount(0);
});

test("each measure has its own scale, so that a wait of 2 ms and one of 30 s can both be read", async ({ page }) => {
  await openFolds(page);
  for (const name of ["Diagnostics in one file on rich", "Diagnostics in the whole project on Django"]) {
    const bars = page.getByRole("table", { name }).locator(".bar");
    const styles = await bars.evaluateAll((all) => all.map((bar) => bar.getAttribute("style")));
    const lengths = styles.map((style) => Number(/--m:(\d+)/.exec(style ?? "")?.[1]));
    expect(Math.min(...lengths)).toBeGreaterThan(0);
    expect(Math.max(...lengths)).toBeGreaterThan(900);
    expect(Math.max(...lengths)).toBeLessThanOrEqual(1000);
  }
});

test("the samples are published, and fit the published schema", async () => {
  const [result, schema] = await Promise.all(
    [`editing/${EDITS.id}.json`, "schemas/edits.json"].map(async (path) => (await fetch(address("full", path))).json()),
  );
  expect(result).toEqual(EDITS);
  expect(z.fromJSONSchema(schema).safeParse(result).error).toBeUndefined();
});
