import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { walk } from "../../scripts/host/walk.ts";
import { launch, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";

const { folder, env } = playground();

test("the packed package installs, measures a folder and builds its site, on the machine's own Node", async () => {
  // Without the checkout's Node, and without what `npm test` tells its children about the checkout.
  const PATH = env.PATH?.split(delimiter)
    .filter((entry) => !entry.includes("node_modules"))
    .join(delimiter);
  const user = {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !/^(npm_|NODE_COMPILE_CACHE)/.test(name))),
    PATH,
  };
  const project = writeFiles(join(folder, "my project"), { "package.json": "{}", "app/__init__.py": "x: int = ''\n" });
  const shell = async (...argv: string[]) => {
    const { code, stdout, stderr } = await launch(argv, project, user).exit;
    expect(code, stderr).toBe(0);
    return stdout;
  };

  const [{ filename, files }] = JSON.parse(
    execFileSync("npm", ["pack", "--json", "--pack-destination", folder], { cwd: ROOT, encoding: "utf8" }),
  );
  const shipped = files.map(({ path }: { path: string }) => path);
  expect(shipped).toEqual(expect.arrayContaining(["LICENSE", "dist/scripts/cli.js", "scripts/harness/clock.py"]));
  expect(
    shipped.filter((path: string) =>
      /^(tests|content\/(cycles|conformance)|public\/manifests|\.)|^scripts\/.*\.ts$/.test(path),
    ),
  ).toEqual([]);

  await shell("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", join(folder, filename));
  expect(existsSync(join(project, "node_modules/.bin/node"))).toBe(false);
  const installed = async () =>
    (await walk(project, "node_modules")).map((file) => `${file} ${lstatSync(join(project, file)).mtimeMs}`);
  const before = await installed();

  const typeclock = (...args: string[]) => shell("npx", "--no", "--", "typeclock", ...args);
  expect(await typeclock("--version")).toBe(
    `${JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).version}\n`,
  );
  expect(await typeclock("--help")).toContain("Examples:");
  const table = await typeclock(
    "run",
    "--target",
    ".",
    "--tool",
    ...pinned("ty"),
    "--config",
    "defaults",
    "--scenario",
    "warm",
    "--markdown",
  );
  expect(table).toMatch(/\| warm +\| defaults \| ty +\|.* MiB \| +1\/1 \| error: reported findings \|/);

  await typeclock("site");
  const [id] = readdirSync(join(project, ".typeclock/manifests"));
  const site = join(project, ".typeclock/site");
  expect(readdirSync(join(site, "cycles")).filter((name) => /^\d+T\d+Z$/.test(name))).toEqual([id]);
  expect(readFileSync(join(site, "index.html"), "utf8")).toContain(`manifests/${id}/my-project/ty/warm.json`);
  expect(await installed()).toEqual(before);
  expect(readdirSync(project).sort()).toEqual([
    ".typeclock",
    "app",
    "node_modules",
    "package-lock.json",
    "package.json",
  ]);
});
