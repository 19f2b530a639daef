import { chmodSync, existsSync, lstatSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkerNamed } from "../../scripts/catalog/index.ts";
import { cacheFolder } from "../../scripts/host/context.ts";
import { walk } from "../../scripts/host/files.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { commandOf } from "../../scripts/plan/command.ts";
import { resolveFolder } from "../../scripts/plan/folder/target.ts";
import { findUnresolved } from "../../scripts/plan/imports/unresolved.ts";
import { layoutOf } from "../../scripts/plan/layout.ts";
import { type FolderRequest, parseTargets, type TargetOptions } from "../../scripts/plan/request.ts";
import { createResolver } from "../../scripts/plan/resolver.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";

const wheel = (name: string, version: string, module: string, more = {}) => ({
  name: `typeclock-${name}`,
  version,
  files: { [`${module}/__init__.py`]: "" },
  ...more,
});
const { folder, env, cycle, stored } = playground([
  wheel("lib", "1.0", "lib"),
  wheel("lib", "2.0", "lib"),
  wheel("odd-name", "1.0", "zebra"),
  wheel("unused", "1.0", "unused"),
  wheel("app", "1.0", "app"),
  wheel("app", "2.0", "app", { requires: ["typeclock-future"] }),
  wheel("next", "1.0", "next", { requires: ["typeclock-lib>=2"] }),
  wheel("future", "1.0", "future", { requiresPython: ">=3.99" }),
  ...["1.0", "2.0", "3.0"].map((version) =>
    wheel("old", version, "old", version === "1.0" ? { tag: "cp27-none-any" } : {}),
  ),
  wheel("aged", "1.0", "aged", { tag: "cp27-none-any" }),
  wheel("aged", "2.0", "aged", { requires: ["typeclock-old>=2"] }),
  wheel("clash", "1.0", "clash", { tag: "cp27-none-any" }),
  wheel("clash", "2.0", "clash", { requires: ["typeclock-lib>=2"] }),
  wheel("past", "1.0", "past", { requiresPython: ">=3.14" }),
]);
const host = { env, cache: cacheFolder(process.env), signal: new AbortController().signal };
const offline = { ...host, env: { ...env, UV_DEFAULT_INDEX: env.UV_INDEX } };
const resolvers = { real: await createResolver(host), own: await createResolver(offline) };

/** uv resolves for any version of Python, so the interpreters at hand can be made up. */
async function plan(target: string, options: TargetOptions = {}, { pythons = ["3.13.0"], forced = false, own } = {}) {
  const resolver = target.startsWith(ROOT) ? resolvers.real : resolvers.own;
  const runner = {
    async *interpreters(wanted: string) {
      const best = pythons.toSorted((a, b) => Number(b.startsWith(wanted)) - Number(a.startsWith(wanted)));
      yield* best.map((version) => ({ version, platform: null, forced }));
    },
  };
  const [request] = parseTargets({ target: [target], ...options }, folder) as FolderRequest[];
  const context = { host, own, resolver, runner, platform: null, asOf: null };
  const resolved = await resolveFolder(request, context);
  const { modules } = await findUnresolved(resolved, context);
  const { python, dependencies, notes } = resolved.target;
  const pins = dependencies.map(({ name, version }) => `${name.replace("typeclock-", "")}==${version}`);
  return { python, pins, names: dependencies.map(({ name }) => name), notes: notes.join("\n"), modules };
}

const sample = (name: string) => join(ROOT, "tests/cases/projects", name);
let count = 0;
const project = (files: Record<string, string>) =>
  writeFiles(join(folder, `project-${count++}`), { "m.py": "", ...files });
const requiring = (name: string, ...all: string[]) =>
  `[project]\nname = "${name}"\ndependencies = ${JSON.stringify(all)}\n`;
const locking = (pins: Record<string, string>) =>
  Object.entries(pins)
    .map(([name, version]) => `[[package]]\nname = "typeclock-${name}"\nversion = "${version}"\n`)
    .join("");

test.each([
  ["older-python-refusal", "django", "blinker 1.5"],
  ["old-pins", "blinker", "the nearest that has one is installed: blinker 1.5."],
  ["conda-pip-list-lost", "idna packaging six", "from setup.py, environment.yml"],
  ["imports-mypy", "mypy", "from pyproject.toml."],
  ["twin-projects", "", "as it does on disk: step_one, step_two."],
  ["public-test-module", "", "Chose 3 files: kit.\nLeft out (tests): kit/_tests."],
  ["wrong-culprit", "idna", "are not met: idna 2.10 (attic/pyproject.toml)."],
  ["script-speaks-for-project", "idna", "uv installs the dependencies from"],
  ["extra-alias", "idna", "extra"],
  ["member-with-own-lock", "", "from uv.lock."],
  ["project-with-init", "idna", "requirements.txt"],
])("the repository %s gets %j", async (name, names, note) => {
  expect(await plan(join(ROOT, "tests/cases/repositories", name), {}, { pythons: ["3.13.0", "3.11.7"] })).toMatchObject(
    {
      python: "3.13.0",
      names: expect.arrayContaining(names.split(" ").filter(Boolean)),
      notes: expect.stringContaining(note),
      modules: [],
    },
  );
});

describe("the sample projects", () => {
  test.each([
    ["extras-and-groups", ["attrs", "click", "idna"], "extra cli, group models"],
    ["dynamic", ["attrs", "click"], "from pyproject.toml"],
    ["workspace", ["attrs", "click"], "packages/core/pyproject.toml"],
    ["workspace/main.py", ["attrs", "click"], "from pyproject.toml"],
    ["pipenv", ["attrs", "click"], "from Pipfile"],
    ["conda", ["attrs", "click"], "from environment.yml"],
    ["requirements-folder", ["attrs", "click"], "from requirements/base.txt"],
    ["requires-itself", ["attrs", "click"], "from requirements.txt"],
    ["samples-folder", ["attrs", "click", "idna"], "samples/requirements.txt"],
    ["windows-only-dependency", ["click"], "would run their code: pywin32"],
  ])("%s gets %j", async (name, names, note) => {
    expect(await plan(sample(name))).toMatchObject({ names, notes: expect.stringContaining(note), modules: [] });
  });

  test("locked gets the versions of its lock, from the user's index", async () => {
    expect((await plan(sample("locked"))).pins).toEqual(["pydantic==1.10.22", "typing-extensions==4.12.2"]);
  });

  test("inline-metadata gets what its block lists", async () => {
    expect(await plan(sample("inline-metadata"))).toMatchObject({
      pins: expect.arrayContaining(["weasyprint==68.1"]),
      modules: [],
    });
  });

  test("undeclared is fixed by --with", async () => {
    expect((await plan(sample("undeclared"))).modules).toEqual(["attrs", "click"]);
    expect((await plan(sample("undeclared"), { with: ["attrs", "click"] })).modules).toEqual([]);
  });

  test.each([
    ["older-python", ["3.13.0", "3.10.2"], "3.10.2", "asks for Python >=3.10,<3.12, and no fitting 3.11 is at hand."],
    ["newer-python", ["3.13.0", "3.14.1"], "3.14.1", "because the project asks for Python >=3.14."],
    ["newer-python", ["3.9.1", "3.13.0"], "3.13.0", "asks for Python >=3.14: none that fits is at hand."],
    ["undeclared", ["3.12.1"], "3.12.1", "because no fitting 3.13 is at hand."],
  ])("%s among %j runs on %s", async (name, pythons, python, note) => {
    expect(await plan(sample(name), {}, { pythons })).toMatchObject({ python, notes: expect.stringContaining(note) });
  });
});

test("another interpreter is chosen for a wheel, or by the setting, and the note says which", async () => {
  const past = project({ "requirements.txt": "typeclock-past" });
  expect(await plan(past, {}, { pythons: ["3.13.0", "3.14.0"] })).toMatchObject({
    pins: ["past==1.0"],
    notes: expect.stringContaining("because 3.13.0 has no wheel for the wanted release of typeclock-past."),
  });
  const { notes } = await plan(project({}), {}, { pythons: ["3.12.1"], forced: true });
  expect(notes).toContain("because TYPECLOCK_PYTHON names it.");
});

const WORKSPACE = `${requiring("top")}[tool.uv.workspace]\nmembers = ["inner"]\n`;

test.each([
  ["a project ignores that of a project inside it", requiring("top"), "inner", ".", "3.13.0"],
  ["a workspace ignores that of a member", WORKSPACE, "inner", ".", "3.13.0"],
  ["a member follows that of its workspace", WORKSPACE, ".", "inner", "3.12.1"],
  ["a plain folder follows that of its first project", undefined, "inner", ".", "3.12.1"],
])(".python-version: %s", async (_, manifest, pinned, target, python) => {
  const top = project({
    ...(manifest && { "pyproject.toml": manifest }),
    "inner/pyproject.toml": requiring("inner"),
    "inner/n.py": "",
    [`${pinned}/.python-version`]: "3.12\n",
  });
  expect(await plan(join(top, target), {}, { pythons: ["3.13.0", "3.12.1"] })).toMatchObject({ python });
});

test("a lock wins over a range, and --with over the lock", async () => {
  const stale = project({
    "pyproject.toml": requiring("a", "typeclock-lib>=2"),
    "poetry.lock": locking({ lib: "1.0" }),
  });
  expect((await plan(stale)).pins).toEqual(["lib==1.0"]);
  expect((await plan(stale, { with: ["typeclock-lib==2.0"] })).pins).toEqual(["lib==2.0"]);
});

describe("without a lock file", () => {
  const ranged = requiring("a", "typeclock-lib");
  const extra = `${requiring("a")}optional-dependencies.full = ["typeclock-lib>=1"]\n`;

  test.each([
    ["requirements.txt", { "pyproject.toml": ranged, "requirements.txt": "typeclock-lib==1.0" }],
    ["requirements.txt", { "pyproject.toml": ranged, "requirements.txt": "TypeClock_Lib == 1\r\n" }],
    ["requirements/dev.txt", { "pyproject.toml": extra, "requirements/dev.txt": "-e .[full]\ntypeclock-lib==1.0" }],
    ["test-requirements.txt", { "requirements.txt": "typeclock-lib", "test-requirements.txt": "typeclock-lib==1.0" }],
    ["group dev", { "pyproject.toml": `${extra}[dependency-groups]\ndev = ["typeclock-lib==1.0"]` }],
  ])("a pin in %s decides the version", async (origin, files) => {
    const folder = project({ ...files, "m.py": "import lib" });
    const { pins, notes } = await plan(folder);
    expect(pins).toEqual(["lib==1.0"]);
    expect(notes).toContain(origin);
    expect((await plan(folder, { with: ["typeclock-lib==2.0"] })).pins).toEqual(["lib==2.0"]);
  });

  test.each([
    ["is for old releases", { "pyproject.toml": ranged, "requirements-test-min.txt": "typeclock-lib==1.0" }],
    ["is for the docs", { "pyproject.toml": ranged, "requirements-docs.txt": "typeclock-lib==1.0" }],
    ["has a marker", { "pyproject.toml": ranged, "requirements.txt": 'typeclock-lib==1.0; python_version < "3.9"' }],
    [
      "is out of range",
      { "pyproject.toml": requiring("a", "typeclock-lib>=2"), "requirements.txt": "typeclock-lib==1.0" },
    ],
    [
      "is not on the index",
      { "pyproject.toml": ranged, "requirements.txt": "typeclock-lib==9.0\ntypeclock-nowhere==1" },
    ],
    [
      "meets a required pin",
      { "requirements.txt": "typeclock-lib==2.0", "requirements-dev.txt": "typeclock-lib==1.0" },
    ],
  ])("a pin that %s decides nothing", async (_, files) => {
    expect((await plan(project(files))).pins).toEqual(["lib==2.0"]);
  });

  test("a pin gives way to a required package that needs another version", async () => {
    const files = { "pyproject.toml": requiring("a", "typeclock-next"), "requirements.txt": "typeclock-lib==1.0" };
    const { pins, notes } = await plan(project(files));
    expect(pins).toEqual(["lib==2.0", "next==1.0"]);
    expect(notes).toContain("are not met: typeclock-lib.");
  });

  test("a pin at the top wins over what an inner project needs, and the note says whose need is not met", async () => {
    const inner = { "a/pyproject.toml": requiring("a", "typeclock-next"), "a/x.py": "" };
    const { pins, notes } = await plan(project({ ...inner, "requirements-dev.txt": "typeclock-lib==1.0" }));
    expect(pins).toEqual(["lib==1.0", "next==1.0"]);
    expect(notes).toContain("are not met: typeclock-lib 2.0 (a/pyproject.toml).");
  });
});

test("old pins without a wheel get the nearest release that has one, unless that costs another pin", async () => {
  const pins = "typeclock-aged==1.0\ntypeclock-old==1.0\ntypeclock-clash==1.0\ntypeclock-lib==1.0";
  const planned = await plan(project({ "requirements.txt": pins }));
  expect(planned.pins).toEqual(["aged==2.0", "lib==1.0", "old==2.0"]);
  expect(planned.notes).toMatch(
    /their code: typeclock-clash\..*is installed: typeclock-aged 2\.0, typeclock-old 2\.0\./s,
  );
  const locked = project({ "pyproject.toml": requiring("a", "typeclock-old"), "uv.lock": locking({ old: "1.0" }) });
  expect((await plan(locked)).pins).toEqual(["old==2.0"]);
});

test("a Python that is tried for more wheels cannot end the run", async () => {
  const pins = project({
    "requirements.txt": "typeclock-future\ntypeclock-nowhere; python_version < '3.13'\ntypeclock-lib",
  });
  expect(await plan(pins, {}, { pythons: ["3.13.0", "3.11.7"] })).toMatchObject({
    python: "3.13.0",
    pins: ["lib==2.0"],
  });
});

test("a lock is the list where there is no other", async () => {
  const lock = locking({ lib: "1.0" }).replace("[[package]]", "[[packages]]");
  expect((await plan(project({ "pylock.toml": lock }))).pins).toEqual(["lib==1.0"]);
});

test("no other release stands in for a locked one that the index lacks", async () => {
  const gone = project({ "pyproject.toml": requiring("a", "typeclock-lib"), "pdm.lock": locking({ lib: "1.5" }) });
  await expect(plan(gone)).rejects.toThrow("there is no version of typeclock-lib==1.5");
});

test("an imported extra that would move a locked version gives way", async () => {
  const { pins, notes } = await plan(
    project({
      "pyproject.toml": `${requiring("Typeclock-Lib Shop", "typeclock-lib")}optional-dependencies.next = ["typeclock-next"]`,
      "uv.lock": locking({ lib: "1.0", next: "1.0" }),
      "m.py": "import next",
    }),
  );
  expect(pins).toEqual(["lib==1.0"]);
  expect(notes).toContain("are not met: typeclock-next.");
});

test("a group is installed whole, but for what the index lacks, and one for the docs is not", async () => {
  const groups = '[dependency-groups]\ndev = ["typeclock-unused", "typeclock-nowhere"]\ndocs = ["typeclock-lib"]\n';
  const { pins, notes } = await plan(project({ "pyproject.toml": groups }));
  expect(pins).toEqual(["unused==1.0"]);
  expect(notes).toContain("are not met: typeclock-nowhere.");
});

test("a member gets its workspace's lock and its siblings, and nothing of theirs from the index", async () => {
  const root = project({
    "pyproject.toml": '[tool.uv.workspace]\nmembers = ["parts/*"]\n',
    "uv.lock": locking({ lib: "1.0" }),
    "parts/web/pyproject.toml": `${requiring("web", "typeclock-app", "ours")}[tool.uv.sources]\nours.git = "https://127.0.0.1:9/ours"`,
    "parts/web/web.py": "import sibling, lib",
    "parts/app/pyproject.toml": requiring("typeclock-app", "typeclock-lib"),
    "parts/app/src/sibling/__init__.py": "",
  });
  const { pins, notes, modules } = await plan(join(root, "parts/web"));
  expect([pins, modules]).toEqual([["lib==1.0"], []]);
  expect(notes).toContain("would run their code: ours.");
});

test("the lock of a project that is required by its path gives way to the target's", async () => {
  const root = project({
    "web/pyproject.toml": '[tool.poetry.dependencies]\ntypeclock-lib = "*"\ncore = { path = "../core" }',
    "web/poetry.lock": locking({ lib: "1.0" }),
    "web/web.py": "",
    "core/pyproject.toml": requiring("core", "typeclock-lib"),
    "core/poetry.lock": locking({ lib: "2.0" }),
  });
  expect((await plan(join(root, "web"))).pins).toEqual(["lib==1.0"]);
});

test("inner projects that conflict are named, and give way to a project above them", async () => {
  const inner = {
    "a/a1.py": "",
    "a/requirements.txt": "typeclock-lib==1.0",
    "b/b1.py": "",
    "b/requirements.txt": "typeclock-lib==2.0",
  };
  expect((await plan(project(inner))).notes).toContain("are not met: typeclock-lib 2.0 (b/requirements.txt).");
  const { pins, notes } = await plan(project({ ...inner, "requirements.txt": "typeclock-lib>=2" }));
  expect(pins).toEqual(["lib==2.0"]);
  expect(notes).toContain("are not met: typeclock-lib 1.0 (a/requirements.txt).");
});

test.each([
  ["setup.py", "if X: setup(**read())\nelse: setup(install_requires=[])", "setup.py computes its install_requires"],
  ["setup.py", "setup(install_requires=read())", "setup.py computes its install_requires"],
  ["setup.py", "print 'x'", "setup.py cannot be read (line 1"],
  ["Pipfile", "[packages", "Pipfile cannot be read (line 1"],
  ["environment.yml", "dependencies: [", "environment.yml cannot be read"],
  ["uv.lock", "<<<<<<< HEAD", "uv.lock cannot be read (line 1"],
  ["requirements/base.txt", "-r gone.txt", "There is no file at requirements/gone.txt"],
  ["m.py", "# /// script\n# dependencies = 1\n# ///\n", "The script block of m.py cannot be read (dependencies"],
])("%s with %j is named, not called absent", async (name, text, note) => {
  const { notes } = await plan(project({ [name]: text }));
  expect(notes).toContain(note);
  expect(notes).not.toMatch(/declares no|\/tmp/);
});

test.each([
  [{ with: ["git+https://token@example.org/x"] }, /^--with takes one package of the index.*not "<index>"/],
  [{ with: ["typeclock-nowhere"] }, /cannot be resolved.*typeclock-nowhere was not found/],
  [{ with: ["typeclock-future"] }, /cannot be resolved.*requires Python >=3.99/],
  [{ env: "absent" }, /absent does not exist/],
  [{ env: "." }, /has no lib\/python3\.\*\/site-packages/],
  [{ env: ".", requirements: "x" }, /Leave one out/],
])("%j is refused", async (options, message) => {
  await expect(plan(project({}), options)).rejects.toThrow(message);
});

test.each([
  ["Latin-1", Buffer.from('# coding: latin-1\nNAME = "café"\n', "latin1")],
  ["UTF-16", Buffer.from("\ufeffx = 1\n", "utf16le")],
  ["UTF-16 without a mark", Buffer.from("x = 1\n", "utf16le")],
])("a source in %s is refused by name, unless it is excluded", async (_, content) => {
  const target = writeFiles(project({}), { "old.py": content });
  await expect(plan(target)).rejects.toThrow("Checkers cannot read old.py, because the text is not UTF-8.");
  expect((await plan(target, { exclude: ["old.py"] })).notes).toContain("Chose 1 file: m.py.");
});

test("--env needs a folder", () => {
  expect(() => parseTargets({ target: ["requests"], env: "." }, folder)).toThrow("--env needs a folder or a file");
});

test("checkers see the packages of --env, and nothing in it is run or changed", async () => {
  const witness = join(folder, "ran");
  const leavesTrace = `open("${witness}", "w")\n`;
  const typed = { "__init__.py": "def answer() -> int:\n    return 1\n", "py.typed": "" };
  const inside = (prefix: string, files: Record<string, string>) =>
    Object.fromEntries(Object.entries(files).map(([name, text]) => [prefix + name, text]));
  const editable = writeFiles(join(folder, "editable"), inside("edited/", typed));
  const target = project({
    "m.py": "import edited\nimport private\n\nA: str = private.answer()\nB: str = edited.answer()\n",
    "requirements.txt": "private",
    ".venv/pyvenv.cfg": "version = 3.13.0\n",
    ".venv/bin/python": `#!/bin/sh\ntouch ${witness}\n`,
    ...inside(".venv/lib/python3.13/site-packages/", {
      ...inside("private/", typed),
      "private-1.2.dist-info/METADATA": "",
      "mypy-0.1.dist-info/METADATA": "",
      "hooks.pth": `import os; ${leavesTrace}${editable}\n`,
      ...Object.fromEntries(
        ["mypy/__init__", "orjson", "sitecustomize", "mypy_extensions"].map((name) => [`${name}.py`, leavesTrace]),
      ),
    }),
  });
  chmodSync(join(target, ".venv/bin/python"), 0o755);
  mkdirSync(join(target, ".venv/lib/python3.13/site-packages/loop"));
  symlinkSync("..", join(target, ".venv/lib/python3.13/site-packages/loop/back"));
  const state = async () => (await walk(target)).map((file) => [file, lstatSync(join(target, file)).ctimeMs]);
  const before = await state();

  expect(await plan(target)).toMatchObject({ names: ["mypy", "private"], modules: [] });
  const tools = flags("--tool", pinned("ty", "mypy"));
  const summary = await cycle([
    ...tools,
    "--target",
    target,
    "--env",
    join(target, ".venv"),
    "--config",
    "defaults",
    "--scenario",
    "cold",
  ]);

  expect(summary.targets[0]).toMatchObject({ dependencies: { private: "1.2" }, unresolved: { modules: [] } });
  // Both lines are mistakes only to a checker that read the packages.
  const faulted = summary.cells.map(({ log }) => [...new Set(stored(log ?? "").match(/m\.py:\d+/g))]);
  expect(faulted).toEqual([
    ["m.py:4", "m.py:5"],
    ["m.py:4", "m.py:5"],
  ]);
  expect(existsSync(witness)).toBe(false);
  expect(await state()).toEqual(before);
  expect(stored(`${summary.id}/plan.json`)).not.toContain(folder);
});

test("a broken .venv is named, and is not passed over", async () => {
  await expect(plan(project({ ".venv/pyvenv.cfg": "" }))).rejects.toThrow(/\.venv has no .*Make it again/);
});

test("a lock with an invalid entry is named", async () => {
  const lock = locking({ lib: "1.0", "a b": "1.0" });
  const { notes } = await plan(project({ "pyproject.toml": requiring("p", "typeclock-lib"), "uv.lock": lock }));
  expect(notes).toContain('uv.lock: "typeclock-a b==1.0" is not a requirement.');
});

test("a module on a search path of the settings is resolved only with those settings", async () => {
  const target = project({ "m.py": "import far\n", "mypy.ini": "[mypy]\nmypy_path = x/y\n", "x/y/far.pyi": "" });
  expect((await plan(target)).modules).toEqual(["far"]);
  expect((await plan(target, {}, { own: { checkers: [checkerNamed("mypy")], only: true } })).modules).toEqual([]);
});

test.each([
  [["docs/__init__.py", "web/__init__.py", "web/docs.py"], { "pyproject.toml": "" }],
  [["poetry/poetry.py"], { "pyproject.toml": "" }],
  [["util.py", "scripts/util.py"], {}],
  [["app/db.py", "app/routers/users.py"], { "pyproject.toml": "" }],
])("pyrefly is told where imports start, except beside scripts: %j", (files, given) => {
  expect(commandOf(checkerNamed("pyrefly"), null, "strict", layoutOf(files)).files).toEqual(given);
});
