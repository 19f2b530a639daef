import { existsSync, readdirSync } from "node:fs";
import { homedir, hostname } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { walk } from "../../scripts/host/files.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { flags, playground } from "../support/cli.ts";
import { sandboxProcesses } from "../support/processes.ts";
import { type Behaviour, standIn, standInVersion, TINY_TARGET } from "../support/wheels.ts";

const { cycle, typeclock, manifest, stored, folder, env } = playground();
const tools = (...behaviours: Behaviour[]) => [...flags("--tool", behaviours.map(standIn)), "--target", TINY_TARGET];

describe("a cycle of misbehaving checkers", () => {
  const failures = [
    ["killed", "crashed", "was killed by SIGSEGV"],
    ["greedy", "out-of-memory", "JavaScript heap out of memory"],
    ["idle", "incomplete", "checked only 0 of 3 files"],
    ["echoes", "incomplete", "checked only 0 of 3 files"],
    ["mute", "incomplete", "exited with 1 without its closing line"],
    ["blind", "incomplete", "could not see the installed dependencies"],
    ["lax", "incomplete", "strict was not in force: a bare `list` was not flagged"],
    ["renamed", "incomplete", "strict was not in force: warning[unknown-rule]"],
    ["impostor", "install-failed", `--version does not say ${standInVersion("impostor")}: ty 1.2.3`],
    ["broken", "install-failed", "could not be installed"],
  ] as const;
  let summary: Summary;
  const cellsOf = (behaviour: Behaviour) =>
    summary.cells.filter(({ tool }) => tool === `ty@${standInVersion(behaviour)}`);

  beforeAll(async () => {
    const all = tools("honest", "noisy", ...failures.map(([behaviour]) => behaviour));
    summary = await cycle([...all, "--config", "strict", "--protocol", "quick"], { MYPYPATH: "/leak", CI: "true" });
  });

  test.each(failures)("%s is %s, with no time and no sandbox after the probe", (behaviour, outcome, reason) => {
    expect(cellsOf(behaviour)).toHaveLength(2);
    for (const cell of cellsOf(behaviour)) {
      expect(cell).toMatchObject({ outcome, reason: expect.stringContaining(reason) });
      expect(cell).not.toHaveProperty("timing");
      expect(manifest(cell.manifest).configs.strict?.sandboxes).toEqual([]);
    }
  });

  test("the honest ones are timed all the same", () => {
    expect(cellsOf("honest")).toMatchObject([
      { scenario: "cold", outcome: "clean", reason: null, evicted: true, timing: { samples: 3 } },
      { scenario: "warm", outcome: "clean", evicted: null, timing: { samples: 3 } },
    ]);
    expect(cellsOf("noisy")[0]).toMatchObject({ outcome: "findings", coverage: { files: 3, checked: 3 } });
  });

  test("a long log keeps its two ends and says what was cut", () => {
    const log = stored(cellsOf("noisy")[0].log ?? "");
    expect(log).toMatch(/^tiny\/a\.py:0: .*\[typeclock cut \d+ bytes here\].*\nFound 9000 diagnostics\n$/s);
    expect(log.length).toBeLessThan(8300);
  });

  test("a checker sees the listed variables, and none of the user's", () => {
    const [, names] = /variables (.*)/.exec(stored(cellsOf("noisy")[0].log ?? "")) ?? [];
    // hyperfine adds its own.
    const seen = names.split(" ").filter((name) => !name.startsWith("HYPERFINE_"));
    expect(seen).toEqual(Object.keys(manifest(cellsOf("noisy")[0].manifest).environment).sort());
    expect(seen).toEqual(["HOME", "LANG", "PATH", "TMPDIR", "VIRTUAL_ENV"]);
  });

  test("no stored file holds a path or the name of the machine, and no sandbox record is left", async () => {
    const keys = await walk(join(folder, ".typeclock/manifests"), summary.id);
    expect(keys.filter((key) => key.includes("/sandboxes/"))).toEqual([]);
    expect(keys).toHaveLength(1 + 12 * 4);
    for (const key of keys) {
      for (const secret of [folder, `${homedir()}/`, "/var/tmp", "file://"]) expect(stored(key)).not.toContain(secret);
      expect(stored(key).split(/[^\w.-]+/)).not.toContain(hostname());
    }
  });
});

test("a checker that hangs is timed out and leaves no process; with nothing timed, the cycle fails", async () => {
  const { code, stderr } = await typeclock([
    "run",
    ...tools("hangs"),
    "--config",
    "defaults",
    "--timeout",
    "1.5",
    "--data",
    "hung",
  ]);
  expect(stderr).toContain("timed-out, still running after 1.5 s");
  expect(stderr).toContain("nothing was timed");
  expect(code).toBe(1);
  expect(sandboxProcesses(env.TYPECLOCK_LOCK)).toEqual([]);
  expect(existsSync(join(folder, "hung/cycles"))).toBe(false);
  const [id] = readdirSync(join(folder, "hung/manifests"));
  expect(stored(`${id}/typeclock-tiny/ty/cold-defaults.log`, "hung")).toContain("thinking");
});

test("one bad sample is enough, and the cell's other sandboxes are not run", async () => {
  const { cells } = await cycle([...tools("seventh"), "--config", "defaults", "--protocol", "full"]);
  expect(cells).toMatchObject([
    { scenario: "cold", outcome: "clean", timing: { samples: 10 } },
    {
      scenario: "warm",
      outcome: "crashed",
      reason: "exited with 101: thread 'main' panicked at src/lib.rs:7:7: unlucky",
    },
  ]);
  const sandboxes = manifest(cells[1].manifest).configs.defaults?.sandboxes ?? [];
  // One run populates and three warm up, so the seventh is the third sample.
  expect(sandboxes.map(({ samples }) => samples.map(({ exitCode }) => exitCode))).toEqual([
    [0, 0, 101, 0, 0, 0, 0, 0, 0, 0],
  ]);
  expect(stored(cells[1].log ?? "")).toContain("unlucky");
  expect(manifest(cells[0].manifest).machines).toHaveLength(1);
});

test("where files cannot leave the page cache, the cell says so", async () => {
  const options = [...tools("honest"), "--config", "defaults", "--scenario", "cold"];
  const { cells } = await cycle(options, { TYPECLOCK_SANDBOXES: "/dev/shm" });
  expect(cells).toMatchObject([{ outcome: "clean", evicted: false }]);
});
