import { execFileSync } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import serveStatic from "serve-static";
import { beforeAll, expect, test } from "vitest";
import { launch, playground, writeFiles } from "../support/cli.ts";
import { serveOnLoopback } from "../support/loopback.ts";
import { copyWorkingTree, linkPrograms } from "../support/visitor.ts";

const REPOSITORY = "https://github.com/an-organisation/typeclock";
const { folder, env, typeclock } = playground();
const project = writeFiles(join(folder, "shop"), {
  "pyproject.toml": '[project]\nname = "shop"\nversion = "1"\n\n[tool.mypy]\nstrict = true\n',
  "shop/__init__.py": "def total(price: int) -> int:\n    return price\n",
  "shop/cart.py": "from shop import total\n\nname: str = total(1)\n",
});
// One server stands in for the site's host and for GitHub, which serves a repository as an archive.
const serve = serveStatic(folder);
const origin = await serveOnLoopback((request, response) =>
  serve(request, response, () => response.writeHead(404).end()),
);
const visitor = {
  ...Object.fromEntries(Object.entries(env).filter(([name]) => !/^(npm_|NODE_COMPILE_CACHE)/.test(name))),
  ...{ PATH: join(folder, "bin"), UV_TOOL_DIR: join(folder, "tools"), npm_config_prefer_offline: "true" },
};

/** The blocks that a page offers for pasting. */
function blocksOf(page: string) {
  const blocks = readFileSync(join(folder, page), "utf8").matchAll(/<pre class="paste[^>]*><code[^>]*>(.*?)<\/code>/gs);
  const letters = { quot: '"', "#39": "'", lt: "<", gt: ">", amp: "&" };
  return [...blocks].map(([, html]) => html.replace(/&(quot|#39|lt|gt|amp);/g, (_, name) => letters[name]));
}

async function paste(command: string) {
  const line = command.replaceAll(`${REPOSITORY}/archive`, origin);
  const { code, stdout, stderr } = await launch(["bash", "-ec", line], project, visitor).exit;
  expect(code, `${command}\n${stderr}`).toBe(0);
  return stdout;
}

beforeAll(async () => {
  await linkPrograms(visitor.PATH, /^(node|npm|npx|git|pip)/);
  copyWorkingTree(join(folder, "typeclock-HEAD"));
  execFileSync("tar", ["-czf", "HEAD.tar.gz", "typeclock-HEAD"], { cwd: folder });
  const settings = { TYPECLOCK_SITE_URL: `${origin}/site/`, TYPECLOCK_REPOSITORY_URL: `${REPOSITORY}.git` };
  const { code, stderr } = await typeclock(["site", "--publish", "--out", "site"], settings);
  expect([code, stderr]).toEqual([0, "Building the site…\n"]);
});

test("the front page's line ranks the checkers on a project, with uv and without Node or git", async () => {
  const [line] = blocksOf("site/index.html");
  expect(await paste(line)).toMatch(/Which checker is fastest on shop\?.*basedpyright/s);
});

test("a checker's page repeats a figure from the site's own manifest", async () => {
  const [reproduce] = blocksOf("site/checkers/ty/index.html");
  expect(await paste(reproduce)).toMatch(/requests.*\d ms/s);
});

test("every other kind of command on the site is accepted and planned", async () => {
  const pages = globSync("site/**/*.html", { cwd: folder });
  expect(pages.filter((page) => readFileSync(join(folder, page), "utf8").includes("npm run"))).toEqual([]);
  // A reproducer's page has a script, which needs no typeclock.
  const lines = pages.filter((page) => !/reproducers\/.+\//.test(page)).flatMap(blocksOf);
  const kinds = new Map(lines.map((line) => [line.replace(/[\w.:/=-]*(\d|ty|my|py|zu)[\w.:/=-]*/g, ""), line]));
  expect(kinds.size).toBeGreaterThan(7);
  for (const line of kinds.values()) expect(await paste(`${line} --dry-run`), line).not.toBe("");
});

test.each([
  ["file:///srv/my typeclock.git", "uvx --from git+file:///srv/my%20typeclock.git typeclock ."],
  ["", "typeclock ."],
])("with the repository %j, the front page says %s", async (repository, line) => {
  const settings = { TYPECLOCK_SITE_URL: origin, TYPECLOCK_REPOSITORY_URL: repository };
  const { stderr } = await typeclock(["site", "--publish", "--out", "other"], settings);
  expect(blocksOf("other/index.html")).toEqual([line]);
  expect(stderr.includes("warning: TYPECLOCK_REPOSITORY_URL is not set")).toBe(repository === "");
});

test.each(["git@github.com:a/b.git", "https://name:word@example.org/a", "javascript:alert(1)"])(
  "%s is refused as the repository's address",
  async (repository) => {
    expect(await typeclock(["site", "--out", "other"], { TYPECLOCK_REPOSITORY_URL: repository })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("TYPECLOCK_REPOSITORY_URL must be a plain web address"),
    });
  },
);
