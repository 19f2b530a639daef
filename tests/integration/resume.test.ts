import { spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { BUSY_WARNING } from "../../src/model/rules/results.ts";
import { playground } from "../support/cli.ts";
import { sandboxProcesses } from "../support/processes.ts";
import { standIn, TINY_TARGET } from "../support/wheels.ts";

const { start, cycle, typeclock, manifest, folder, env } = playground();
const ONE_CELL = ["--target", TINY_TARGET, "--config", "defaults", "--scenario", "cold"];
const PATIENTLY = { timeout: 120_000, interval: 50 };
const running = () => sandboxProcesses(env.TYPECLOCK_LOCK);

test("after kill -9, --resume finishes the same plan, keeps every saved sandbox and counts none twice", async () => {
  const { child, exit, saw } = start(["run", "--tool", standIn("slow"), ...ONE_CELL, "--data", "killed"]);
  await saw(/\[3\/4\]/);
  child.kill("SIGKILL");
  await exit;
  const [id] = readdirSync(join(folder, "killed/manifests"));
  const sandboxes = join(folder, "killed/manifests", id, "sandboxes");
  const saved = readdirSync(sandboxes)
    .filter((name) => /^\w.*_cold_/.test(name))
    .flatMap((name) => JSON.parse(readFileSync(join(sandboxes, name), "utf8")).samples);
  expect(saved).not.toHaveLength(0);
  expect(existsSync(join(folder, "killed/cycles"))).toBe(false);

  const planPath = join(folder, "killed/manifests", id, "plan.json");
  const plan = readFileSync(planPath, "utf8");
  writeFileSync(planPath, plan.replace(/"cpus": \d+/, '"cpus": 999'));
  const elsewhere = await typeclock(["run", "--resume", id, "--data", "killed"]);
  expect(elsewhere.stderr).toMatch(/The machine class has drifted\. The plan is for .* 999 cores/);
  expect(elsewhere.stderr).not.toMatch(/cold \d\/3: /);
  expect(elsewhere.code).toBe(1);
  writeFileSync(planPath, plan);

  // uv can find no package, so this also shows that a cached image installs nothing.
  const summary = await cycle(["--resume", id.toLowerCase(), "--data", "killed"], {
    UV_OFFLINE: "1",
    UV_INDEX: "/nowhere",
  });
  const samples = manifest(summary.cells[0].manifest, "killed").configs.defaults?.sandboxes.flatMap(
    (each) => each.samples,
  );
  expect(summary.id).toBe(id);
  expect(samples).toEqual(expect.arrayContaining(saved));
  expect(new Set(samples?.map(({ seconds }) => seconds)).size).toBe(3);
  expect(existsSync(sandboxes)).toBe(false);
  expect((await typeclock(["verify", id, "--data", "killed"])).code).toBe(0);
});

test.each(["SIGINT", "SIGKILL"] as const)(
  "%s during a run leaves no process, and a second cycle is refused until then",
  async (signal) => {
    const { child, exit } = start(["run", "--tool", standIn("hangs"), ...ONE_CELL, "--data", signal]);
    // The fork server, the harness, hyperfine, the checker, and a child that has left the checker's group.
    await vi.waitFor(() => expect(running()).toHaveLength(5), PATIENTLY);

    const second = await typeclock(["run", "--tool", standIn("honest"), ...ONE_CELL, "--data", "second"]);
    expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining("Another typeclock cycle is running") });
    expect(existsSync(join(folder, "second"))).toBe(false);
    // A mistake is named at once, and not after the wait.
    for (const line of [
      "reproduce nothing.json",
      "releases --tool ty==1.0.0 --tool ty==1.5.0",
      "conformance --suite nope",
    ])
      expect((await typeclock(line.split(" "))).code, line).toBe(2);

    child.kill(signal);
    const { code, stderr } = await exit;
    if (signal === "SIGINT") {
      expect(running()).toEqual([]);
      expect(stderr).toMatch(/run --resume \w+ --data SIGINT\nerror: Interrupted\.\n$/);
      expect(code).toBe(130);
    }
    await vi.waitFor(() => expect(running()).toEqual([]), PATIENTLY);
  },
);

test("a busy machine gets a warning, which the manifest keeps", async () => {
  const spinners = [1, 2, 3].map(() => spawn("timeout", ["120", "sh", "-c", "while :; do :; done"]));
  try {
    const { stderr, stdout } = await typeclock([
      "run",
      "--json",
      "--tool",
      standIn("slow"),
      ...ONE_CELL,
      "--scenario",
      "warm",
    ]);
    const [, warm] = JSON.parse(stdout).cells;
    expect(stderr).toContain(`warning: ${BUSY_WARNING}`);
    expect(warm.warnings).toEqual([BUSY_WARNING]);
    expect(manifest(warm.manifest).configs.defaults?.sandboxes[0].warnings).toEqual([BUSY_WARNING]);
  } finally {
    for (const spinner of spinners) spinner.kill();
  }
});
