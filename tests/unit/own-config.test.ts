import { existsSync, lstatSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKERS, checkerNamed } from "../../scripts/catalog/index.ts";
import { walk } from "../../scripts/host/files.ts";
import { commandOf } from "../../scripts/plan/command.ts";
import { chooseFiles } from "../../scripts/plan/folder/choose-files.ts";
import { snapshotFolder } from "../../scripts/plan/folder/snapshot.ts";
import { readOwnCheck } from "../../scripts/plan/own/check.ts";
import { parseCommand } from "../../scripts/plan/own/command-line.ts";
import { planOwn } from "../../scripts/plan/own/copy.ts";
import { parseTargets } from "../../scripts/plan/request.ts";
import { scratchFolder, writeFiles } from "../support/cli.ts";

const scratch = scratchFolder();
const host = { env: process.env, cache: join(scratch, "cache"), signal: new AbortController().signal };
const NO_PACKAGES = { roots: [], hooks: new Map(), pins: [], planned: { dependencies: [], environment: {} } };

const project = (files: Record<string, string | Uint8Array>) =>
  writeFiles(mkdtempSync(join(scratch, "project-")), { "src/app/__init__.py": "", ".git/HEAD": "", ...files });

async function planned(folder: string, { target = ".", command = "", runsNoCode = false, ...options } = {}) {
  const given = command ? { command: parseCommand(command) } : {};
  const request = { ...parseTargets({ target: [target], ...given, ...options }, folder)[0], runsNoCode };
  const chosen = request.file || options.include ? await chooseFiles(request, host) : undefined;
  const said: string[] = [];
  const check = await readOwnCheck(request, chosen, { checkers: CHECKERS, say: (line) => said.push(line) }, host);
  const { planned: own } = await planOwn(request, check, NO_PACKAGES, host);
  const commandFor = (name: string, version = null) =>
    commandOf(checkerNamed(name), version, "own", { paths: [], own });
  return { own, said, commandFor, copy: join(snapshotFolder(host.cache, own.copy), "workspace") };
}

test.each([
  [{ "pyproject.toml": "[tool.ruff]\n# [tool.ty]\n" }, ""],
  [{ "pyproject.toml": "[tool]\nty.rules = {}\n" }, "ty"],
  [{ "pyproject.toml": "[[tool.mypy.overrides]]\r\nmodule = 'a'\r\n" }, "pyrefly mypy zuban"],
  [{ "pyproject.toml": "[tool.basedpyright]\n[tool.zuban]\n" }, "basedpyright zuban"],
  [{ "setup.cfg": "[flake8]\r\n[mypy]\r\nstrict = True\r\n" }, "mypy zuban"],
  [{ "pyrightconfig.json": "{}" }, "pyrefly pyright basedpyright"],
])("in %j a config is found by: %s", async (files, names) => {
  const { commandFor } = await planned(project(files));
  expect(CHECKERS.flatMap(({ name }) => (commandFor(name).settings === null ? [] : name)).join(" ")).toBe(names);
});

test.each([
  ["mypy.ini", "\ufeff[mypy]\n", "pyrefly"],
  ["pyproject.toml", "\ufeff[tool.mypy]\n", "mypy"],
  ["setup.cfg", Buffer.from("[mypy]\n# café\n", "latin1"), "mypy"],
  ["ty.toml", Buffer.from("\ufeff[rules]\n", "utf16le"), "ty"],
])("a %s that its checker cannot decode is refused by name", async (name, content, label) => {
  await expect(planned(project({ [name]: content }))).rejects.toThrow(`${label} cannot read ${name}. Save it as UTF-8`);
});

test("ty reads its settings after a byte-order mark", async () => {
  expect((await planned(project({ "ty.toml": "\ufeff[rules]\n" }))).commandFor("ty").settings).toBe("ty.toml");
});

test("pyrefly borrows mypy's settings only from 0.64.0", async () => {
  const { commandFor } = await planned(project({ "mypy.ini": "[mypy]\n" }));
  expect(["0.63.1", "0.64.0"].map((version) => commandFor("pyrefly", version).settings)).toEqual([null, "mypy.ini"]);
});

const FILES = { "tests/test_a.py": "", "tests/test_b.py": "", "src/app/b.py": "" };

test.each([
  [{}, {}, "mypy .", "ty check"],
  [{ "mypy.ini": "[mypy]\r\nfiles = src,\r\n  tests\r\n" }, {}, "mypy", "ty check"],
  [{ "mypy.ini": "[DEFAULT]\nfiles = src\n  [a]\n[mypy]\n  strict: True\n" }, {}, "mypy", "ty check"],
  [{ "setup.cfg": "[mypy]\npackages = app\n" }, {}, "mypy", "ty check"],
  [{ "ty.toml": "" }, { target: "src/app" }, "mypy src/app", "ty check src/app"],
  [{ "ty.toml": "" }, { target: "src/app/b.py" }, "mypy src/app/b.py", "ty check src/app/b.py"],
  [{}, { include: ["tests"] }, "mypy tests", "ty check tests"],
  [
    {},
    { command: "mypy --python-version 3.12 --exclude tests" },
    "mypy --python-version 3.12 --exclude tests .",
    "ty check",
  ],
  [{}, { command: "mypy -p app" }, "mypy -p app", "ty check"],
  [{}, { command: "mypy -papp" }, "mypy -papp", "ty check"],
  [
    {},
    { command: "mypy tests/test_{a,b}.py" },
    "mypy tests/test_a.py tests/test_b.py",
    "ty check tests/test_a.py tests/test_b.py",
  ],
  [
    { args: "--cache-dir=/var/mypy\r\n--strict\r\nsrc\r\n" },
    { command: "mypy @args" },
    "mypy --strict src",
    "ty check src",
  ],
  [
    {},
    { command: "mypy --strict tests/*.py" },
    "mypy --strict tests/test_a.py tests/test_b.py",
    "ty check tests/test_a.py tests/test_b.py",
  ],
  [
    { "ci/types.cfg": "[mypy]\nfiles = src\n" },
    { command: "mypy --config-file=ci/types.cfg" },
    "mypy --config-file=ci/types.cfg",
    "ty check",
  ],
])("with %j and %j the checks are %j and %j", async (files, options, ...expected) => {
  const { commandFor } = await planned(project({ ...FILES, ...files }), options);
  expect(["mypy", "ty"].map((name) => commandFor(name).argv.join(" "))).toEqual(expected);
});

test("a command runs in the target's folder, and a path into the project leads into its copy", async () => {
  const folder = project({ "services/api/app.py": "", "mypy.ini": "[mypy]\n" });
  const command = `mypy --config-file ${folder}/mypy.ini ${folder}/services/api`;
  const { own, commandFor } = await planned(folder, { target: "services/api", command });
  expect([own.folder, commandFor("mypy").argv]).toEqual([
    "services/api",
    ["mypy", "--config-file", "../../mypy.ini", "."],
  ]);
  expect(JSON.stringify(own)).not.toContain(folder);
});

test.each([
  ["[mypy]\ncache_dir = /var/cache/mypy\n", "mypy src", ["mypy", "src"], ".mypy_cache"],
  ["[mypy]\n", "mypy --cache-dir .cache src", ["mypy", "src"], ".mypy_cache"],
  ["[mypy]\n", "mypy --cache-dir=/dev/null src", ["mypy", "--cache-dir=/dev/null", "src"], undefined],
])("with %j, the cache of %j is the sandbox's or none", async (settings, command, argv, cache) => {
  const check = (await planned(project({ "mypy.ini": settings }), { command })).commandFor("mypy");
  expect([check.argv, check.env.MYPY_CACHE_DIR]).toEqual([argv, cache]);
});

test("the copy has the data and what git ignores, but no environment or cache", async () => {
  const kept = {
    ".gitignore": "*_pb2.py\n",
    "src/app/api_pb2.py": "",
    "RELEASE.txt": "4",
    "build/x.py": "",
    ".env": "",
  };
  const folder = project({
    ...kept,
    "env/pyvenv.cfg": "",
    "env/x.py": "",
    ".mypy_cache/a": "",
    "out/CACHEDIR.TAG": "",
  });
  mkdirSync(join(folder, "logs"));
  symlinkSync(join(folder, "src"), join(folder, "lib"));
  const { copy } = await planned(folder);
  expect(await walk(copy)).toEqual([...Object.keys(kept), ".git/HEAD", "lib", "src/app/__init__.py"].sort());
  expect(["logs", "lib/app/api_pb2.py"].map((name) => existsSync(join(copy, name)))).toEqual([true, true]);
});

test("much data is linked and not copied, and it does not change the code's version", async () => {
  const many = Object.fromEntries(
    Array.from({ length: 5000 }, (_, index) => [`images/${index % 9}/${index}.png`, "x"]),
  );
  const { own, copy } = await planned(project({ ...many, "src/app/model.bin": Buffer.alloc(2 ** 25), VERSION: "1" }));
  const areLinks = ["images", "src/app/model.bin", "VERSION"].map((name) =>
    lstatSync(join(copy, name)).isSymbolicLink(),
  );
  expect([areLinks, readFileSync(join(copy, "images/0/0.png"), "utf8")]).toEqual([[true, true, false], "x"]);
  expect(own.version).toBe((await planned(project({}))).own.version);
});

test.each([
  [{}, "mypy --junit-xml reports/junit.xml"],
  [{ "mypy.ini": "[mypy]\njunit_xml = reports/junit.xml\n" }, "mypy"],
])("with %j, what %j writes beside large data stays in the copy", async (files, command) => {
  const folder = project({ ...files, "reports/junit.xml": "mine", "reports/large.bin": Buffer.alloc(2 ** 25) });
  writeFiles((await planned(folder, { command })).copy, { "reports/junit.xml": "theirs" });
  expect(readFileSync(join(folder, "reports/junit.xml"), "utf8")).toBe("mine");
});

test("the settings that a command names, and those that they extend, lose their environment", async () => {
  const files = { "ci/a.json": '{"extends": "b.json", "venv": "x"}', "ci/b.json": '{"venvPath": "x"}' };
  const { copy } = await planned(project(files), { command: "pyright -p ci/a.json" });
  expect(Object.keys(files).map((name) => readFileSync(join(copy, name), "utf8"))).toEqual([
    '{"extends":"b.json"}',
    "{}",
  ]);
});

test.each(["../../stubs", "../.."])(
  "the search path %s leads out of the repository from the copy too",
  async (path) => {
    const files = { "apps/web/mypy.ini": `[mypy]\nmypy_path = ${path}\n`, "apps/web/.git/HEAD": "" };
    const folder = project({ ...files, "stubs/lib.pyi": "X: int", "apps/web/a.py": "" });
    const { copy, own } = await planned(folder, { target: "apps/web" });
    expect(readFileSync(join(copy, own.folder, "../../stubs/lib.pyi"), "utf8")).toBe("X: int");
  },
);

test("a variable is stored only if checkers read it, and its paths lead into the copy", async () => {
  const folder = project({});
  const { commandFor } = await planned(folder, { command: `MYPYPATH=lib:${folder}/src KEY=hunter2 mypy` });
  expect(commandFor("mypy").env).toEqual({ MYPYPATH: "lib:src", KEY: "<secret>" });
});

test.each([
  [{ "mypy.ini": "[mypy]\nplugins = a.py, pydantic.mypy\n" }, "need the plugins a.py and pydantic.mypy"],
  [
    { "src/pyrefly.toml": '[build-system]\ntype = "custom"\ncommand = ["./run"]\n' },
    "src/pyrefly.toml may name a program",
  ],
])("unasked, the settings %j are refused", async (files, cause) => {
  await expect(planned(project(files), { runsNoCode: true })).rejects.toThrow(new RegExp(`${cause}.*--config own`));
});

test("without a command, the lines that call a checker are quoted, and not stored", async () => {
  const { said, own } = await planned(
    project({
      ".github/workflows/ci.yml": "- name: Run mypy\n  run: pip install mypy\n- run: uv run mypy src $EXTRA\r\n",
      "tox.ini": "[testenv:mypy]\ndeps =\n    mypy\n    pyright>=1\ncommands = ty check\n",
      Makefile: "mypy:\n\tmypy\n",
      ".pre-commit-config.yaml": "- repo: https://example.org/mirrors-mypy\n  hooks:\n  - id: mypy\n",
    }),
  );
  expect(said.slice(1)).toEqual([
    "  .github/workflows/ci.yml:3: - run: uv run mypy src $EXTRA",
    "  .pre-commit-config.yaml:3: - id: mypy",
    "  Makefile:2: mypy",
    "  tox.ini:5: commands = ty check",
  ]);
  expect(JSON.stringify(own)).not.toContain("$EXTRA");
});
