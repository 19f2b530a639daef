import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { parseVersus } from "../../scripts/paired/request.ts";
import { changesNothingRead } from "../../scripts/paired/unread.ts";
import { parseCommand } from "../../scripts/plan/own/command-line.ts";
import { playground, writeFiles } from "../support/cli.ts";
import { GIT_ENV, git } from "../support/git.ts";
import { pinned } from "../support/releases.ts";

const wheel = (version: string) => ({ name: "typeclock-lib", version, files: { "lib/__init__.py": "" } });
const { folder, typeclock } = playground([wheel("1.0"), wheel("2.0")]);
const [MYPY, TY] = [...pinned("mypy"), ...pinned("ty")];
const OLD_TY = "ty==0.0.70";
let count = 0;

function pullRequest(kind: string) {
  const project = join(folder, `${kind}-${count++}`);
  execFileSync("python3", ["-B", join(ROOT, "tests/support/pull_requests.py"), kind, project]);
  return project;
}

/** A repository with a change to main checked out. */
function changed(main: Record<string, string>, change: Record<string, string>) {
  const project = writeFiles(join(folder, `project-${count++}`), { "app.py": "", ...main });
  git(project, "init", "--initial-branch=main");
  for (const files of [{}, change]) {
    writeFiles(project, files);
    git(project, "add", ".");
    git(project, "commit", "--allow-empty", "-m", "Go on");
    git(project, "switch", "--force-create", "change");
  }
  return project;
}

async function guard(project: string, side: string, ...more: string[]) {
  const args = ["versus", side, "--target", project, "--before", "main", "--fail-if-slower", "100", "--json", ...more];
  const { code, stdout, stderr } = await typeclock(args);
  return { code, stderr, ...(stdout && JSON.parse(stdout).comparisons[0]) };
}

test.each([
  ["tracked-but-ignored", MYPY, []],
  ["build-folder", OLD_TY, []],
  ["slow-test", OLD_TY, []],
  ["exclude-removed", MYPY, []],
  ["unannotated", MYPY, []],
  ["adds-a-file", OLD_TY, ["--config", "own"]],
  ["tracked-but-ignored", MYPY, ["--config", "defaults"]],
])("the pull request %s fails for %s with %j", async (kind, side, more) => {
  expect(await guard(pullRequest(kind), side, "--fail-if-slower", "25", ...more)).toMatchObject({
    code: 1,
    verdict: "slower",
    guard: { verdict: "failed" },
  });
});

test("what a sparse checkout leaves out is on both sides", async () => {
  const project = pullRequest("slow-test");
  git(project, "sparse-checkout", "set", "depot");
  const { a, b, ...result } = await guard(project, OLD_TY);
  expect([existsSync(join(project, "tests")), a.probe.reported.files, b.probe.reported.files]).toEqual([false, 21, 22]);
  expect(result).toMatchObject({ code: 1, guard: { verdict: "failed" } });
});

test("an ignored module is on both sides", async () => {
  const { a, b, ...result } = await guard(pullRequest("generated-module"), MYPY);
  expect([a.probe.reported, b.probe.reported]).toEqual([0, 1].map(() => ({ files: 23, errors: 0 })));
  expect(result).toMatchObject({ code: 0, guard: { verdict: "cleared" } });
});

test("a change to the README is cleared with nothing timed, and that result verifies", async () => {
  const args = [
    "--target",
    pullRequest("readme-only"),
    "--before",
    "main",
    "--fail-if-slower",
    "25",
    "--data",
    "readme",
  ];
  const { code, stdout, stderr } = await typeclock(["versus", MYPY, ...args]);
  expect([code, stdout]).toEqual([
    0,
    "The change was cleared: it changes no file that mypy reads, so nothing was timed.\n",
  ]);
  expect(stderr).not.toContain("Probing");
  expect((await typeclock(["verify", "--data", "readme"])).code).toBe(0);
});

const PLUGIN = { "mypy.ini": "[mypy]\nplugins = hook.py\n", "settings.py": 'open("CHANGELOG.md")' };

test.each([
  [{ "pyproject.toml": 'readme = "README.md"' }, "README.md", true],
  [{}, "web/logo.svg", true],
  [{}, ".github/workflows/ci.yml", true],
  [{}, "app.py", false],
  [{}, "lib/py.typed", false],
  [{}, ".gitignore", false],
  [{}, "requirements/dev.txt", false],
  [{}, "uv.lock", false],
  [{}, "bin/tool", false],
  [{ "requirements.txt": "-r deps/base.txt", "deps/base.txt": "" }, "deps/base.txt", false],
  [{ "pyrightconfig.json": '{ "extends": "base.json" }' }, "base.json", false],
  [{ "requirements.txt": "-r base.txt", "base.txt": "-r common.txt" }, "common.txt", false],
  [{ "pyrightconfig.json": '{ "extends": ".github/base.json" }' }, ".github/base.json", false],
  [{ "mypy.ini": "[mypy]\nfiles = bin/*\n" }, "bin/app.wsgi", false],
  [{}, "gui.pyw", false],
  [{}, "wheels/lib-1-py3-none-any.whl", false],
  [{}, "files.lst", false],
  [PLUGIN, "README.md", true],
  [PLUGIN, "CHANGELOG.md", false],
  [PLUGIN, "RELEASE.txt", false],
  [PLUGIN, "schemas/changeset.json", false],
])("beside %j, a change to %s is unread: %s", async (main, name, expected) => {
  const context = { cwd: changed(main, { [name]: "# changed\n" }), env: GIT_ENV, signal: new AbortController().signal };
  const request = await parseVersus(
    [undefined, undefined],
    { before: "main", command: parseCommand("mypy @files.lst") },
    context,
  );
  expect(await changesNothingRead(request, context)).toBe(expected);
});

test("so is a file that is new or gone but not committed, unless a checker reads it", async () => {
  const context = { cwd: changed({}, {}), env: GIT_ENV, signal: new AbortController().signal };
  const isUnread = async () =>
    changesNothingRead(await parseVersus(["mypy", undefined], { before: "main" }, context), context);
  writeFiles(context.cwd, { "notes.md": "" });
  expect(await isUnread()).toBe(true);
  writeFiles(context.cwd, { "new.py": "" });
  expect(await isUnread()).toBe(false);
  for (const name of ["new.py", "app.py"]) rmSync(join(context.cwd, name));
  expect(await isUnread()).toBe(false);
});

test.each([
  ["index.md", "README.md", true],
  ["lib.py", "lib.py.in", false],
  ["ty.toml", "ty.conf", false],
])("with a link %s, a change to its target %s is unread: %s", async (link, name, expected) => {
  const context = { cwd: changed({ [name]: "" }, {}), env: GIT_ENV, signal: new AbortController().signal };
  const isUnread = async () =>
    changesNothingRead(await parseVersus(["ty", undefined], { before: "HEAD" }, context), context);
  symlinkSync(name, join(context.cwd, link));
  expect(await isUnread()).toBe(false);
  git(context.cwd, "add", ".");
  git(context.cwd, "commit", "-m", "Link");
  writeFiles(context.cwd, { [name]: "# changed\n" });
  expect(await isUnread()).toBe(expected);
});

test("a folder that the change adds is checked, though the command names it and it is marked as a cache", async () => {
  const project = changed({}, { "tests/CACHEDIR.TAG": "", "tests/a.py": "" });
  const { a, b } = await guard(project, TY, "--command", "ty check app.py tests");
  expect([a.probe.checked, b.probe.checked]).toEqual([1, 2]);
});

test("a library of the repository comes from each side, though .venv has a copy of it", async () => {
  const library = (type: string) => ({ "lib/core/__init__.py": `X: ${type}\n` });
  const project = changed(
    {
      ...library("int"),
      "app/a.py": "import core\nY: int = core.X\n",
      "app/pyproject.toml": "",
      ".gitignore": ".venv",
    },
    library("str"),
  );
  writeFiles(join(project, "app/.venv"), {
    "pyvenv.cfg": "",
    "lib/python3.13/site-packages/core/__init__.py": "X: str\n",
    "lib/python3.13/site-packages/core-1.dist-info/direct_url.json": `{"url":"file://${project}/lib","dir_info":{}}`,
  });
  const { a, b } = await guard(join(project, "app"), TY);
  expect([a.probe.reported.errors, b.probe.reported.errors]).toEqual([0, 1]);
});

test("a change to uv's settings is installed for each side, though there is a .venv", async () => {
  const constrained = (version: string) => ({
    "pyproject.toml": `[project]\nname = "a"\ndependencies = ["typeclock-lib"]\n[tool.uv]\nconstraint-dependencies = ["typeclock-lib==${version}"]\n`,
  });
  const project = changed({ ...constrained("1.0"), ".gitignore": ".venv" }, constrained("2.0"));
  writeFiles(project, { ".venv/pyvenv.cfg": "", ".venv/lib/python3.13/site-packages/lib.py": "" });
  expect((await guard(project, TY)).differences).toEqual([{ name: "typeclock-lib", a: "1.0", b: "2.0" }]);
});

test("a setting of uv that chooses no package is no change of dependencies", async () => {
  const project = changed(
    { "pyproject.toml": "", ".gitignore": "env" },
    { "pyproject.toml": "[tool.uv]\npackage = false\n" },
  );
  writeFiles(project, { "env/pyvenv.cfg": "", "env/lib/python3.13/site-packages/lib.py": "" });
  expect(await guard(project, TY, "--env", join(project, "env"))).toMatchObject({ guard: { verdict: "cleared" } });
});

test("settings that need a plugin clear nothing unasked, and the message names the flag", async () => {
  const args = ["--target", changed(PLUGIN, { "README.md": "" }), "--before", "main", "--fail-if-slower", "10"];
  const { code, stdout } = await typeclock(["versus", MYPY, ...args]);
  expect([code, stdout]).toEqual([2, expect.stringMatching(/^The change was not cleared: .*hook\.py.*--config own/s)]);
});

test("unasked, nothing of a change runs, however its settings are spelt", async () => {
  const witness = join(folder, "ran");
  const code = `open("${witness}", "w")\n`;
  const project = changed(
    {},
    {
      // An indented key is one to mypy, too.
      "mypy.ini": `[mypy]\n  plugins = hook.py\n  python_executable = ${folder}/python\n`,
      "pyproject.toml":
        '[project]\nname = "a"\ndynamic = ["version"]\ndependencies = []\n[build-system]\nrequires = []\nbuild-backend = "hook"\nbackend-path = ["."]\n',
      ...Object.fromEntries(
        ["hook", "setup", "src/sitecustomize", "src/orjson/__init__"].map((name) => [`${name}.py`, code]),
      ),
    },
  );
  chmodSync(join(writeFiles(folder, { python: `#!/bin/sh\ntouch ${witness}\n` }), "python"), 0o755);
  expect(await guard(project, MYPY)).toMatchObject({ code: 2, stderr: expect.stringContaining("plugin hook.py") });
  // Settings that only a side's flag names are not read beforehand.
  git(project, "mv", "mypy.ini", "other.ini");
  expect(await guard(project, `${MYPY} --config-file other.ini`)).toMatchObject({
    code: 1,
    b: { failure: { outcome: "plugin-failed" } },
  });
  expect(existsSync(witness)).toBe(false);
});

test("a change of dependencies is installed for each side, though there is a .venv, and one --env cannot clear it", async () => {
  const project = changed(
    { "requirements.txt": "typeclock-lib==1.0", ".gitignore": ".venv" },
    { "requirements.txt": "typeclock-lib==2.0" },
  );
  writeFiles(project, {
    ".venv/pyvenv.cfg": "",
    ".venv/lib/python3.13/site-packages/typeclock_lib-2.0.dist-info/METADATA": "",
  });
  expect(await guard(project, TY)).toMatchObject({
    code: 0,
    differences: [{ name: "typeclock-lib", a: "1.0", b: "2.0" }],
  });

  const one = ["--env", join(project, ".venv")];
  expect(await guard(project, TY, ...one)).toMatchObject({
    code: 1,
    guard: { verdict: "unsure", reason: expect.stringContaining("was not measured") },
  });
  expect(await guard(project, TY, ...one, "--no-fail-if-unsure")).toMatchObject({
    code: 0,
    guard: { verdict: "unsure" },
  });
});

test.each([
  ["requirements.txt", "ours @ git+https://127.0.0.1:9/ours@TAG"],
  [
    "pyproject.toml",
    '[project]\ndependencies = ["ours"]\n[tool.uv.sources]\nours = { git = "https://127.0.0.1:9/ours", tag = "TAG" }\n',
  ],
])("a change to a dependency of %s that cannot be installed is not cleared", async (name, text) => {
  const needing = (tag: string) => ({ [name]: text.replace("TAG", tag) });
  expect(await guard(changed(needing("a"), needing("b")), TY)).toMatchObject({ code: 1, guard: { verdict: "unsure" } });
});
