import { gzipSync } from "node:zlib";
import { expect, test } from "@playwright/test";
import { CRASH } from "../fixtures/cycles.ts";
import { MARKUP } from "../fixtures/untidy.ts";
import { address, FEATURED, openFolds, PREVIOUS, REPOSITORY, UNTIDY } from "./sites.ts";

const BUDGET_BYTES = 12_000;

test.use({ javaScriptEnabled: false });

// pages.spec.ts shows that a page loads nothing else.
test("the results page of a whole cycle is within its budget", async () => {
  for (const site of ["full", "stale", "published"] as const) {
    expect(gzipSync(await (await fetch(address(site))).text()).length).toBeLessThanOrEqual(BUDGET_BYTES);
  }
});

test("the results page of a whole cycle is short on a phone, with the methodology's tables unfolded", async ({
  page,
}) => {
  await page.setViewportSize({ width: 390, height: 800 });
  await page.goto(address("full"));
  expect((await page.locator("body").boundingBox())?.height).toBeLessThanOrEqual(5250);
  await expect(page.locator(".timing em:visible")).toHaveText(Array(116).fill("found type errors"));
  await expect(page.getByText("mean that the check ran to its end")).toHaveCount(1);
});

for (const width of [390, 1280]) {
  test(`at ${width} px, the first screen has one sentence, one chart and the line to paste`, async ({ page }) => {
    await page.setViewportSize({ width, height: 800 });
    await page.goto(address("published"));
    await expect(page.locator(".lead")).toHaveText(/^In a first check with default settings, [^:;]*\.$/);
    await expect(page.locator(".data:visible")).toHaveCount(1);
    await expect(page.locator(".paste")).toBeInViewport({ ratio: 1 });
    await expect(page.locator(".paste")).toHaveText(`uvx --from ${REPOSITORY}/archive/HEAD.tar.gz typeclock .`);
  });
}

test("the rankings have all that counts against them, and the noise stands beside the first", async ({ page }) => {
  await page.goto(address("full"));
  await expect(page.getByRole("note")).toContainText(/Expect noise. Between two cycles.*not official.*run on a local/s);
  await expect(page.getByRole("note")).toBeInViewport();
  await expect(page.getByText(/That leaves out pandas/).first()).toBeInViewport();
  await page.getByText("The other rankings").click();
  const [defaults, strict] = [page.locator(".answer"), page.getByRole("table", { name: "Ranking: Cold, strict" })];
  for (const ranking of [defaults, strict]) {
    await expect(ranking.locator("[data-tool]").first()).toContainText(/ty 1\.2\.0.*1\.0×/s);
    await expect(ranking.locator("[data-tool=zuban] + .remark")).toContainText("crashed on pandas");
  }
  await expect(defaults.locator("caption")).toContainText("First checks with no cache, on 2 cores");
  await expect(defaults.locator("[data-tool=pyrefly] + .remark")).toContainText("skipped unannotated bodies");
  await expect(defaults).toContainText(/pyright and \w*pyright are too close to call/i);
  await expect(defaults.locator("[data-tool$=pyright] > :first-child")).toHaveText(["5", "5"]);
  await expect(defaults).not.toContainText("not yet ratified");
  await expect(strict.locator("[data-tool]:has(+ .remark:has-text('not yet ratified'))")).toHaveText([
    /ty/,
    /Zuban/,
    /pyrefly/,
  ]);
  await expect(page.getByRole("heading", { name: "Warm, defaults:" })).toContainText("when nothing has changed");
});

test("a table sorts by time, marks its cells, and gives a crash a reason and no time", async ({ page }) => {
  await page.goto(address("full"));
  const pandas = page.getByRole("table", { name: "Cold times" }).locator("tbody").last();
  await expect(pandas.locator("[data-tool] [scope=row]")).toHaveText([
    "ty",
    "pyrefly",
    "mypy",
    /pyright/i,
    /pyright/i,
    "Zuban",
  ]);
  await expect(pandas.locator("[data-tool=pyrefly]").getByRole("img")).toHaveText(["†"]);
  await expect(page.locator("#cold-times")).toContainText(
    "strict commands of ty, pyrefly and Zuban are not yet ratified",
  );
  const crash = pandas.locator("[data-tool=zuban] td").first();
  await expect(crash).toHaveText(`× error: crashed ${CRASH.reason} log manifest why`);
  await crash.getByRole("link", { name: "log" }).click();
  await expect(page.locator("body")).toContainText(`${FEATURED.id}/pandas/zuban/cold-defaults.log`);
});

test("the footer names the methodology that the cycle was measured under", async ({ page }) => {
  await page.goto(address("full"));
  await page.getByRole("link", { name: `Methodology version ${FEATURED.methodologyVersion}` }).click();
  await expect(page).toHaveURL(address("full", "methodology/"));
});

test("a time is one click from its manifest", async ({ page }) => {
  await page.goto(address("full"));
  await page.getByRole("table", { name: "Warm times" }).locator("[data-tool=mypy] a").first().click();
  await expect(page).toHaveURL(address("full", `manifests/${FEATURED.id}/requests/mypy/warm.json`));
});

test("a cycle's page says what changed since the previous one", async ({ page }) => {
  await page.goto(address("full", `cycles/${PREVIOUS.id}/`));
  await page.getByText("What changed", { exact: true }).last().click();
  await expect(page.getByText("ty went from 1.1.0 to 1.2.0.")).toBeVisible();
  await page.getByText("ty 1.1.0 to 1.2.0: no verdict").click();
  await expect(page.locator("details details[open] tbody tr")).toHaveCount(20);
});

test("a target's page has each sandbox, the command, its config and the way to repeat it", async ({ page }) => {
  await page.goto(address("full", `cycles/${FEATURED.id}/rich/`));
  await openFolds(page);
  const pyright = page.locator("details:has(#tool-pyright)");
  await expect(pyright.getByRole("img").first().locator("circle")).toHaveCount(10);
  await expect(pyright).toContainText("58 of 58 files checked");
  await expect(pyright).toContainText('pyright rich --strict # pyrightconfig.json { "typeCheckingMode": "strict" }');
  await expect(pyright).toContainText(
    `reproduce https://example.org/bench/typeclock/manifests/${FEATURED.id}/rich/pyright/cold.json`,
  );
});

test("a user's cycle gets a verdict on two releases, and its caveats", async ({ page }) => {
  await page.goto(address("full", `cycles/${UNTIDY.id}/`));
  await expect(page.getByRole("heading", { name: "Zuban 0.9.2 to 0.11.1: slower in 2 results" })).toBeVisible();
  await expect(page.getByRole("note")).toContainText(/pyrefly was left out.*page cache.*Warning on 3 results/s);
  await expect(page.locator(".answer")).toContainText(/ty[^\n]*no time.*failed to install/s);
});

test("outside text stays text on every page that shows it", async ({ page }) => {
  for (const path of ["cycles/", `cycles/${UNTIDY.id}/`, `cycles/${UNTIDY.id}/my-project/`, "history/"]) {
    await page.goto(address("full", path));
    await expect(page.locator("main")).toContainText(MARKUP);
    await expect(page.locator("img")).toHaveCount(0);
  }
});

test("history answers with the noise, has a table for each target, and joins only official cycles", async ({
  page,
}) => {
  await page.goto(address("full", "history/"));
  await expect(page.locator(".lead")).toContainText("times moved by more than 1.5×");
  await expect(page.getByRole("row", { name: "Releases of 15 January 2030" })).toContainText("measured on 16 May 2030");
  await expect(page.locator(".chart")).toHaveCount(0);
  await page.getByRole("link", { name: "Warm, strict" }).click();
  await page.getByRole("heading", { name: "pandas" }).click();
  await expect(page.getByRole("table", { name: "Warm, strict times of pandas" }).getByText("crashed")).toHaveCount(2);
  await page.goto(address("official", "history/"));
  await expect(page.getByRole("img", { name: "times of pandas" }).locator("[data-tool=ty] circle")).toHaveCount(5);
});

test("the methodology has its tables with no cycle, and takes incompatibilities from one", async ({ page }) => {
  await page.goto(address("empty", "methodology/"));
  await expect(page.locator("#status")).toContainText("is a draft");
  await expect(page.locator("article")).toContainText("mypy TARGET --strict");
  await expect(page.getByRole("row", { name: /^pandas/ })).toContainText("without pandas/tests");
  await page.goto(address("full", "methodology/"));
  await expect(page.getByRole("heading", { name: "Zuban 0.11.1 on pandas 3.1.2" })).toBeVisible();
});
