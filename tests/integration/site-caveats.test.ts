import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { madeUpCycle } from "../fixtures/cycles.ts";
import { UNRESOLVED, withCoverage, withUnresolved } from "../fixtures/proofs.ts";
import { buildMadeUpSite } from "../fixtures/sites.ts";
import { scratchFolder } from "../support/cli.ts";

const data = scratchFolder();

/** What a reader sees of a built page. */
function textOf(path: string) {
  const html = readFileSync(join(data, "site", path), "utf8");
  return html
    .replace(/<[^>]*>/g, " ")
    .replaceAll("&#39;", "'")
    .replace(/\s+/g, " ");
}

test("the site shows blind runs, missed own imports and an uncompiled mypy beside their times", async () => {
  const whole = withUnresolved(madeUpCycle({ targets: { rich: "1", django: "6" } }), "django", {
    files: 8,
    modules: ["yaml"],
  });
  const astray = withCoverage(whole, { tool: "zuban", target: "django" }, { ownImports: false });
  const featured = withCoverage(astray, { tool: "mypy" }, { compiled: false, version: "mypy 2.5.0 (compiled: no)" });
  const blind = withUnresolved(
    madeUpCycle({ startedAt: "2030-03-02T06:00:00.000Z", targets: { shop: "1" } }),
    "shop",
    UNRESOLVED,
  );
  await buildMadeUpSite(data, { cycles: [featured, blind], builtAt: "2030-03-03T06:00:00.000Z" });

  const results = textOf(`cycles/${featured.id}/index.html`);
  expect(results).toContain("did not follow the project's own imports on Django");
  expect(results).toMatch(/Django 6, 220 files, 8 with unresolved imports .*Zuban [\d.]+ s ‡/);
  expect(results).toMatch(/mypy [\d.]+ s † §/);
  expect(textOf(`cycles/${featured.id}/django/index.html`)).toMatch(
    /compiled: no.*Unresolved imports in 8 files: yaml/,
  );
  expect(textOf("methodology/index.html")).toContain(
    "Zuban 0.11.1 on Django 6, with defaults and strict It did not follow",
  );

  const page = textOf(`cycles/${blind.id}/index.html`);
  expect(page).toContain(
    "Too many imports are missing in shop: they are unresolved in 3 of 20 files (attrs and click).",
  );
  expect(page).toMatch(/ty [\d.]+ ms \?/);
  expect(page).not.toMatch(/is fastest|too close to call/);
  expect(textOf("feed.xml")).toMatch(/no checker is ranked\..* Too many imports are missing in shop/);
});
