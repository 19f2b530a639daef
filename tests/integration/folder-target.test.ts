import { lstatSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { walk } from "../../scripts/host/files.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";
import { standIn } from "../support/wheels.ts";

const { cycle, typeclock, folder, stored } = playground();
const COLD = ["--config", "defaults", "--scenario", "cold"];

test("all six real checkers prove their work on an untidy project, which is left as it was", async () => {
  const project = writeFiles(join(folder, "Mein Café"), {
    "requirements.txt": Buffer.from("\ufeff# saved by PowerShell\r\ntypeclock-tiny==1.0\r\nmypy==0.1\r\n", "utf16le"),
    "pyproject.toml": "[tool.mypy]\nignore_errors = true\n",
    "pyrightconfig.json": '{ "exclude": ["**"] }',
    ".gitignore": "generated.py\r\n",
    "src/shop/__init__.py": "",
    "src/shop/crlf.py":
      '"""Docs."""\r\nfrom __future__ import annotations\r\nfrom tiny.a import double\r\nX = double(1)\r\n',
    "src/shop/bom.py": "\ufeffimport shop.crlf\n",
    "src/shop/legacy.py": '# -*- coding: utf-8 -*-\nNAME = "café"\n',
    "src/shop/größe.py": "SIZE = 1",
    "src/shop/stubbed.py": "def f(): ...\n",
    "src/shop/stubbed.pyi": "def f() -> None: ...\n",
    "src/shop/silenced.py": "# type: ignore\nx: int = ''\n",
    "src/shop/generated.py": "def (:\n",
    "src/space/inner/mod.py": "from space.inner import other\n",
    "src/space/inner/other.py": "# only a comment",
    "my scripts/run.py": "import sys\nsys.exit(0)\n",
    "tools/run.py": "raise SystemExit\n",
    "loose script.py": "#!/usr/bin/env python\nprint(1)\n",
    "twin.py": "x = 1\n",
    "twin.pyi": "x: int\n",
    "tests/test_shop.py": "def (:\n",
    "env/pyvenv.cfg": "",
    "env/lib/site.py": "def (:\n",
  });
  writeFiles(folder, { "elsewhere/secret.py": "SECRET = 1\n" });
  symlinkSync("..", join(project, "src/shop/loop"));
  symlinkSync("knot.py", join(project, "knot.py"));
  symlinkSync("../elsewhere", join(project, "outside"));
  const state = async () => (await walk(project)).map((file) => [file, lstatSync(join(project, file)).mtimeMs]);
  const before = await state();

  const summary = await cycle([...flags("--tool", pinned()), "--target", project, ...COLD]);

  const [target] = summary.targets;
  expect(target).toMatchObject({ name: "mein-cafe", kind: "folder", dependencies: { "typeclock-tiny": "1.0" } });
  expect(target.paths).toEqual(["loose script.py", "my scripts", "src", "tools", "twin.pyi"]);
  expect(target.notes).toContain(
    "Its own checker config is left out: pyrightconfig.json, [tool.mypy] in pyproject.toml.",
  );
  expect(summary.commands.find(({ tool }) => tool === "mypy")?.argv).toContain("--explicit-package-bases");
  expect(
    summary.cells.map(({ tool, reason, coverage, timing }) => [
      tool,
      timing?.samples ?? reason,
      coverage?.checked,
      coverage?.files,
    ]),
  ).toEqual(summary.tools.map(({ id }) => [id, 3, 10, 10]));
  expect(await state()).toEqual(before);
  expect(stored(`${summary.id}/plan.json`)).not.toContain(folder);
  expect(readFileSync(join(folder, ".typeclock/.gitignore"), "utf8")).toBe("*\n");
});

test("a syntax error makes mypy incomplete, in its own words, while ty is timed", async () => {
  const project = writeFiles(join(folder, "broken"), { "good.py": "x = 1\n", "bad.py": "def (:\n" });
  const { cells } = await cycle([...flags("--tool", pinned("ty", "mypy")), "--target", project, ...COLD]);
  expect(cells).toMatchObject([
    { tool: "ty", outcome: "findings", coverage: { files: 1, checked: 1 } },
    {
      tool: "mypy",
      outcome: "incomplete",
      reason: expect.stringMatching(/^stopped early: bad\.py:1: error: .*\[syntax\]$/),
    },
  ]);
});

test("a folder in which no file can carry a mark is an error, not a pass", async () => {
  const project = writeFiles(join(folder, "silent"), { "a.py": "# mypy: ignore-errors\n" });
  const { code, stderr } = await typeclock(["run", "--tool", standIn("honest"), "--target", project, ...COLD]);
  expect(stderr).toContain("silent has no file that can prove a checker's work");
  expect(stderr).toContain("1 file silenced by a comment or a setting (a.py)");
  expect(code).toBe(2);
});

test.each([["--runner", "modal"], ["--store", "r2"], ["--publish"]])(
  "a folder is refused with %s",
  async (...option) => {
    const project = writeFiles(join(folder, "private"), { "a.py": "" });
    const { code, stderr } = await typeclock(["run", "--target", project, ...option]);
    expect(stderr).toContain(`stays private on this machine, so it cannot be timed with ${option.join(" ")}`);
    expect(code).toBe(2);
    expect(readdirSync(project)).toEqual(["a.py"]);
  },
);
