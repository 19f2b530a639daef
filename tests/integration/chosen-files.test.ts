import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { compareCycles } from "../../src/model/rules/cycle-changes.ts";
import { history } from "../../src/model/rules/history.ts";
import { measuringNotes } from "../../src/model/views/checked/settings.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";

const { cycle, start, typeclock, folder, stored } = playground();
const COLD = ["--config", "defaults", "--scenario", "cold"];
const TY = flags("--tool", pinned("ty"));
const cases = (...names: string[]) =>
  flags(
    "--target",
    names.map((name) => join(ROOT, "tests/cases/projects", name)),
  );

test("one file, stubs alone and a folder with a notebook are timed with proof, and what cannot count is named", async () => {
  const newer = writeFiles(join(folder, "newer"), { "good.py": "", "shop.py": "def (:\n" });
  const summary = await cycle([...TY, ...cases("one-file/m.py", "stubs-only", "notebook"), "--target", newer, ...COLD]);
  expect(summary.targets).toMatchObject([
    { label: "one-file/m.py", file: "m.py", paths: ["m.py"], importable: ["events.py"], unresolved: { modules: [] } },
    { paths: ["m.pyi"] },
    { notes: expect.arrayContaining(["Left out (notebooks): study.ipynb."]) },
    {},
  ]);
  const proven = { coverage: { files: 1, checked: 1, unannotatedBodies: true }, timing: { samples: 3 } };
  expect(summary.cells).toMatchObject([proven, proven, proven, proven]);
  expect(summary.cells[0]).toMatchObject({ outcome: "clean", coverage: { ownImports: true } });
  expect(measuringNotes(summary, summary.targets[3])).toEqual([
    `Cannot count as proof: 1 file that CPython ${summary.targets[3].python} cannot parse (shop.py).`,
  ]);
});

test("a part of a package is checked with the rest importable, stays out of the history, and can be reproduced", async () => {
  const summary = await cycle([
    ...TY,
    "--target",
    "idna==3.10",
    "--include",
    "idna/co*",
    "--exclude",
    "codec.py",
    ...COLD,
  ]);
  expect(summary.targets[0]).toMatchObject({ label: "idna (a part)", paths: ["idna/compat.py", "idna/core.py"] });
  expect(summary.cells).toMatchObject([{ coverage: { files: 2, checked: 2, ownImports: true } }]);
  expect(history([summary], summary, "cold", "defaults")).toEqual([]);
  const again = await typeclock(["reproduce", summary.cells[0].manifest]);
  expect(again.stdout).toContain("2/2");
});

test.each([
  [["--target", "typeclock-tiny", "--include", "nothing"], "--include nothing leaves no file of typeclock-tiny"],
  [["--target", "typeclock-tiny", "--config", "own"], "--config own needs every --target to be a folder or a file"],
  [[...cases("one-file/m.py"), "--exclude", "a"], "--include and --exclude need a folder or a package"],
  [cases("one-file/gone.py"), "There is no file at"],
])("%j is refused", async (args, message) => {
  const { code, stderr } = await typeclock(["run", "--dry-run", ...TY, ...args]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("the project's own config turns on what pyrefly skips by default, and a changed one blocks a verdict", async () => {
  const args = [...flags("--tool", pinned("pyrefly")), "--config", "own", ...COLD];
  const before = await cycle([...args, ...cases("own-config")]);
  expect(before.cells.map(({ config, coverage }) => [config, coverage?.unannotatedBodies])).toEqual([
    ["defaults", false],
    ["own", true],
  ]);
  expect((await typeclock(["verify", before.id])).code).toBe(0);

  const [target] = before.targets;
  const after = { ...before, targets: [{ ...target, own: target.own && { ...target.own, version: "0+0" } }] };
  expect(compareCycles(before, after).tools[0].cells.map(({ verdict }) => verdict)).toEqual([
    { kind: "none", reason: "the release is the same" },
    { kind: "none", reason: "the project's settings changed" },
  ]);
});

test.each([".", "../.."])(
  "Pyright finds the project's packages though its settings name an environment in %s",
  async (venvPath) => {
    const project = writeFiles(join(folder, `venv${venvPath.length}`), {
      "pyproject.toml": `[build-system]\n[tool.pyright]\nvenvPath = "${venvPath}"\nvenv = ".venv"\nextraPaths = ["tools"]\n`,
      "src/shop/__init__.py": "PRICE = 1\n",
      "src/shop/py.typed": "",
      "tests/test_shop.py": "from shop import PRICE\nassert PRICE\n",
    });
    const tools = flags("--tool", pinned("basedpyright"));
    const { cells } = await cycle([...tools, "--target", project, "--config", "own", "--scenario", "cold"]);
    expect(cells).toMatchObject([{ outcome: "clean", coverage: { checked: 2, ownImports: true } }]);
  },
);

test("settings find the paths that they name, a plugin runs, the probe still decides, and a resumed cycle needs no project", async () => {
  const project = writeFiles(join(folder, "shop"), {
    "pyproject.toml": [
      '[tool.ty.environment]\nroot = ["./src"]\npython = ".venv"',
      '[tool.mypy]\nplugins = ["tests/plugin.py"]',
      "[tool.zuban]\nignore_errors = true\n",
    ].join("\n"),
    "src/shop/__init__.py": "",
    "src/shop/cart.py": "from shop.price import PRICE\n",
    "src/shop/price.py": "PRICE = 1\n",
    "tests/plugin.py": "from mypy.plugin import Plugin\nprint('the plugin ran')\ndef plugin(version): return Plugin\n",
  });
  const tools = flags("--tool", pinned("ty", "mypy", "zuban"));
  const args = ["run", ...tools, "--target", project, "--config", "own", "--scenario", "warm"];
  const running = start(args);
  await running.saw(/Cycle \w+:/);
  running.child.kill("SIGINT");
  const id = /Cycle (\w+):/.exec((await running.exit).stderr)?.[1] ?? "";
  rmSync(project, { recursive: true });

  const summary = await cycle(["--resume", id]);
  const proven = { outcome: "clean", coverage: { files: 4, checked: 4, ownImports: true } };
  expect(summary.cells).toMatchObject([
    { coverage: { files: 4, checked: 4, ownImports: true } },
    proven,
    { outcome: "incomplete", reason: "reported none of the errors that were planted in the project's 4 files" },
  ]);
  expect(stored(summary.cells[1].log ?? "")).toContain("the plugin ran");
  expect(measuringNotes(summary, summary.targets[0]).at(-1)).toContain(
    "ty found [tool.ty] in pyproject.toml; mypy found",
  );
  expect(stored(`${id}/plan.json`)).not.toContain(folder);
});
