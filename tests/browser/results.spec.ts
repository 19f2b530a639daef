import { gzipSync } from "node:zlib";
import { expect, test } from "@playwright/test";
import { CRASH } from "../fixtures/cycles.ts";
import { MARKUP } from "../fixtures/untidy.ts";
import { address, FEATURED, PREVIOUS, UNTIDY } from "./sites.ts";

const BUDGET_BYTES = 11_000;

test.use({ javaScriptEnabled: false });

// pages.spec.ts shows that a page loads nothing else.
test("the results page of a whole cycle is within its budget", async () => {
  for (const site of ["full", "stale"] as const) {
    expect(gzipSync(await (await fetch(address(site))).text()).length).toBeLessThanOrEqual(BUDGET_BYTES);
  }
});

test("the results page of a whole cycle is short on a phone, with nothing folded away", async ({ page }) => {
  await page.setViewportSize({ width: 390, height: 800 });
  await page.goto(address("full"));
  expect((await page.locator("body").boundingBox())?.height).toBeLessThanOrEqual(5250);
  await expect(page.locator("details")).toHaveCount(0);
  await expect(page.locator(".timing em:visible")).toHaveText(Array(116).fill("error"));
  await expect(page.getByText("finished and reported findings")).toHaveCount(1);
  await expect(page.locator(".ranking h3").nth(2)).toContainText("when nothing has changed");
});

test("the first screen has both cold rankings, with all that counts against them", async ({ page }) => {
  await page.goto(address("full"));
  await expect(page.getByRole("note")).toContainText("not official: run on a local machine");
  await expect(page.locator("#cold")).toContainText("2 cores");
  const [defaults, strict] = [page.locator(".ranking").nth(0), page.locator(".ranking").nth(1)];
  for (const ranking of [defaults, strict]) {
    await expect(ranking.locator("[data-tool]").last()).toBeInViewport();
    await expect(ranking.locator("[data-tool]").first()).toContainText(/ty 1\.2\.0.*1\.0×/s);
    await expect(ranking.locator("[data-tool=zuban] + .remark")).toContainText("crashed on pandas");
  }
  await expect(page.getByText(/Left out.*pandas/).first()).toBeInViewport();
  await expect(defaults.locator("[data-tool=pyrefly] + .remark")).toContainText("skipped unannotated bodies");
  await expect(defaults).toContainText(/pyright and \w*pyright are too close to call/i);
  await expect(defaults.locator("[data-tool$=pyright] > :first-child")).toHaveText(["5", "5"]);
  await expect(defaults.getByText("too close to call with")).toHaveCount(0);
  await expect(defaults).not.toContainText("not yet ratified");
  await expect(strict.locator("[data-tool]:has(+ .remark:has-text('not yet ratified'))")).toHaveText([
    /ty/,
    /Zuban/,
    /pyrefly/,
  ]);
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
  await expect(pandas.locator("[data-tool=pyrefly]").getByRole("img")).toHaveText(["†", "*"]);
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
  await expect(page.getByText("ty went from 1.1.0 to 1.2.0.")).toBeVisible();
  await page.getByText("ty 1.1.0 to 1.2.0: no verdict").click();
  await expect(page.locator("details[open] tbody tr")).toHaveCount(20);
});

test("a target's page has each sandbox, the command, its config and the way to repeat it", async ({ page }) => {
  await page.goto(address("full", `cycles/${FEATURED.id}/rich/`));
  const pyright = page.locator("section[data-tool=pyright]");
  await expect(pyright.getByRole("img").first().locator("circle")).toHaveCount(10);
  await expect(pyright).toContainText("58 of 58 files checked");
  await expect(pyright).toContainText('pyright rich --strict # pyrightconfig.json { "typeCheckingMode": "strict" }');
  await expect(pyright).toContainText(`reproduce ${FEATURED.id}/rich/pyright/cold.json`);
});

test("a user's cycle gets a verdict on two releases, and its caveats", async ({ page }) => {
  await page.goto(address("full", `cycles/${UNTIDY.id}/`));
  await expect(page.getByRole("heading", { name: "Zuban 0.9.2 to 0.11.1: slower in 2 results" })).toBeVisible();
  await expect(page.getByRole("note")).toContainText(/pyrefly was left out.*page cache.*Warning on 3 results/s);
  await expect(page.locator(".ranking").first()).toContainText(/ty[^\n]*unranked.*failed to install/s);
});

test("outside text stays text on every page that shows it", async ({ page }) => {
  for (const path of ["cycles/", `cycles/${UNTIDY.id}/`, `cycles/${UNTIDY.id}/my-project/`, "history/"]) {
    await page.goto(address("full", path));
    await expect(page.locator("main")).toContainText(MARKUP);
    await expect(page.locator("img")).toHaveCount(0);
  }
});

test("history joins no trial cycles, marks failures, and says when past releases were measured", async ({ page }) => {
  await page.goto(address("full", "history/"));
  const zuban = page.getByRole("img", { name: "times of pandas" }).locator("[data-tool=zuban]");
  await expect(zuban.locator(".line")).toHaveAttribute("d", /^$/);
  await expect(zuban.locator("circle").first()).toBeVisible();
  await expect(page.getByRole("img", { name: "Failures of Zuban" }).locator(".cross")).toHaveCount(2);
  await expect(page.getByText("The releases of 15 January 2030 were measured on 16 May 2030.")).toBeVisible();
  await page.getByRole("link", { name: "Warm, strict" }).click();
  await expect(page.getByRole("img", { name: "Warm, strict times of rich" })).toBeVisible();
});

test("the methodology has its tables with no cycle, and takes incompatibilities from one", async ({ page }) => {
  await page.goto(address("empty", "methodology/"));
  await expect(page.locator("#status")).toContainText("is a draft");
  await expect(page.getByRole("row", { name: /^mypy/ })).toContainText("mypy TARGET --strict");
  await expect(page.getByRole("row", { name: /^pandas/ })).toContainText("without pandas/tests");
  await page.goto(address("full", "methodology/"));
  await expect(page.getByRole("heading", { name: "Zuban 0.11.1 on pandas 3.1.2" })).toBeVisible();
});
