import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { runProgram } from "../../scripts/commands/program.ts";
import { registerSite } from "../../scripts/commands/site.ts";
import { registerCompare } from "../../scripts/commands/stored.ts";
import { replaceOutput } from "../../scripts/site/output.ts";
import { serveSite } from "../../scripts/site/serve.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { madeUpCycle, writeDataFolder } from "../fixtures/cycles.ts";

const CYCLE = madeUpCycle({ targets: { rich: "1.0" } });
const SUMMARY = `.typeclock/cycles/${CYCLE.id}.json`;

let cwd = "";
beforeEach(async () => {
  cwd = await mkdtemp(join(tmpdir(), "typeclock sité "));
  await writeDataFolder(join(cwd, ".typeclock"), [CYCLE]);
});
afterEach(() => rm(cwd, { recursive: true, force: true }));

async function typeclock(args: string[], url?: string): Promise<{ code: number; output: string }> {
  let output = "";
  const stream = { write: (text: string) => (output += text) };
  const code = await runProgram(args, [registerSite, registerCompare], {
    env: { PATH: process.env.PATH, TYPECLOCK_SITE_URL: url },
    cache: join(cwd, "cache"),
    signal: new AbortController().signal,
    cwd,
    now: () => new Date(CYCLE.finishedAt),
    stdout: stream,
    stderr: stream,
  });
  return { code, output };
}

async function earlierBuild(folder: string): Promise<void> {
  await replaceOutput(join(cwd, folder), async (draft) => {
    await writeFile(join(draft, "earlier.html"), "earlier");
    await writeFile(join(draft, "404.html"), "not found");
  });
}

test("a build reads a summary with a byte-order mark and CRLF, replaces the earlier build, and names a missing manifest", async () => {
  await writeFile(join(cwd, SUMMARY), `\uFEFF${serialize(CYCLE).replaceAll("\n", "\r\n")}`);
  await rm(join(cwd, ".typeclock/manifests", CYCLE.id, "rich/ty/warm.json"));
  await earlierBuild(".typeclock/site");
  const { code, output } = await typeclock(["site"]);
  expect(code, output).toBe(0);
  expect(output).toMatch(/warning: .* missing/);
  const built = (path: string): boolean => existsSync(join(cwd, ".typeclock/site", path));
  expect([`cycles/${CYCLE.id}/rich/index.html`, `manifests/${CYCLE.id}/plan.json`, "earlier.html"].map(built)).toEqual([
    true,
    true,
    false,
  ]);
  expect(await readdir(join(cwd, ".typeclock"))).toEqual(["cycles", "manifests", "site"]);
});

test("a damaged summary fails the build by file and field, and leaves the earlier build whole", async () => {
  await writeFile(join(cwd, SUMMARY), serialize(CYCLE).replace(/"median": [\d.]+/, '"median": "fast"'));
  await earlierBuild("out");
  const { code, output } = await typeclock(["site", "--out", "out"]);
  expect(code).toBe(1);
  expect(output).toContain(`${SUMMARY} is damaged at cells[0].timing.median`);
  expect(await readFile(join(cwd, "out/earlier.html"), "utf8")).toBe("earlier");
});

test("a copy that fails halfway leaves the earlier build, and no draft", async () => {
  await earlierBuild("out");
  await expect(replaceOutput(join(cwd, "out"), () => Promise.reject(new Error("disk full")))).rejects.toThrow(
    "disk full",
  );
  expect(await readdir(cwd)).toEqual([".typeclock", "out"]);
  expect(existsSync(join(cwd, "out/earlier.html"))).toBe(true);
});

test.each(["mine", "mine/notes.txt", "link", ".", ".typeclock"])("--out %s is refused", async (out) => {
  await mkdir(join(cwd, "mine"));
  await writeFile(join(cwd, "mine/notes.txt"), "mine");
  await symlink("mine", join(cwd, "link"));
  expect(await typeclock(["site", "--out", out])).toEqual({
    code: 2,
    output: expect.stringContaining("new or empty folder"),
  });
  expect(await readdir(join(cwd, "mine"))).toEqual(["notes.txt"]);
});

test("an earlier build that now holds the data folder is refused", async () => {
  await earlierBuild("out");
  await writeDataFolder(join(cwd, "out/data"), [CYCLE]);
  expect(await typeclock(["site", "--out", "out", "--data", "out/data"])).toEqual({
    code: 2,
    output: expect.stringContaining("would go with it"),
  });
});

test.each(["example.org", "ftp://example.org/", "https://name:word@example.org/", "https://example.org/?a"])(
  "%s is no site address",
  async (url) => {
    expect(await typeclock(["site"], url)).toEqual({ code: 2, output: expect.stringContaining("TYPECLOCK_SITE_URL") });
  },
);

test("the server passes over a busy port, keeps to its folder, and ends with the signal", async () => {
  await earlierBuild("out");
  await writeFile(join(cwd, "outside.txt"), "outside");
  const stop = new AbortController();
  const site = { folder: join(cwd, "out"), base: "/base/" };
  const first = await serveSite(site, stop.signal, 0);
  const { address, closed } = await serveSite(site, stop.signal, Number(new URL(first.address).port));
  expect(address).not.toBe(first.address);
  const status = async (path: string): Promise<number> => (await fetch(address + path)).status;
  expect(await Promise.all(["earlier.html", "..%2Foutside.txt", "../earlier.html", "%zz"].map(status))).toEqual([
    200, 404, 404, 404,
  ]);
  stop.abort();
  await Promise.all([closed, first.closed]);
  await expect(fetch(address)).rejects.toThrow();
});

test("compare prints the changes between two cycles, and refuses one that does not exist", async () => {
  const later = madeUpCycle({ startedAt: "2030-04-01T00:00:00Z", targets: { rich: "2.0" } });
  await writeDataFolder(join(cwd, ".typeclock"), [later]);
  expect(await typeclock(["compare", CYCLE.id, later.id])).toEqual({
    code: 0,
    output: expect.stringContaining("rich went from 1.0 to 2.0."),
  });
  expect(await typeclock(["compare", CYCLE.id, "yesterday"])).toEqual({
    code: 2,
    output: expect.stringContaining("no cycle yesterday"),
  });
});
