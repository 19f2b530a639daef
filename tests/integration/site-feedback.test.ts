import { mkdtemp, readFile, realpath, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { processContext } from "../../scripts/host/process-context.ts";
import { buildInfo } from "../../scripts/site/build-info.ts";
import { runAstro, stageJson, stageSources } from "../../scripts/site/staging.ts";
import { METHODOLOGY_VERSION } from "../../src/model/rules/methodology.ts";
import { BUILD_INFO_FILE } from "../../src/model/schemas/build-info.ts";

const FOLDER = "docs/benchmark-methodology-feedback";

let staging = "";
beforeEach(async () => {
  staging = await realpath(await mkdtemp(join(tmpdir(), "typeclock-feedback-")));
  await stageSources(processContext(), staging);
  await stageJson(staging, BUILD_INFO_FILE, buildInfo(new Date("2027-02-01T00:00:00Z")));
});
afterEach(() => rm(staging, { recursive: true, force: true }));

/** The form in the folder's README, so that what it tells people to copy is what is tested. */
async function form(): Promise<string> {
  const readme = await readFile(join(staging, FOLDER, "README.md"), "utf8");
  const block = /```markdown\n(.*?)```/s.exec(readme)?.[1] ?? "";
  return block.replace(/(?<=methodologyVersion: )\d+/, String(METHODOLOGY_VERSION));
}

function build(): Promise<string> {
  const host = { env: process.env, cache: join(staging, "cache"), signal: new AbortController().signal };
  return runAstro(host, staging, new URL("https://example.org/"));
}

test("filled-in forms reach the methodology page, even as Windows saves them", async () => {
  const objection = (await form())
    .replace("ratification", "objection")
    .replace(/summary: .*/, "summary: Too <few> targets.");
  await writeFile(join(staging, FOLDER, "ratification.md"), await form());
  await writeFile(join(staging, FOLDER, "objection.md"), `\uFEFF${objection.replaceAll("\n", "\r\n")}`);
  const page = await readFile(join(await build(), "methodology/index.html"), "utf8");
  expect(page).toMatch(/Strict is ratified by its maintainers\. <a[^>]*>ty/);
  expect(page).toMatch(/Standing disagreements.*Too &lt;few&gt; targets\./s);
});

test("a malformed entry fails the build, by file and field", async () => {
  await writeFile(join(staging, FOLDER, "undated.md"), (await form()).replace(/date: .*/, "date: soon"));
  await expect(build()).rejects.toThrow(/undated.*\bdate\b/s);
});
