import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadSuite } from "../../scripts/conformance/suite/load.ts";
import { COMMITTED } from "../../scripts/data/data-folder.ts";
import { readConformance } from "../../scripts/data/results.ts";
import { LOOKALIKE } from "../fixtures/lookalike-suite.ts";
import { scratchFolder, writeFiles } from "../support/cli.ts";

const cwd = scratchFolder();
const env = { PATH: process.env.PATH };
const CASE = "# A\n```py\nx = 1\n```\n";

function load(path?: string, files: Record<string, string | Uint8Array> = {}) {
  writeFiles(join(cwd, path ?? ""), files);
  return loadSuite(path, { cwd, env, cache: cwd, signal: new AbortController().signal });
}

async function names(path: string, files: Record<string, string> = {}) {
  return (await load(path, files)).cases.map(({ description }) => description.name);
}

test("python/typing is found from its root, its conformance folder and its tests", async () => {
  const suite = await load("typing", LOOKALIKE);
  expect(suite).toMatchObject({ id: "typing", kind: "upstream", python: "3.12", commit: null });
  expect(suite.chapters).toEqual([{ id: "fruit", name: "Fruit", url: "https://example.org/fruit" }]);
  for (const path of ["typing", "typing/conformance", "typing/conformance/tests"]) {
    expect(await names(path)).toEqual(["fruit_excused", "fruit_missed", "fruit_stub"]);
  }
});

test("a suite has a commit only while its files are that commit's", async () => {
  const folder = writeFiles(join(cwd, "tracked"), { "a.md": CASE, ".gitignore": "ignored/\n" });
  const git = (...args: string[]) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.org", ...args], { cwd: folder, env });
  git("init", "-q", "-b", "main");
  git("add", ".");
  git("commit", "-qm", "Add a case");
  expect((await load("tracked")).commit).toBe(git("rev-parse", "HEAD").toString().trim());
  expect((await load("tracked/ignored", { "a.md": CASE })).commit).toBeNull();
  expect((await load("tracked", { "b.md": CASE })).commit).toBeNull();
});

test("each Python file is a case, but for helpers and what is not the user's own", async () => {
  const files = { "a.py": "", "_helper.py": "", "_marked.py": "x  # E", "sub/b.pyi": "", "README.md": CASE };
  const foreign = { ".hidden/c.py": "", "env/pyvenv.cfg": "", "env/d.py": "", "node_modules/e.md": CASE };
  expect(await names("files", { ...files, ...foreign })).toEqual(["_marked.py", "a.py", "sub/b.pyi"]);
  expect(await names("files/README.md")).toEqual(["README.md: A"]);
});

test("beside Markdown, a Python file that asserts nothing is there to be imported", async () => {
  writeFiles(join(cwd, "mixed"), { "a.md": CASE, "typed.py": "assert_type(1, int)" });
  symlinkSync(writeFiles(join(cwd, "library"), { "core.py": "" }), join(cwd, "mixed/library"));
  symlinkSync(join(cwd, "mixed"), join(cwd, "library/loop"));
  expect(await names("mixed")).toEqual(["a.md: A", "typed.py"]);
  expect(Object.keys((await load("mixed")).files)).toEqual(["library/core.py", "typed.py"]);
});

test("a declared encoding is read, and an undeclared one is refused at its line", async () => {
  const declared = await load("declared", { "a.py": Buffer.from("# coding: latin-1\r\ncafé = 1\r\n", "latin1") });
  expect(declared.files).toEqual({ "a.py": "# coding: utf-8\ncafé = 1\n" });
  await expect(load("unmarked", { "a.md": Buffer.from(CASE, "utf16le") })).rejects.toThrow("Save the file as UTF-8");
  await expect(load("undeclared", { "a.md": Buffer.from(`${CASE}Café`, "latin1") })).rejects.toThrow(
    "undeclared/a.md:5: this line is not valid UTF-8",
  );
});

test("two suites of one name are stored apart", async () => {
  const [one, two] = [await load("one/tests", { "a.md": CASE }), await load("two/tests", { "a.md": CASE })];
  expect(one.id).toMatch(/^tests-[0-9a-f]{8}$/);
  expect(one.id).not.toBe(two.id);
});

test("a suite with nothing to run is refused by name", async () => {
  await expect(load("nowhere")).rejects.toThrow('There is no file or folder at "nowhere"');
  await expect(load("prose", { "a.md": "# Only prose" })).rejects.toThrow("prose: the suite is empty");
  await expect(load("prose/a.md")).rejects.toThrow("prose/a.md:1: the suite is empty");
  await expect(load("special", { "a.md": "\n# A\n```py\nimport ty_extensions\n```" })).rejects.toThrow(
    /^special\/a.md:2: the suite is empty.*it imports ty_extensions/,
  );
});

test("every own case explains its rule, and the committed result is of these very cases", async () => {
  const cases = (await load()).cases.map(({ description }) => description);
  expect(cases.filter(({ skipped, passages }) => skipped !== null || passages[0]?.kind !== "prose")).toEqual([]);
  const committed = (await readConformance([COMMITTED])).find(({ kind }) => kind === "own");
  expect(committed?.cases, "run `typeclock conformance --publish` after changing a case").toEqual(cases);
});
