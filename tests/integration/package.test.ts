import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { walk } from "../../scripts/host/files.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { launch, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";

const { folder, env } = playground();

/** A shell in a new project, with one release of npm and nothing that `npm test` tells its children of the checkout. */
async function userWith(npm: string, node: "the machine's" | "the checkout's") {
  const tools = join(folder, `npm-${npm}`);
  const own = env.PATH?.split(delimiter).filter((entry) => !entry.includes("node_modules")) ?? [];
  const first = [join(tools, "node_modules/.bin"), ...(node === "the checkout's" ? [dirname(process.execPath)] : [])];
  const user = {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !/^(npm_|NODE_COMPILE_CACHE)/.test(name))),
    PATH: [...first, ...own].join(delimiter),
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  };
  const files = { "package.json": "{}", "app/__init__.py": "x: int = ''\n" };
  const project = writeFiles(join(folder, `with npm ${npm}`, "my project"), files);
  const shell = async (...argv: string[]) => {
    const { code, stdout, stderr } = await launch(argv, project, user).exit;
    expect(code, stderr).toBe(0);
    return stdout;
  };
  await shell("npm", "install", "--prefix", tools, `npm@${npm}`);
  expect(await shell("npm", "--version")).toBe(`${npm}\n`);
  return { project, shell, typeclock: (...args: string[]) => shell("npx", "--no", "--", "typeclock", ...args) };
}

const INSTALL = 'npm install "./$(npm pack --silent /path/to/typeclock)"';
const install = ["sh", "-c", INSTALL.replace("/path/to/typeclock", '"$0"'), ROOT];

// npm 12 does not run on Node 20.
test("npm 12 installs it, although it runs no package's scripts", async () => {
  const { shell, typeclock } = await userWith("12.2.3", "the checkout's");
  await shell(...install);
  expect(await typeclock("run", "--dry-run", "--target", ".", "--tool", ...pinned("ty"))).toContain("ty check");
});

test("npm 10 installs it, and it measures a folder and builds its site, on the machine's own Node", async () => {
  const { project, shell, typeclock } = await userWith("10.9.11", "the machine's");
  await shell(...install);
  const shipped = await walk(join(project, "node_modules/typeclock"));
  expect(shipped).toEqual(
    expect.arrayContaining(["LICENSE", "dist/scripts/cli.js", "scripts/harness/timing/hyperfine.py"]),
  );
  expect(
    shipped.filter((path) => /^(tests|content\/.*\.json|public\/manifests|\.)|^scripts\/.*\.ts$/.test(path)),
  ).toEqual([]);

  expect(existsSync(join(project, "node_modules/.bin/node"))).toBe(false);
  const installed = async () =>
    (await walk(project, "node_modules")).map((file) => `${file} ${lstatSync(join(project, file)).mtimeMs}`);
  const before = await installed();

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
  expect(table).toMatch(/\| warm +\| defaults \| ty +\|.* MiB \| +1\/1 \| found type errors \|/);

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
    expect.stringMatching(/^typeclock-.*\.tgz$/),
  ]);
});
