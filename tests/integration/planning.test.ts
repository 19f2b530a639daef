import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { planSchema } from "../../src/model/schemas/plan.ts";
import { flags, playground, type Variables, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";
import { standIn, TINY_TARGET, type Wheel } from "../support/wheels.ts";

const wheel = (name: string, version: string, more: Partial<Wheel> = {}) => ({
  name,
  version,
  files: { "m.py": "" },
  ...more,
});
const { typeclock, cycle, folder, env } = playground([
  wheel("mypy", "0.0.9"),
  wheel("pyrefly", "2.0rc1"),
  wheel("typeclock-stubs-only", "1.0", { files: { "m/__init__.pyi": "" } }),
  wheel("typeclock-unreadable", "1.0", { files: { "m.py": "", "wide.py": "x\0=\0y\0" } }),
  wheel("typeclock-future", "1.0", { requiresPython: ">=3.99" }),
  wheel("typeclock-ahead", "1.0"),
  wheel("typeclock-ahead", "2.0", { requires: ["typeclock-tiny>=2"] }),
  wheel("typeclock-many", "1.0", {
    files: { "one/__init__.py": "", "two.py": "", "tests/a.py": "" },
    requires: ["typeclock-tiny"],
  }),
]);
writeFiles(folder, { "sdists/typeclock_sdist-1.0.tar.gz": "" });
const NO_INDEX = { UV_DEFAULT_INDEX: join(folder, ".wheels") };
const HONEST = ["--tool", standIn("honest")];

async function plan(args: string[], extra?: Variables) {
  const { stdout, stderr } = await typeclock(["run", "--dry-run", "--json", ...args], extra);
  expect(stderr).not.toContain("error");
  return planSchema.parse(JSON.parse(stdout));
}

test("a dry run prints the plan and the number of runs, in any letter case, and writes nothing", async () => {
  const { stdout } = await typeclock([
    "run",
    "--dry-run",
    "--tool",
    "MyPy==2.5.0",
    "--target",
    "Requests==2.34.2",
    "--protocol",
    "FULL",
    "--data",
    "dry",
  ]);
  expect(stdout).toContain("mypy requests --strict");
  expect(stdout).toContain("4 cells, 28 sandboxes (2 probes), 106 runs (80 timed)");
  expect(existsSync(join(folder, "dry"))).toBe(false);
});

test("a package's file that is not UTF-8 is named and left out", async () => {
  const [{ paths, notes }] = (await plan([...HONEST, "--target", "typeclock-unreadable"])).targets;
  expect([paths, notes[0]]).toEqual([["m.py"], "Left out (not UTF-8, which checkers cannot read): wide.py."]);
});

test("--as-of takes that day's releases, leaves out a tool below 0.1.0, and spares pins", async () => {
  const tools = flags("--tool", ["ty", "mypy", ...pinned("zuban")]);
  const { tools: chosen, omitted, targets } = await plan([...tools, "--target", "requests", "--as-of", "2025-12-31"]);
  expect(chosen.map(({ id, version }) => `${id} ${version}`)).toEqual(["mypy 1.19.1", "zuban 0.11.1"]);
  expect(omitted).toEqual([{ name: "ty", reason: "its newest release, 0.0.8, is below 0.1.0" }]);
  expect(targets[0].version).toBe("2.32.5");
});

test("without CPython 3.13 another interpreter is used, and the plan says so", async () => {
  // This one claims to be 3.12.99, beside the files that uv keeps among its interpreters.
  const real = execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).trim();
  const pythons = writeFiles(join(folder, "pythons"), {
    ".lock": "",
    "old/bin/python3": `#!/bin/sh\necho 3.12.99 ${real}\n`,
  });
  chmodSync(join(pythons, "old/bin/python3"), 0o755);
  const bare = {
    PATH: "/nowhere",
    PYENV_ROOT: "/nowhere",
    UV_PYTHON_INSTALL_DIR: pythons,
    UV_PYTHON_DOWNLOADS: "never",
  };
  const cache = writeFiles(join(folder, "cache"), { "pythons/.gitignore": "*" });
  symlinkSync(join(env.TYPECLOCK_CACHE ?? "", "toolchain"), join(cache, "toolchain"));
  const [target] = (
    await plan([...HONEST, "--target", TINY_TARGET], { ...bare, TYPECLOCK_CACHE: cache, TYPECLOCK_PYTHON: "" })
  ).targets;
  expect(target.notes).toEqual([expect.stringContaining("Runs on CPython 3.12.99, not the methodology's 3.13")]);
});

test("two releases of a tool get ids of their own and the full protocol", async () => {
  const { tools, protocol } = await plan([
    ...flags("--tool", [standIn("slow"), standIn("honest")]),
    "--target",
    TINY_TARGET,
  ]);
  expect(tools.map(({ id }) => id)).toEqual(["ty@900.1", "ty@900.2"]);
  expect(protocol.name).toBe("full");
});

test("a pre-release is left out, and a tool that cannot be resolved stays as install-failed", async () => {
  // The image needs hyperfine from the index, so it is built before the index is taken away.
  const cell = ["--target", TINY_TARGET, "--config", "defaults", "--scenario", "warm"];
  await cycle([...HONEST, ...cell]);
  const { omitted, cells } = await cycle(
    [...HONEST, ...flags("--tool", ["pyrefly", "mypy", "zuban"]), ...cell],
    NO_INDEX,
  );
  expect(omitted.map(({ reason }) => reason)).toEqual([
    "its newest release, 2.0rc1, is a pre-release",
    "its newest release, 0.0.9, is below 0.1.0",
  ]);
  expect(cells.map(({ tool, outcome }) => `${tool} ${outcome}`)).toEqual(["ty clean", "zuban install-failed"]);
});

test("a package's import names come from its wheel, and its dependencies are locked by hash", async () => {
  const [target] = (await plan([...HONEST, "--target", "Typeclock_Many"])).targets;
  expect(target).toMatchObject({ name: "typeclock-many", kind: "package", paths: ["one", "two.py"] });
  expect(target.dependencies).toEqual([
    { name: "typeclock-tiny", version: "1.0", hashes: [expect.stringMatching(/^\w{64}$/)] },
  ]);
});

const refusing = createServer((_, response) => response.writeHead(503).end());
await once(refusing.listen(0, "127.0.0.1"), "listening");
afterAll(() => void refusing.close());

describe("bad input gets one message that names the cause, and leaves nothing behind", () => {
  const DOWN = {
    UV_DEFAULT_INDEX: `http://me:hunter2@127.0.0.1:${(refusing.address() as AddressInfo).port}/`,
    UV_HTTP_RETRIES: "0",
  };
  mkdirSync(join(folder, "empty"));
  writeFiles(folder, { "ground/mypy.ini": "" });

  test.each([
    [["--tool", "pytype"], {}, 2, "The tools are ty, pyrefly, mypy, pyright, basedpyright, zuban"],
    [["--tool", "ty>=1"], {}, 2, "--tool takes NAME or NAME==VERSION"],
    [["--tool", "ty==0.0.0.1", "--target", TINY_TARGET], {}, 2, "ty 0.0.0.1 cannot be had"],
    [["--target", "reqests"], NO_INDEX, 2, "The built-in targets are requests, rich, fastapi, django, pandas"],
    [["--target", "requests==0.0.0.1"], {}, 2, "requests 0.0.0.1 cannot be had"],
    [["--target", "typeclock-ahead"], {}, 2, "Pin an older one, as typeclock-ahead==VERSION"],
    [["--target", "typeclock-sdist"], { ...NO_INDEX, UV_FIND_LINKS: join(folder, "sdists") }, 2, "has no wheel"],
    [["--target", "typeclock-stubs-only", "--exclude", "*.pyi"], {}, 2, "leaves no file of typeclock-stubs-only"],
    [["--target", "typeclock-future==1.0"], {}, 1, "No interpreter fits typeclock-future 1.0"],
    [["--target", "./missing"], {}, 2, "There is no folder at ./missing"],
    [["--target", "empty"], {}, 2, "No Python source was found"],
    [["--exclude", "x"], {}, 2, "need a folder or a package as --target"],
    [["--as-of", "2026-02-30"], {}, 2, "a real date as YYYY-MM-DD"],
    [["--as-of", "9999-01-01"], {}, 2, "is in the future"],
    [["--timeout", "soon"], {}, 2, "--timeout takes seconds"],
    [["--config", "lenient"], {}, 2, "Allowed choices are defaults, strict"],
    [["--resume", "20200101T000000Z"], {}, 2, "The store has no 20200101T000000Z/plan.json"],
    [["--resume", "20200101T000000Z", "--tool", "ty"], {}, 2, "cannot be used with"],
    [["--target", "requests"], DOWN, 1, "The package index cannot be reached"],
    [["--target", TINY_TARGET], { TYPECLOCK_PYTHON: "/no/python" }, 2, "TYPECLOCK_PYTHON is /no/python"],
    [["--target", TINY_TARGET], { TYPECLOCK_SANDBOXES: join(folder, "ground/below") }, 2, "checkers would read"],
  ])("%j", async (args, variables, code, message) => {
    const result = await typeclock(["run", ...args, "--data", "refused"], variables);
    expect(result).toEqual({ code, stdout: "", stderr: expect.stringContaining(message) });
    expect(result.stderr).toMatch(/^(Resolving versions\n)?error: .*\n$/);
    expect(result.stderr).not.toContain("hunter2");
    expect(existsSync(join(folder, "refused"))).toBe(false);
  });
});
