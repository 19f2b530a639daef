import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { COMMANDS } from "../../scripts/commands/index.ts";
import { runProgram } from "../../scripts/commands/program.ts";
import { WHY } from "../../src/model/rules/kinds.ts";
import { whySchema } from "../../src/model/schemas/why.ts";
import { playground, writeFiles } from "../support/cli.ts";

// The harness knows gVisor by the kernel's name, so it is started with a `uname` that gives that name.
vi.mock("../../scripts/runners/recipe.ts", async (importOriginal) => {
  const recipe = await importOriginal<typeof import("../../scripts/runners/recipe.ts")>();
  const start = `import os, runpy, sys
os.uname = lambda: os.uname_result(("Linux", "", "4.19.0-gvisor", "#1", "x86_64"))
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")`;
  const harnessArgv: typeof recipe.harnessArgv = (python, image, ...args) =>
    recipe.harnessArgv(python, image, ...args).toSpliced(-1 - args.length, 0, "-c", start);
  return { ...recipe, harnessArgv };
});

const { folder, env } = playground();
writeFiles(folder, { "shop/till.py": "def pay() -> None:\n    print()\n    boom()\n" });

async function typeclock(...args: string[]) {
  const output = { stdout: "", stderr: "" };
  const into = (name: keyof typeof output) => ({ write: (text: string) => (output[name] += text) });
  const host = { env, cache: env.TYPECLOCK_CACHE ?? "", signal: new AbortController().signal };
  const context = { ...host, cwd: folder, now: () => new Date(), stdout: into("stdout"), stderr: into("stderr") };
  return { code: await runProgram([...args, "--target", "./shop"], COMMANDS, context), ...output };
}

/** A checker that does `action` if a file that it checks calls `boom`. */
function checker(name: string, action: string) {
  const lines = [
    '#!/bin/sh\n[ "$1" = --version ] && exec echo ty dev',
    `shift; paths=$(echo "$*" | sed s/--verbose.*//); grep -rqs boom $paths && ${action}`,
    "grep -rhoE 'typeclock_(undefined|loose)_[0-9]+' $paths | sed 's/.*/`&`/'; echo 'Found 1 diagnostic'\n",
  ];
  chmodSync(join(writeFiles(folder, { [name]: lines.join("\n") }), name), 0o755);
  return `ty@./${name}`;
}

test("why shows, stores and reports no peak, and its result still verifies", async () => {
  const sides = [checker("calm", ":"), checker("crashes", "exit 101")];
  const { code, stdout, stderr } = await typeclock("why", ...sides, "--reproducer", "out");
  expect(code, stderr).toBe(0);
  const stored = readFileSync(/\S+\.json/.exec(stderr)?.[0] ?? "", "utf8");
  const report = readFileSync(join(folder, "out/REPORT.md"), "utf8");
  for (const text of [stdout, report]) expect(text).toContain("n/a (gVisor)");
  expect(stdout + stderr + report).not.toMatch(/\d [KM]iB/);
  expect(new Set(stored.match(/"peakBytes": \w+/g))).toEqual(new Set(['"peakBytes": null']));
  const result = whySchema.parse(JSON.parse(stored));
  expect([result.outcome, WHY.problems(result)]).toEqual(["found", []]);
});

test("why refuses --by memory before it runs a check", async () => {
  const { code, stderr } = await typeclock("why", checker("calm", ":"), "--by", "memory");
  expect([code, stderr]).toEqual([2, expect.stringContaining("error: gVisor inflates peaks of memory")]);
  expect(stderr).not.toContain("Timing");
});

test("why does not search a run that passed --max-memory, and says why", async () => {
  const greedy = checker("greedy", "(head -c 300000000 /dev/zero; sleep 60) | tail -c 300000000 >/dev/null");
  const { stdout } = await typeclock("why", greedy, "--max-memory", "100M", "--json");
  expect(JSON.parse(stdout)).toMatchObject({
    outcome: "unfinished",
    with: { peakBytes: null, failure: { outcome: "out-of-memory" } },
    notes: [expect.stringContaining("gVisor inflates")],
  });
});
