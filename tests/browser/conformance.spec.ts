import { expect, test } from "@playwright/test";
import { z } from "zod";
import { COMMIT } from "../fixtures/conformance.ts";
import { MARKUP } from "../fixtures/untidy.ts";
import { address, openFolds } from "./sites.ts";

test.use({ javaScriptEnabled: false });
test.beforeEach(({ page }) => page.goto(address("full", "conformance/")));

test("upstream's suite has its credit, totals, chapters and arguments", async ({ page }) => {
  await expect(page.locator(".lead")).toHaveText(/^Of the 2 tests in /);
  await openFolds(page);
  const suite = page.locator("#typing");
  await expect(suite).toContainText("automated passes, not upstream's grades");
  await expect(suite.getByRole("link", { name: "python/typing" })).toBeVisible();
  await expect(suite.getByRole("row", { name: "mypy 9.1" })).toContainText("2 of 3");
  await expect(suite.locator("details").last()).toContainText(/mypy 9.1.*--enable-error-code deprecated/s);
  await expect(suite.getByRole("row", { name: "All about apples" }).getByRole("cell")).toHaveText([
    "2 of 2",
    "2 of 2",
    "1 of 2",
    "2 of 2",
    "2 of 2",
    "crashed",
  ]);
  await expect(suite).toContainText("The settings were not written for ty 9.1");
});

test("a failing line has its message in sight, and links to the source at the commit that was run", async ({
  page,
}) => {
  const row = page.getByRole("article", { name: "apples_red" });
  await expect(row).toBeHidden();
  await openFolds(page);
  await expect(row).toContainText(/Passed.*ty.*mypy.*lines 12, 13: +missing error.*line 40: +unexpected error: \S/s);
  await expect(row.getByRole("link", { name: "40" })).toHaveAttribute(
    "href",
    `https://github.com/python/typing/blob/${COMMIT}/conformance/tests/apples_red.py#L40`,
  );
});

test("a link to a chapter lands on its cases", async ({ page }) => {
  await page.goto(address("full"));
  await page.goto(address("full", "conformance/#typing-2"));
  await expect(page.getByRole("article", { name: "pears_with" })).toBeInViewport();
});

test("a checker that crashed has no score and no pass", async ({ page }) => {
  await expect(page.locator("#typing table").first()).toContainText(/Zuban 9.1\s*no score\s*crashed/);
  await page.locator("#typing").getByText("Passes by chapter").click();
  await page.getByRole("link", { name: "All about apples" }).click();
  await expect(page.getByRole("article", { name: "apples_green" })).toContainText(/basedpyright\s+Zuban\s+crashed/);
});

test("our own cases show their rule, code and revealed types, and no total", async ({ page }) => {
  const suite = page.locator("#typeclock");
  await openFolds(page);
  await expect(suite.getByRole("article")).toContainText(/A str is no number.*The rule\..*n: int = "" +# E/s);
  await expect(suite).toContainText("line 5: missing error");
  await expect(suite).toContainText(/int by ty.*int by pyrefly.*nothing revealed.*int by zuban/s);
  await expect(suite).not.toContainText(/\d of \d/);
});

test("a user's suite comes first, with totals, skipped cases and its text as text", async ({ page }) => {
  const suite = page.locator("main > section").first();
  await expect(suite.getByRole("heading", { level: 2 })).toHaveText(`Suite: ${MARKUP}`);
  await expect(suite.getByRole("table", { name: "Automated passes" })).toContainText(
    /mypy 9.1\s*1 of 2\s*1 case could not be checked/,
  );
  await expect(suite).toContainText("Special, because it imports ty_extensions");
  await expect(suite).toContainText("ran on CPython 3.14.1");
  await expect(page.locator("main img")).toHaveCount(0);
});

test("each result is published, and fits the published schema", async () => {
  const [result, schema] = await Promise.all(
    ["conformance/typing.json", "schemas/conformance.json"].map(async (path) =>
      (await fetch(address("full", path))).json(),
    ),
  );
  expect(result.suites[0].commit).toBe(COMMIT);
  expect(z.fromJSONSchema(schema).safeParse(result).error).toBeUndefined();
});

test("with no result, the page says how to get one", async ({ page }) => {
  await page.goto(address("empty", "conformance/"));
  await expect(page.locator("main")).toContainText(/No suite has been run yet.* conformance/s);
  await expect(page.getByRole("table")).toHaveCount(0);
});
