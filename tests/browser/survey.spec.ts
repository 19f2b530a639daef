import { gzipSync } from "node:zlib";
import { expect, test } from "@playwright/test";
import { MADE_UP_SEARCHES } from "../fixtures/survey.ts";
import { address, openFolds, REPOSITORY } from "./sites.ts";

test.use({ javaScriptEnabled: false });

test("the survey's first screen has every checker's dots, median, worst case and failures", async ({ page }) => {
  expect(gzipSync(await (await fetch(address("full", "survey/"))).text()).length).toBeLessThanOrEqual(30_000);
  await page.goto(address("full", "survey/"));
  await expect(page.locator(".lead")).toContainText("ty is usually the fastest.");
  await expect(page.locator(".gridded tbody tr").last()).toBeInViewport();
  const zuban = page.locator(".gridded [data-tool=zuban]");
  await expect(zuban.locator("circle")).toHaveCount(64);
  await expect(zuban.locator(".hollow")).toHaveCount(1);
  await expect(zuban.locator("td:not(.plot)")).toHaveText([
    /×/,
    /crashed package-60\s*otherwise [\d.]+× on package-30/,
  ]);
  await expect(page.getByText("Zuban crashed on package-60, which its median leaves out.")).toBeVisible();
  await expect(page.getByText("No checker was run on package-9")).toBeVisible();
  await expect(page.locator("img")).toHaveCount(0);
});

test("the times by size are figures, and no installer's message is shown", async ({ page }) => {
  await page.goto(address("published", "survey/"));
  await expect(page.getByRole("table", { name: "Time by size" }).locator("tbody tr").first()).toContainText(
    /lines.*\d ms/s,
  );
  await expect(page.locator("main")).not.toContainText("uv said");
});

test("a result that a reproducer explains links to it", async ({ page }) => {
  await page.goto(address("full", "survey/"));
  await openFolds(page);
  await page.locator("#on-package-30").getByRole("link", { name: "why" }).click();
  await expect(page).toHaveURL(address("full", "reproducers/slow-call/"));
  await expect(page.locator("main")).toContainText("uv pip install zuban==0.11.1 example==1.0");
  await page.goto(address("full"));
  await page.getByRole("link", { name: "why", exact: true }).first().click();
  await expect(page.locator("main")).toContainText(/Zuban is slow on pandas.*Fixed in Zuban 0\.12\.0\./s);
  await expect(page.locator("img")).toHaveCount(0);
});

test("a result that was searched links to where its time goes, and no search of a folder is published", async ({
  page,
}) => {
  await page.goto(address("full", "survey/"));
  await openFolds(page);
  await page.locator("#on-package-20").getByRole("link", { name: "why" }).click();
  await expect(page.locator(":target")).toContainText(/Zuban on package-20.*82% to reading dependencies/);
  await expect(page.locator("#why-zuban-package-60")).toContainText("We have not found out why.");
  const answers = MADE_UP_SEARCHES.map(({ id }) => page.request.get(address("full", `why/${id}.json`)));
  expect((await Promise.all(answers)).map((answer) => answer.status())).toEqual([200, 404]);
});

test("a checker's page has its results, commands and reproducers, and the way to dispute them", async ({ page }) => {
  await page.goto(address("full", "overview/"));
  await page.getByRole("link", { name: "Zuban", exact: true }).click();
  await expect(page.locator("main")).toContainText(
    /On Django, these measures have no time.*no correct answer.*crashed on package-60.*Our own cases, which get no total.*Zuban is slow on pandas.*zuban check TARGET --strict.*not yet ratified.*reproduce https:/s,
  );
  await expect(page.getByRole("link", { name: "a new issue" })).toHaveAttribute("href", `${REPOSITORY}/issues/new`);
});
