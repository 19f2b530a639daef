import { mkdtempSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { discover } from "../../scripts/plan/folder/discover.ts";
import { projectsBelow } from "../../scripts/plan/folder/project-folders.ts";
import { checkFileCount, layoutOf, sourcesOfWheel } from "../../scripts/plan/layout.ts";
import { scratchFolder, writeFiles } from "../support/cli.ts";

const scratch = scratchFolder();
const words = (text: string) => text.split(" ");

function project(names: string, contents: Record<string, string | Uint8Array> = {}) {
  const files = Object.fromEntries(words(names).map((name) => [name, ""]));
  return writeFiles(mkdtempSync(join(scratch, "project-")), { ...files, ...contents });
}

async function found(folder: string, { include = [] as string[], exclude = [] as string[] } = {}) {
  const { files } = await discover({ folder, include, exclude }, new AbortController().signal);
  return [...files].flatMap(([name, kind]) => (kind ? [] : name)).join(" ");
}

test("tests, environments, build output and docs are skipped, but not a package's own modules of those names", async () => {
  const skipped =
    "Tests/a.py test/a.py app/tests/a.py app/_tests/a.py app/tests.py test_a.py conftest.py build/a.py dist/a.py .tox/a.py myenv/pyvenv.cfg myenv/a.py docs/conf.py setup.py";
  const kept = "app/__init__.py app/build/a.py app/docs/a.py app/setup.py app/test/client.py app/venv/a.py run.py";
  expect(await found(project(`${skipped} ${kept}`))).toBe(kept);
});

test("a package is no build output, whatever its name", async () => {
  const kept = "dist/__init__.py src/build/__init__.py src/build/env.py";
  expect(await found(project(`${kept} build/lib/build/__init__.py node_modules/__init__.py`))).toBe(kept);
});

test("inside a package, a file or folder that is named like tests is taken for tests only if it defines some", async () => {
  const tests = {
    "app/test_a.py": "class TestA:\n    async def test_a(self): ...",
    "app/tests_e2e/e2e_test_b.py": "def test(): ...",
  };
  const kept = "app/__init__.py app/test_utils.py app/testing/__init__.py app/testing/test_client.py";
  expect(await found(project(`${kept} app/tests_e2e/data.py`, tests))).toBe(kept);
});

test("the nearest .gitignore decides, however it was saved", async () => {
  const ignores = {
    ".gitignore": Buffer.from("\ufeffgen_*.py\r\n/out/\r\n", "utf16le"),
    "b/.gitignore": "!gen_kept.py\nlocal.py",
  };
  const folder = project("a/gen_x.py a/local.py a/out/y.py b/gen_kept.py b/local.py out/z.py", ignores);
  expect(await found(folder)).toBe("a/local.py a/out/y.py b/gen_kept.py");
});

test.each([
  [{ include: ["tests"] }, "tests/test_a.py"],
  [{ include: ["./app/", "gen.py"] }, "app/a.py app/old/b.py gen.py"],
  [{ exclude: ["old"] }, "app/a.py run.py"],
  [{ include: ["**/*.py"], exclude: ["app/**", "run.*"] }, "gen.py tests/test_a.py"],
])("%j chooses %s", async (options, files) => {
  expect(
    await found(project("app/a.py app/old/b.py run.py gen.py tests/test_a.py", { ".gitignore": "gen.py" }), options),
  ).toBe(files);
});

test("links are followed to files inside the folder, and nowhere else", async () => {
  const [folder, outside] = [project("app/a.py"), project("secret.py")];
  const links = {
    "app/b.py": "a.py",
    "app/loop": "..",
    "knot.py": "knot.py",
    "gone.py": "nowhere",
    away: outside,
    "c.py": `${outside}/secret.py`,
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name));
  expect(await found(folder)).toBe("app/a.py app/b.py");
});

test.each([
  ["b/__init__.py a/__init__.pyi a/x.py", "a b", false],
  ["space/inner/__init__.py", "space", true],
  ["a.py a.pyi b.py b/__init__.py -c.py", "./-c.py a.pyi b", false],
])("for %s the checkers are given %s", (files, paths, namespaces) => {
  expect(layoutOf(words(files))).toEqual({ paths: words(paths), namespaces, hasPackages: true });
});

test("a wheel's sources are its modules, whatever else it ships", () => {
  const files =
    "yaml/__init__.py _yaml/__init__.py six.py bin/run.py tests/test_a.py x-stubs/a.pyi x.libs/a.py yaml/_yaml.so";
  expect(sourcesOfWheel(words(files))).toEqual(words("yaml/__init__.py _yaml/__init__.py six.py"));
});

test("a wheel of stubs for another package has those as its sources", () => {
  expect(sourcesOfWheel(words("yaml-stubs/__init__.pyi yaml-stubs/METADATA.toml"))).toEqual([
    "yaml-stubs/__init__.pyi",
  ]);
});

test("the limit is 50,000 files", () => {
  expect(() => checkFileCount(50_000, "big")).not.toThrow();
  expect(() => checkFileCount(50_001, "big")).toThrow("big has more than 50,000 Python files");
});

test("projects are looked for three folders deep, and not in packages or tests", () => {
  const folder = project("setup.py a/b/c/setup.py a/b/c/d/setup.py p/__init__.py p/q/setup.py tests/t/setup.py");
  expect(projectsBelow(folder)).toEqual([join(folder, "a/b/c")]);
});
