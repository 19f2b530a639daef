import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { rankCycle } from "../../src/model/rules/ranking.ts";
import { leftOutClause } from "../../src/model/views/checked/files.ts";
import { unresolvedNotes } from "../../src/model/views/checked/imports.ts";
import { measuringNotes } from "../../src/model/views/checked/settings.ts";
import { rankingView } from "../../src/model/views/fastest/cycle-ranking.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";

const { cycle, typeclock, stored, folder } = playground([
  {
    name: "typeclock-tables",
    version: "1.0",
    files: { "tables/__init__.py": "", "tables/old.py": "print 'x'", "tables/deep.py": `x = ${"-".repeat(50_000)}1` },
  },
]);
const at = (name: string) => ["--target", join(ROOT, "tests/cases", name)];
const tools = (...names: Parameters<typeof pinned>) => flags("--tool", pinned(...names));
const OWN = ["--config", "own", "--scenario", "warm"];
const DEFAULTS = ["--config", "defaults", "--scenario", "warm"];

async function planOf(...args: string[]) {
  const { stdout, stderr } = await typeclock(["run", "--dry-run", "--json", ...args]);
  expect(stdout, stderr).not.toBe("");
  return JSON.parse(stdout);
}

test("settings choose the files, and a checker with other files is not ranked against those", async () => {
  const summary = await cycle([...tools("ty", "mypy", "zuban"), ...at("repositories/own-files-ignored"), ...OWN]);
  expect(summary.commands.map(({ argv }) => argv.join(" "))).toEqual(["ty check", "mypy", "zuban check"]);
  expect(summary.cells.map(({ coverage }) => coverage?.checked)).toEqual([4, 3, 3]);
  expect(stored(summary.cells[1].log ?? "")).toContain("no issues found in 3 source files");
  const unranked = rankingView(summary, "warm", "own").rows.filter(({ rank }) => rank === null);
  expect(unranked).toMatchObject([{ name: "ty", instead: "unranked: checked other files" }]);
  expect((await typeclock(["verify", summary.id])).code).toBe(0);
});

test("markers are read for the Python that the settings check for", async () => {
  const summary = await cycle([...tools("mypy"), ...at("repositories/own-python-version"), ...OWN]);
  expect(summary.targets[0].dependencies).toHaveProperty("exceptiongroup");
  expect(summary.cells).toMatchObject([{ outcome: "clean" }]);
});

test("a checker that checks its whole project gets no paths", async () => {
  const { pairs } = await planOf(
    ...tools("pyrefly"),
    ...at("questions/huge-dependency"),
    ...OWN,
    "--requirements",
    "/dev/null",
  );
  expect(pairs[0].commands.own.argv).toEqual(["pyrefly", "check"]);
});

test("a module that cannot be compiled does not stop an image", async () => {
  const project = writeFiles(join(folder, "tables"), {
    "m.py": "import tables\n",
    "requirements.txt": "typeclock-tables",
  });
  const { cells } = await cycle([...tools("ty"), "--target", project, ...DEFAULTS]);
  expect(cells).toMatchObject([{ outcome: "clean" }]);
});

test("a declared checker is installed for the others, and replaced for itself", async () => {
  const { targets, pairs } = await planOf("--tool", "mypy==1.19.1", ...at("repositories/imports-mypy"), ...DEFAULTS);
  expect(pairs[0].lock).toContainEqual(expect.objectContaining({ name: "mypy", version: "1.19.1" }));
  expect(targets[0].notes.at(-1)).toMatch(/^mypy 1\.19\.1 is timed, not the project's [\d.]+\.$/);
});

test("imports that are only conditional get one plain line", async () => {
  const { targets } = await planOf(...tools("ty"), ...at("repositories/zero-files-message"), ...DEFAULTS);
  expect(unresolvedNotes(targets[0])).toEqual([
    "All required imports were found, but not these optional ones: annotationlib and tomli.",
  ]);
});

test("a count of files with unresolved imports is not laid on the optional ones of other files", async () => {
  const project = writeFiles(join(folder, "partly"), {
    "a.py": "import needed\n",
    "b.py": "try:\n    import nicety\nexcept ImportError:\n    pass\n",
  });
  const [{ unresolved }] = (await planOf(...tools("ty"), "--target", project, ...DEFAULTS)).targets;
  expect(unresolvedNotes({ unresolved })[0]).toContain("in 1 of 2 files (needed).");
  expect(unresolvedNotes({ unresolved: { ...unresolved, blind: false } })).toEqual([
    "Unresolved imports in 1 file: needed. These optional ones are missing too: nicety.",
  ]);
});

test("a verdict says what was left out, until --all-files checks it", async () => {
  const { stdout } = await typeclock([
    "versus",
    ...pinned("ty"),
    ...pinned("ty"),
    ...at("questions/slow-conftest"),
    "--budget",
    "1",
  ]);
  expect(stdout).toMatch(
    /^\w+: .*; this leaves out 1 test file, which --all-files checks too\. Neither side has findings\.$/m,
  );
  const { targets } = await planOf(...tools("ty"), ...at("questions/slow-conftest"), ...DEFAULTS, "--all-files");
  expect([targets[0].paths, leftOutClause([{ target: targets[0] }])]).toEqual([["depot", "tests"], ""]);
});

test("a notebook is checked with proof by those that read it, and the others say that they cannot", async () => {
  const summary = await cycle([
    ...tools("ty", "pyrefly", "zuban"),
    ...at("questions/notebook"),
    ...DEFAULTS,
    "--all-files",
  ]);
  expect(summary.cells.map(({ coverage }) => [coverage?.checked, coverage?.files])).toEqual([
    [2, 2],
    [2, 2],
    [1, 1],
  ]);
  expect(measuringNotes(summary, summary.targets[0])).toEqual([
    "Zuban cannot read notebooks, which leaves 1 notebook unchecked there.",
  ]);
  expect([...rankCycle(summary, "warm", "defaults").excluded]).toMatchObject([
    [{ tool: { id: "zuban" } }, "other-work"],
  ]);
});
