import { mkdtempSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { chooseFiles } from "../../scripts/plan/folder/choose-files.ts";
import { workspaceOf } from "../../scripts/plan/folder/workspace.ts";
import { fitsCommand, layoutOf } from "../../scripts/plan/layout.ts";
import { isFolder, parseTargets, type TargetOptions } from "../../scripts/plan/request.ts";
import { scratchFolder, writeFiles } from "../support/cli.ts";

const scratch = scratchFolder();

/** `a.py: import b` has content, and a bare name none. */
function project(...entries: string[]) {
  const files = entries.flatMap((entry) =>
    entry.includes(": ") ? [entry.split(": ")] : entry.split(" ").map((name) => [name, ""]),
  );
  return writeFiles(mkdtempSync(join(scratch, "project-")), { ".git/HEAD": "", ...Object.fromEntries(files) });
}

async function chosen(folder: string, options: TargetOptions) {
  const [request] = parseTargets({ target: ["."], ...options }, folder).filter(isFolder);
  const code = await chooseFiles(request, { env: process.env, signal: new AbortController().signal });
  const { names, layout, notes } = workspaceOf(code, request.file !== undefined);
  return {
    ...code,
    notes: [...notes, ...code.notes],
    names: [...names.keys()].sort().join(" "),
    paths: layout.paths.join(" "),
    roots: layout.roots?.join(" ") ?? "",
    bases: layout.bases?.join(" ") ?? "",
    importable: [...names.keys()].slice(code.checked.length).sort().join(" "),
  };
}

test.each([
  ["setup.cfg src/app/__init__.py", "app/__init__.py"],
  ["setup.cfg src/app/__init__.py tool.PY", "src/app/__init__.py tool.py"],
  ["src/__init__.py src/a.py", "src/__init__.py src/a.py"],
  [
    "my-tool/__init__.py my-data/a.py step-1/shop/__init__.py",
    "my-data/a.py my_tool/__init__.py step_1/shop/__init__.py",
  ],
  ["[id].py {a}/b.py", "_a_/b.py _id_.py"],
  ["a.PY a.py", "a.py a_.py"],
])("%s is laid out as %s", async (files, names) => {
  expect((await chosen(project(files), {})).names).toBe(names);
});

test("a folder that is a package keeps its name, as an import would spell it", async () => {
  const folder = project("my-app/__init__.py my-app/.git/HEAD my-app/b.py", "my-app/a.py: import my_app.b");
  const code = await chosen(join(folder, "my-app"), { exclude: ["b.py"] });
  expect(code).toMatchObject({ paths: "my_app/__init__.py my_app/a.py", importable: "my_app/b.py" });
});

test.each([
  ["src/a.py", "from src.a import x", ""],
  ["src/a.py", "import a", "src"],
  ["lib/app/__init__.py", "import app", "lib"],
  ["lib/redis.py", "import redis", ""],
  ["api/setup.py api/docs/conf.py api/src/app/__init__.py", "import app", "api/src"],
  ["web/manage.py web/web/__init__.py", "import web.urls", "web"],
  ["api/requirements.txt api/a.py", "from api import a", ""],
  ["a/setup.cfg a/ns/x/__init__.py b/setup.cfg b/ns/y.py", "import ns.x, ns.y", "a b"],
  ["app/__init__.py app/data/setup.cfg app/data/a.py", "import a", ""],
])("in %s, `%s` makes imports start in: %s", async (files, code, roots) => {
  expect((await chosen(project(files, `z.py: ${code}`), {})).roots).toBe(roots);
});

test.each([
  ["scripts with neighbours", ["a/x.py: import y", "a/y.py z.py"], "a", "a"],
  ["a neighbour with a dependency's name", ["a/x.py: import y", "a/y.py a/redis.py", "z.py: import redis"], "", ""],
  ["a neighbour with a standard name", ["a/x.py: import y", "a/y.py a/types.py z.py"], "a", ""],
  ["two scripts of one name", ["a/run.py: import x", "b/run.py: import y", "a/x.py b/y.py"], "a b", "a"],
  [
    "two packages of one name",
    ["a/m.py: import app", "b/n.py: import app", "a/app/__init__.py b/app/__init__.py"],
    "",
    "",
  ],
  ["a module with two names", ["setup.cfg src/a.py", "y.py: import a", "z.py: import src.a"], "src", ""],
])("with %s, no checker is told of a root that would mislead or stop it", async (_, entries, roots, bases) => {
  expect(await chosen(project(...entries), {})).toMatchObject({ roots, bases });
});

test.each([
  ["jobs/run.py", "import redis", true],
  ["jobs/run.py", "import redis.asyncio", false],
  ["jobs/redis.py", "import redis", false],
  ["a.py", "import redis", false],
  ["pkg/loose/a.py", "import openai", false],
])("in %s, whether the project provides `%s` is %s", async (file, source, provided) => {
  const folder = project("jobs/redis.py pkg/__init__.py pkg/loose/openai.py", `${file}: ${source}`);
  const { graph } = await chosen(folder, {});
  expect(graph.get(join(folder, file))?.[0].root !== undefined).toBe(provided);
});

test("a folder that is no project is a part of the one around it", async () => {
  const folder = project("pyproject.toml src/app/__init__.py src/app/db/__init__.py", "tests/test_a.py: import app.db");
  expect(await chosen(folder, { target: ["tests"], allFiles: true })).toMatchObject({
    folder,
    paths: "tests",
    roots: "src",
  });
  expect(await chosen(folder, { target: ["src/app/db"] })).toMatchObject({
    paths: "app/db",
    importable: "app/__init__.py",
  });
});

test.each([
  ["a sibling", ["m.py: import events", "events.py other.py"], "m.py", "m.py", "events.py"],
  [
    "its package, and what that imports in turn",
    [
      "src/app/a.py: from . import b",
      "src/app/b.py: import app.c.d",
      "src/app/__init__.py: from .e import x",
      "pyproject.toml src/app/c/d.py src/app/e.py src/app/f.py",
    ],
    "src/app/a.py",
    "app/a.py",
    "app/__init__.py app/b.py app/c/d.py app/e.py",
  ],
  [
    "a script's neighbour, and the project's package",
    ["tools/run.py: import helper, app", "setup.py tools/helper.py src/app/__init__.py"],
    "tools/run.py",
    "tools/run.py",
    "src/app/__init__.py tools/helper.py",
  ],
  [
    "a folder that it imports through",
    ["tests/test_a.py: from tests.tools import x", "tests/tools.py tests/requirements.txt"],
    "tests/test_a.py",
    "tests/test_a.py",
    "tests/tools.py",
  ],
  [
    "a namespace that holds a module of its own name",
    ["src/ns/a.py: from ns.b import x", "setup.py src/ns/b.py src/ns/ns.py"],
    "src/ns/a.py",
    "ns/a.py",
    "ns/b.py",
  ],
  ["a namespace", ["ns/in/a.py: from ..b import x", "ns/b.py"], "ns/in/a.py", "ns/in/a.py", "ns/b.py"],
  [
    "another member's package, but not its scripts",
    [
      "a/m.py: import core, redis",
      "a/pyproject.toml libs/b/pyproject.toml libs/b/src/core/__init__.py libs/b/redis.py",
    ],
    "a/m.py",
    "a/m.py",
    "libs/b/src/core/__init__.py",
  ],
  ["a stub with its source, but not its own", ["m.py: import n", "m.pyi n.py n.pyi"], "m.py", "m.py", "n.py n.pyi"],
  ["nothing that the standard library has", ["m.py: import types", "types.py"], "m.py", "m.py", ""],
])("a file target brings %s", async (_, entries, file, paths, importable) => {
  expect(await chosen(project(...entries), { target: [file] })).toMatchObject({ paths, importable });
});

test("a file's dependencies are those of the nearest project", async () => {
  const folder = project("pyproject.toml api/requirements.txt api/app/a.py api/docs/requirements.txt api/docs/conf.py");
  for (const file of ["api/app/a.py", "api/docs/conf.py"])
    expect((await chosen(folder, { target: [file] })).folder).toBe(join(folder, "api"));
});

const SHOP = [
  "src/shop/cart.py: from shop.old import price; from . import _version",
  "src/shop/old/price.py: import tests.data",
  ".gitignore: _version.py",
  "src/shop/__init__.py src/shop/_version.py src/shop/old/__init__.py src/shop/old/unused.py src/shop/new/a.py tests/data.py",
];

test.each([
  [{}, "src/shop/__init__.py src/shop/cart.py src/shop/new src/shop/old tests", "src/shop/_version.py"],
  [
    { exclude: ["old"] },
    "src/shop/__init__.py src/shop/cart.py src/shop/new",
    "src/shop/_version.py src/shop/old/__init__.py src/shop/old/price.py tests/data.py",
  ],
  [{ exclude: ["old", "cart.py"] }, "shop", ""],
  [{ include: ["new"] }, "shop/new", "shop/__init__.py"],
])("with %j, %s is checked, and what it imports can be imported", async (options, paths, importable) => {
  expect(await chosen(project(...SHOP), options)).toMatchObject({ paths, importable });
});

test("an excluded project stays importable, but does not take the name of a checked package", async () => {
  const files = "a/setup.cfg a/app/__init__.py a/app/x.py a/core/__init__.py b/setup.cfg";
  const folder = project(files, "b/app/__init__.py: import core, app.x");
  expect(await chosen(folder, { exclude: ["a"] })).toMatchObject({
    paths: "b",
    importable: "a/core/__init__.py",
    roots: "a b",
  });
});

test("an import does not follow a link out of the project", async () => {
  const [folder, outside] = [project("m.py: import secret, away.secret"), project("secret.py")];
  symlinkSync(join(outside, "secret.py"), join(folder, "secret.py"));
  symlinkSync(outside, join(folder, "away"));
  expect((await chosen(folder, { target: ["m.py"] })).importable).toBe("");
});

test("notebooks are checked only with --all-files, like tests and examples", async () => {
  const folder = project("a.py a.ipynb b/c.IPYNB .ipynb_checkpoints/a.ipynb tests/a.py docs/conf.py build/a.py");
  expect((await chosen(folder, {})).notes).toContain("Left out (notebooks): a.ipynb, b/c.IPYNB.");
  expect((await chosen(folder, { allFiles: true })).names).toBe("a.ipynb a.py b/c.ipynb docs/conf.py tests/a.py");
  await expect(chosen(folder, { target: ["a.ipynb"] })).rejects.toThrow("Add --all-files");
  expect((await chosen(folder, { target: ["a.ipynb"], allFiles: true })).paths).toBe("a.ipynb");
  await expect(chosen(folder, { include: ["b"] })).rejects.toThrow(/No Python source.*--all-files.*c\.IPYNB/);
});

test("a module that is named singly is named once", () => {
  const { paths } = layoutOf(["p/a.py", "p/a.pyi", "p/b.py", "p/b/__init__.py"], ["p/__init__.py"]);
  expect(paths).toEqual(["p/a.pyi", "p/b"]);
});

test("where no command could name the checked files singly, their folder is named and the note says what that costs", async () => {
  const many = Array.from({ length: 620 }, (_, index) => `p/${"m".repeat(200)}${index}.py`);
  expect(fitsCommand(many)).toBe(false);
  const code = await chosen(project(...many, "p/a.py: from . import b", "p/b.py"), { exclude: ["b.py"] });
  expect(code).toMatchObject({ paths: "p", importable: "" });
  expect(code.notes[1]).toMatch(/^Left out, as no command could name .*: p\/b\.py\.$/);
});
