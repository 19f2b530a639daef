import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { ensureUv } from "../../scripts/host/toolchain.ts";
import { CHECKS, type Switch, switchSchema } from "../../src/model/schemas/switching.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { git } from "../support/git.ts";
import { pinned, RELEASES } from "../support/releases.ts";

const { folder, env, typeclock } = playground();
const stateOf = (path: string) => execFileSync("find", [path, "-printf", "%p %s %T@\n"], { encoding: "utf8" });
const places = (findings) => findings.map(({ file, line }) => `${file.split("/").at(-1)}:${line}`).join(" ");
const WRONG = 'def width() -> int:\n    return "wide"\n';

async function switched(project: string, ...args: string[]): Promise<Switch> {
  const { code, stdout, stderr } = await typeclock(["switch", project, "--json", ...args]);
  expect(code, stderr).toBe(0);
  return switchSchema.parse(JSON.parse(stdout));
}
const rowOf = ({ candidates }: Switch, id: string) => candidates.find((each) => each.id.replace(/@.*/, "") === id);
const project = (name: string, files: Record<string, string>, ...tools: (keyof typeof RELEASES)[]) =>
  writeFiles(join(folder, name), { "requirements.txt": pinned(...tools).join("\n"), ...files });

describe("a project whose mypy settings are in setup.cfg", () => {
  const shop = join(folder, "shop");
  let [result, before]: [Switch, string] = [undefined, ""];
  beforeAll(async () => {
    cpSync(join(ROOT, "tests/cases/switching/shop"), shop, { recursive: true });
    before = stateOf(shop);
    result = await switched(shop, ...flags("--tool", pinned()), "--out", "out");
  }, 600_000);

  const FOUR = "orders.py:12 orders.py:16 orders.py:19 orders.py:24";
  test.each([
    ["mypy-cache", "", ""],
    ["zuban-mypy-mode", "", ""],
    ["zuban", "", "test_orders.py:5"],
    ["ty", "orders.py:16 orders.py:19", "legacy.py:2 prices.py:2 test_orders.py:5"],
    ["pyrefly", FOUR, ""],
    ["pyright", "orders.py:16 orders.py:19", "legacy.py:2 test_orders.py:5"],
    ["basedpyright", "", "legacy.py:2 orders.py:20 orders.py:20 prices.py:2 prices.py:6 test_orders.py:5"],
  ])("%s loses %j and brings %j", (id, lost, added) => {
    const row = rowOf(result, id);
    expect([places(result.current.findings), places(row.lost), places(row.new)]).toEqual([FOUR, lost, added]);
    expect(row.kept.length + row.lost.length).toBe(4);
    expect(row.droppedPlugins).toEqual(row.tool === "mypy" ? [] : ["pydantic.mypy"]);
  });

  test("planted mistakes and the team's own ignore comments show what would be lost", () => {
    expect(rowOf(result, "ty")).toMatchObject({
      missedChecks: ["missing-annotation", "returned-any"],
      ...{ ignoredSeen: 2, newIgnored: 1, newSilenced: 1 },
    });
    // The settings let tests go without annotations, and silence one module.
    expect(result.current).toMatchObject({ ignored: 2, caught: { "wrong-return": 5, "missing-annotation": 3 } });
    expect(rowOf(result, "pyrefly")).toMatchObject({ ignoredSeen: 0, rank: null, missed: { "wrong-return": 5 } });
    expect(rowOf(result, "mypy-cache")).toMatchObject({ losesNothing: true, missedChecks: [], ignoredSeen: 2 });
    expect(result.change).toEqual({ commit: null, files: ["shop/orders.py"] });
  });

  test("the report says that pyrefly lost all four, and the project is as it was", async () => {
    const { stdout } = await typeclock(["show", `switch/${result.id}`]);
    expect(stdout).toMatch(/pyrefly [\d.]+ +0 +4 +0 /);
    expect(stdout).toMatch(/lost all 4 of today's findings/);
    expect(readFileSync(join(folder, "out/REPORT.md"), "utf8")).toContain("lost all 4 of today's findings");
    expect(stateOf(shop)).toBe(before);
    expect((await typeclock(["verify"])).code).toBe(0);
  });

  test("the files of --out make the check green in the project", async () => {
    const uv = await ensureUv({ env, cache: env.TYPECLOCK_CACHE, signal: new AbortController().signal });
    const copy = join(folder, "started");
    cpSync(shop, copy, { recursive: true });
    execFileSync(uv, ["venv", "--quiet", "--no-project", "--python", "python3", join(copy, ".venv")], { env });
    execFileSync(uv, ["pip", "install", "--quiet", "--python", join(copy, ".venv"), "pydantic", ...pinned("ty")], {
      env,
    });
    const run = (...argv: string[]) =>
      spawnSync("sh", argv, { cwd: copy, env: { PATH: `${copy}/.venv/bin:/usr/bin:/bin` } }).status;
    expect(run("-c", "ty check shop tests")).toBe(1);
    cpSync(join(folder, `out/ty-${RELEASES.ty}`), copy, { recursive: true });
    expect(run("check.sh")).toBe(0);
    expect(rowOf(result, "basedpyright").baseline.isGreen).toBe(true);
  });

  test("its page has the places of findings, and none of what they quote", async () => {
    const { code, stderr } = await typeclock(["site", "--out", "site"]);
    expect(code, stderr).toBe(0);
    const files = [`${result.id}/index.html`, `${result.id}.json`].map((name) =>
      readFileSync(join(folder, "site/switch", name), "utf8"),
    );
    expect(files[0]).toContain("shop/orders.py:12");
    expect(JSON.stringify(result)).toContain("Unexpected keyword");
    expect(files.join()).not.toMatch(/Unexpected keyword|colour=/);
    expect(readFileSync(join(folder, "site/index.html"), "utf8")).toContain(`switch/${result.id}/`);
  });
});

test("candidates get today's files, its options if they take them, and converted settings; the cache is an earlier commit's", async () => {
  const settings =
    "[tool.mypy]\npackages = ['shop']\nexclude = ['generated']\nincremental = false\npretty = true\nerror_summary = false\n";
  const files = {
    "pyproject.toml": settings,
    "shop/__init__.py": "",
    "shop/cart.py": "",
    "shop/generated.py": WRONG,
    "docs/conf.py": WRONG,
  };
  const top = project("team", files, "mypy");
  git(top, "init");
  for (const change of [{}, { "shop/cart.py": WRONG, "shop/added.py": "" }, { "README.md": "Shop" }]) {
    git(writeFiles(top, change), "add", ".");
    git(top, "commit", "-m", "Change");
  }
  const command = "mypy --strict --warn-unused-ignores --warn-unreachable --enable-error-code possibly-undefined";
  const result = await switched(top, "--command", command, ...flags("--tool", pinned("mypy", "zuban", "pyrefly")));

  expect(Object.keys(result.current.caught)).toEqual(CHECKS);
  expect(rowOf(result, "pyrefly").command.argv.slice(2)).toEqual(["shop", "--project-excludes=shop/generated.py"]);
  expect(result.change).toEqual({
    commit: git(top, "rev-parse", "HEAD~2").slice(0, 9),
    files: ["shop/added.py", "shop/cart.py"],
  });
  for (const row of result.candidates) expect([row.id, places(row.kept), row.new]).toEqual([row.id, "cart.py:2", []]);
  expect(rowOf(result, "mypy-cache").command.argv).toContain("--incremental");
  expect(rowOf(result, "zuban")).toMatchObject({ droppedOptions: ["--warn-unused-ignores"] });
  expect(rowOf(result, "zuban").command.argv).toContain("--strict");
  expect(rowOf(result, "pyrefly")).toMatchObject({
    command: { files: { "pyrefly.toml": expect.stringContaining('preset = "legacy"') } },
    droppedOptions: expect.arrayContaining(["--strict"]),
    missedChecks: expect.arrayContaining(["missing-annotation"]),
    baseline: { isGreen: true },
  });
});

test("a check that is off today is not missed, and one that only some modules have is", async () => {
  const settings = "[mypy]\nfiles = shop\n[mypy-shop.core]\ndisallow_untyped_defs = True\n";
  const star = "from shop.core import *\n";
  const top = project("lenient", { "mypy.ini": settings, "shop/__init__.py": star, "shop/core.py": "" }, "mypy");
  const result = await switched(top, ...flags("--tool", pinned("ty")));
  const always = [
    "wrong-return",
    "wrong-argument",
    "missing-attribute",
    "unchecked-none",
    "missing-return",
    "wrong-override",
  ];
  expect(result.current.caught).toEqual({
    ...Object.fromEntries([...always, "implicit-optional"].map((check) => [check, 2])),
    "missing-annotation": 1,
  });
  expect(result).toMatchObject({ current: { ignored: 0 }, candidates: [{ missed: { "missing-annotation": 1 } }] });
});

test("findings that vary between runs are set apart", async () => {
  const plugin = `import time
from mypy.nodes import Context
from mypy.plugin import Plugin
class Moody(Plugin):
    def get_function_hook(self, name):
        if name == "shop.moody":
            return lambda call: (call.api.fail("moody", Context(10 + time.time_ns() % 10**6)), call.default_return_type)[1]
def plugin(version):
    return Moody
`;
  const code = `${WRONG}def moody() -> None: ...\nmoody()\n`;
  const top = project(
    "moody",
    { "mypy.ini": "[mypy]\nfiles = shop.py\nplugins = plugin.py\n", "plugin.py": plugin, "shop.py": code },
    "mypy",
  );
  const { current, candidates } = await switched(top, ...flags("--tool", pinned("ty")));
  expect([places(current.findings), current.varying.length, candidates[0].lost]).toEqual(["shop.py:2", 2, []]);
});

test("Pyright can be today's check, and a module that it ignores is counted apart", async () => {
  const files = {
    "pyrightconfig.json": '{ "include": ["my shop"], "ignore": ["my shop/old.py"] }',
    "my shop/old.py": WRONG,
  };
  const cart = `${WRONG.trimEnd()}  # pyright: ignore\n`.replaceAll("\n", "\r\n");
  const top = project("on-pyright", { ...files, "my shop/cart.py": cart }, "pyright");
  const { current, candidates } = await switched(top, ...flags("--tool", pinned("ty")));
  expect([current.tool, current.findings, current.ignored]).toEqual(["pyright", [], 1]);
  expect(candidates).toMatchObject([
    { command: { argv: ["ty", "check", "my shop"] }, newIgnored: 1, newSilenced: 1, ignoredSeen: 1 },
  ]);
});

test("each checker leaves out what today's check does, whatever its name, and no more", async () => {
  const names = ["top.py", "shop/gen/a.py", "gen/b.py", "my [old] code/c.py", "shop/a+b_pb2.py"];
  const files = Object.fromEntries(names.map((name) => [name, WRONG]));
  const settings = "[mypy]\nexclude = ^gen/|^my|_pb2\n";
  const top = project("excluding", { ...files, "mypy.ini": settings }, "mypy");
  const { candidates } = await switched(top, ...flags("--tool", pinned("ty", "pyrefly", "zuban", "pyright")));
  for (const { id, tool, findings, command, unexcluded } of candidates) {
    const [isWhole, left] = tool === "pyright" ? [false, ["gen", "my [old] code", "shop/a+b_pb2.py"]] : [true, []];
    expect([id, places(findings), command.argv.includes("."), unexcluded]).toEqual([
      id,
      "a.py:2 top.py:2",
      isWhole,
      left,
    ]);
  }
  expect(candidates).toHaveLength(5);
});

test("settings that the team has written for a candidate choose its files", async () => {
  const files = {
    "pyrightconfig.json": '{ "ignore": ["examples"], "exclude": ["shop/generated.py"] }',
    "pyrefly.toml": 'project-excludes = ["examples", "shop/generated.py"]\n',
    ...{ "examples/demo.py": WRONG, "shop/generated.py": WRONG, "shop/cart.py": WRONG },
  };
  const tools = flags("--tool", pinned("pyrefly", "basedpyright"));
  const { candidates } = await switched(project("written", files, "pyright"), "--command", "pyright", ...tools);
  expect(candidates.map(({ command, findings }) => [command.argv.join(" "), places(findings)])).toEqual([
    ["pyrefly check", "cart.py:2"],
    ["basedpyright", "cart.py:2"],
  ]);
});

test("a module of the project that only a candidate cannot import is a loss, which no baseline makes up for", async () => {
  const files = {
    "mypy.ini": "[mypy]\nfiles = shop\nmypy_path = stubs\nignore_missing_imports = True\n",
    ...{ "stubs/bank.pyi": "def pay(cents: int) -> None: ...\n", "shop/__init__.py": "", "shop/redis.py": "" },
    "shop/cart.py": "import bank\nimport redis\nimport shop.compiled\nimport six\n",
    "vendor/six.py": "",
  };
  const { candidates, advice } = await switched(project("stubbed", files, "mypy"), ...flags("--tool", pinned("ty")));
  expect(candidates).toMatchObject([{ unfoundModules: ["bank"], losesNothing: false, baseline: { isGreen: true } }]);
  expect(advice.best).toBe("mypy");
});

test("a check with only notes is green, though mypy 1.15 exits with 1 when it lists them", async () => {
  const files = {
    "requirements.txt": "mypy==1.15.0",
    "mypy.ini": "[mypy]\nerror_summary = False\nenable_error_code = ignore-without-code\n",
    "shop/cart.py": "def total():\n    cents: int = 1\n",
    Makefile: "types:\n\tmypy --strict shop\n",
  };
  const result = await switched(join(project("noted", files), "shop"), ...flags("--tool", pinned("ty")));
  expect(result).toMatchObject({
    folder: "..",
    target: { own: { calls: ["Makefile:2"] } },
    current: { findings: [], failure: null },
  });
  expect(result.current.caught).not.toHaveProperty("unused-ignore");
  const { stdout } = await typeclock(["show", `switch/${result.id}`]);
  expect(stdout).toMatch(/only a guess.*Makefile:2.*go to \.\. and run/s);
});

test("the CI of the repository around a project is a reason to doubt the guess too", async () => {
  const top = writeFiles(join(folder, "mono"), { Makefile: "types:\n\tty check --error all api\n" });
  git(top, "init");
  const api = project("mono/api", { "ty.toml": "", "shop.py": "" }, "ty");
  const { stdout } = await typeclock(["switch", api, ...flags("--tool", pinned("zuban"))]);
  expect(stdout).toMatch(/only a guess.*Makefile:2/);
});

test("neither a key that a message quotes nor a path of the sandbox is written", async () => {
  const files = { "ty.toml": "", "pyrefly.toml": "", "shop.py": 'import absent\nkey: int = "sk-live-0123456789"\n' };
  const args = ["--command", "ty check", ...flags("--tool", pinned("pyrefly")), "--out", "private"];
  const result = await switched(project("keyed", files, "ty"), ...args);
  expect(JSON.stringify(result)).not.toContain("sk-live");
  expect(result.candidates).toMatchObject([{ kept: { length: 2 }, baseline: { isGreen: true } }]);
  const baseline = readFileSync(join(folder, `private/pyrefly-${RELEASES.pyrefly}/pyrefly-baseline.json`), "utf8");
  expect(baseline).toContain("absent");
  expect(baseline).not.toMatch(/sandbox-|\/tmp\//);
});

test("what a baseline hides is not put down to ignore comments", async () => {
  const entry = { code: "reportReturnType", range: { startColumn: 11, endColumn: 17, lineCount: 1 } };
  const files = {
    "pyproject.toml": "[tool.basedpyright]\n",
    ".basedpyright/baseline.json": JSON.stringify({ files: { "./shop.py": [entry] } }),
    "shop.py": WRONG,
  };
  const { current } = await switched(project("baselined", files, "basedpyright"), ...flags("--tool", pinned("ty")));
  expect(current).toMatchObject({ findings: [], ignored: 0 });
});

test.each([
  [
    { "mypy.ini": "[mypy]\n", "ty.toml": "", Makefile: "types:\n\tmypy shop\n" },
    [],
    2,
    /ty \(ty.toml\) and mypy \(mypy.ini\).*--command.*Makefile:2: mypy shop/s,
  ],
  [{}, [], 2, /has settings for no checker.*--command/],
  [{ "ty.toml": "" }, flags("--tool", pinned("ty")), 2, /runs ty [\d.]+ already/],
  [{ "ty.toml": "" }, ["--out", "."], 2, /has other things in it.*--out/],
  [
    { "mypy.ini": "[mypy]\n", "shop.py": "def (" },
    flags("--tool", pinned("ty")),
    1,
    /nothing to compare with.*shop\.py:1: error/,
  ],
])("with %j and %j it stops, and says why", async (files, args, code, message) => {
  const top = project(`refused-${readdirSync(folder).length}`, { "shop.py": "", ...files }, "ty", "mypy");
  expect(await typeclock(["switch", top, ...args])).toMatchObject({
    code,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("typeclock . points to switch only in a project that has a check", async () => {
  const ranked = async (name: string, files = {}) =>
    (await typeclock([project(name, { "shop.py": "", ...files }, "ty"), ...flags("--tool", pinned("ty"))])).stdout;
  expect(await ranked("configured", { "mypy.ini": "[mypy]\n" })).toMatch(/another checker:\n.* switch \S+configured\n/);
  expect(await ranked("plain")).not.toContain(" switch ");
});

test("versus says which findings a change brings, and not those that only moved", async () => {
  const before = project("v1", { "shop/a.py": WRONG, "shop/b.py": "count: int = None\n" }, "ty");
  const after = project(
    "v2",
    { "shop/a.py": `# A new line.\n\n${WRONG}print(absent)\n`, "shop/c.py": "count: int = None\n" },
    "ty",
  );
  const { stdout, stderr } = await typeclock([
    "versus",
    ...pinned("ty"),
    "--before",
    before,
    "--after",
    after,
    "--budget",
    "1",
  ]);
  expect(stdout, stderr).toMatch(/^\w+: .* after brings 1 new finding\.$/m);
  expect(stdout).toMatch(/new +1 +\S+ +shop\/a\.py:5: .*absent/);
});
