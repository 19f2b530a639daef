import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { versusSchema } from "../../src/model/schemas/paired.ts";
import { playground, writeFiles } from "../support/cli.ts";
import { sandboxProcesses } from "../support/processes.ts";
import { RELEASES } from "../support/releases.ts";
import { standIn, standInVersion, TINY_TARGET } from "../support/wheels.ts";

const { folder, env, start, typeclock } = playground();
const TARGET = ["--target", TINY_TARGET];
const HONEST = standIn("honest");
const wheelOf = (version: string) => `.wheels/ty/ty-${version}-py3-none-any.whl`;

async function versus(args: string[]) {
  const { code, stdout, stderr } = await typeclock(["versus", "--json", ...args]);
  if (stdout === "") throw new Error(`versus exited with ${code}:\n${stderr}`);
  const result = versusSchema.parse(JSON.parse(stdout));
  return { code, stderr, stdout, id: result.id, ...result.comparisons[0] };
}

/** A checker in a few lines of shell, which passes the probe and then does `action` in every timed run. */
function script(name: string, action: string) {
  const names = "grep -rhoE 'typeclock_(undefined|loose)_[0-9]+' . | sed 's/.*/`&`/'";
  const text = `#!/bin/sh\n[ "$1" = --version ] && exec echo ty dev\n${names} | grep . || { ${action}; }\necho 'Found 1 diagnostic'\n`;
  chmodSync(join(writeFiles(folder, { [name]: text }), name), 0o755);
  return `ty@./${name}`;
}

test("a real checker is compared on two versions of the code, and verify checks the stored rounds", async () => {
  writeFiles(folder, { "old/app.py": "x: int = 1\n", "new/app.py": "x: int = 2\n", "new/more.py": "y: int = 3\n" });
  const side = `TY_MAX_PARALLELISM=1 ty==${RELEASES.ty} --output-format concise`;
  const result = await versus([side, "--before", "old", "--after", "new", "--budget", "1", "--data", "real"]);
  expect(result).toMatchObject({ code: 0, target: "new", config: "own", ratio: expect.any(Number) });
  expect([result.a.probe?.checked, result.b.probe?.checked]).toEqual([1, 2]);
  expect(result.b.command.argv.slice(-2)).toEqual(["--output-format", "concise"]);
  expect(result.b.command.env).toEqual({ TY_MAX_PARALLELISM: "1" });

  const path = join(folder, "real/versus", `${result.id}.json`);
  expect((await typeclock(["show", result.id, "--data", "real", "--json"])).stdout).toBe(result.stdout);
  const verify = () => typeclock(["verify", result.id, "--data", "real"]);
  expect(await verify()).toMatchObject({ code: 0 });
  writeFileSync(path, readFileSync(path, "utf8").replace(/"cpuSeconds": [\d.]+/, '"cpuSeconds": 9'));
  expect(await verify()).toMatchObject({ code: 1, stdout: expect.stringContaining("changed since it was stored") });
});

test("a side that only sleeps longer is slower, fails the guard, and finds no cache in any run", async () => {
  const fresh = '[ -e cache -o -e "$HOME/cache" ] && exit 3; mkdir -p cache/deep "$HOME/cache"';
  const sides = [script("brisk", fresh), script("sleepy", `${fresh}; sleep 0.7`)];
  const result = await versus([...sides, ...TARGET, "--fail-if-slower", "10"]);
  expect(result).toMatchObject({ code: 1, verdict: "slower", b: { build: { kind: "executable", file: "sleepy" } } });
  expect(result.stderr).toMatch(/The rounds may take up to .*The change was not cleared: it is more than 10% slower/s);
  expect(result.rounds.length).toBeGreaterThan(1);
  expect(result.stdout).not.toContain(folder);
});

test("a side's secret variable reaches its checker, and is neither shown nor stored", async () => {
  const side = `TOKEN=abcdefgh123 ${script("telling", 'echo "the token is $TOKEN, of $(printf %s $TOKEN | wc -c) letters"; exit 3')}`;
  const outputs: string[] = [];
  for (const command of [
    ["versus", side, HONEST],
    ["why", side],
  ])
    outputs.push((await typeclock([...command, ...TARGET, "--dry-run", "--json"])).stdout);
  for (const output of outputs) expect(JSON.parse(output).sides[0].command.env).toEqual({ TOKEN: "<secret>" });

  const { stdout, stderr } = await typeclock(["versus", side, HONEST, ...TARGET, "--data", "secret"]);
  const [name] = readdirSync(join(folder, "secret/versus"));
  const stored = readFileSync(join(folder, "secret/versus", name), "utf8");
  expect(stored).toContain("the token is <secret>, of 11 letters");
  expect(stdout).toContain("why 'TOKEN=$TOKEN ty@./telling'");
  expect([...outputs, stdout, stderr, stored].join()).not.toContain("abcdefgh123");
  expect(await typeclock(["why", "TOKEN=$TOKEN ty@./telling", ...TARGET])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("write the value in place of $TOKEN"),
  });
});

test("two sides that differ in a setting of the allocator are told apart by it", async () => {
  const sides = [1, 8].map((count) => `MALLOC_ARENA_MAX=${count} ${HONEST}`);
  const { stdout } = await typeclock(["versus", ...sides, ...TARGET, "--dry-run", "--json"]);
  expect(JSON.parse(stdout).sides.map(({ label }) => label.split(" ")[0])).toEqual([
    "MALLOC_ARENA_MAX=1",
    "MALLOC_ARENA_MAX=8",
  ]);
});

test("a local wheel that hangs gives a bound, and leaves no process", async () => {
  const side = `ty@${wheelOf(standInVersion("hangs"))}`;
  const result = await versus([script("quick", ":"), side, ...TARGET, "--timeout", "3"]);
  expect(result).toMatchObject({ code: 0, verdict: "slower", ratio: null, high: null, b: { seconds: null } });
  expect(result.low).toBeCloseTo(3 / Math.max(...result.rounds.map(({ a }) => a?.seconds ?? 0)), 2);
  expect(sandboxProcesses(env.TYPECLOCK_LOCK)).toEqual([]);
});

test("a run without its closing line fails its side, though the probe passed, and a first side that fails leaves a guard unsure", async () => {
  const result = await versus([script("mute", "exit 0"), HONEST, ...TARGET, "--fail-if-slower", "0"]);
  expect(result).toMatchObject({
    code: 1,
    verdict: "failed",
    guard: { verdict: "unsure" },
    a: { seconds: null },
    b: { seconds: expect.any(Number) },
  });
  expect(result.reason).toBe("ty (mute): exited with 0 without its closing line");
});

test("a flag that changes the work shows in the probe, and leaves both times without a ratio", async () => {
  const side = `pyrefly==${RELEASES.pyrefly}`;
  const guard = ["--fail-if-slower", "10", "--fail-if-unsure"];
  const { code, stdout } = await typeclock([
    "versus",
    side,
    `${side} --preset strict`,
    ...TARGET,
    "--markdown",
    ...guard,
  ]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^### The change was not cleared: unequal work/)]);
  expect(stdout).toContain("unequal-work: only one side checks unannotated bodies.");
  expect(stdout.match(/^\| pyrefly .*\d m?s \|.* MiB \|$/gm)).toHaveLength(2);
  expect(stdout).not.toContain("ratio");
});

test("memory is that of all a side's processes, and has a guard", async () => {
  const hold = "python -c 'import time; x = b\"x\" * 60_000_000; time.sleep(1)'";
  const sides = [script("one", hold), script("three", `${hold} & ${hold} & ${hold}; wait`)];
  const result = await versus([...sides, ...TARGET, "--fail-if-larger", "20"]);
  expect(result).toMatchObject({ code: 1, ending: "answered", memory: { verdict: "more" } });
  expect(result.stderr).toContain("not cleared: it is more than 20% larger in memory.");
});

test("a warm side keeps a cache of its own, and must prove its work from that cache", async () => {
  const keeps = (name: string) =>
    script(name, `[ -e cache ] || { sleep 3; echo ${name} > cache; }; grep -q ${name} cache || exit 3`);
  const warm = [...TARGET, "--scenario", "warm", "--budget", "0.5"];
  const result = await versus([keeps("left"), keeps("right"), ...warm]);
  expect(result).toMatchObject({ scenario: "warm", ratio: expect.any(Number), a: { cacheFiles: 1 } });
  expect(Math.max(...result.rounds.flatMap(({ a, b }) => [a?.seconds ?? 9, b?.seconds ?? 9]))).toBeLessThan(3);

  const lazy = readFileSync(join(folder, "left"), "utf8").replace(
    "dev\n",
    "dev\n[ -e seen ] && exec echo 'All checks passed!'; : > seen\n",
  );
  writeFileSync(join(folder, "lazy"), lazy, { mode: 0o755 });
  expect((await versus(["ty@./lazy", "ty@./lazy", ...warm])).reason).toMatch(/^ty \(lazy\): checked only 0 of/);
});

test("a side's own dependency is installed for it alone, and named", async () => {
  writeFiles(folder, { "plain/app.py": "x: int = 1\n" });
  const result = await versus([HONEST, `${HONEST} --with ${TINY_TARGET}`, "--target", "./plain", "--budget", "0.1"]);
  expect(result.differences).toEqual([{ name: "typeclock-tiny", a: null, b: "1.0" }]);
});

test("a blind target is refused before any checker runs", async () => {
  writeFiles(folder, { "blind/app.py": "import nowhere_to_be_found\n" });
  const { code, stderr } = await typeclock(["versus", HONEST, HONEST, "--target", "./blind", "--data", "unused"]);
  expect(code).toBe(2);
  expect(stderr).toMatch(/error: .*nowhere_to_be_found.*--allow-unresolved/);
  expect(existsSync(join(folder, "unused"))).toBe(false);
});

/** Starts sides whose runs never end after the first, and waits until one of them is held. */
async function held(name: string) {
  const sides = ["a", "b"].map((side) => {
    const mark = join(folder, `${name}-${side}.ran`);
    return script(`${name}-${side}`, `[ -e ${mark} ] && sleep 600; : > ${mark}`);
  });
  const worker = start(["versus", ...sides, ...TARGET, "--json", "--data", name]);
  await worker.saw(/after 1 round/);
  const read = (id: string, file: string) => {
    try {
      return readFileSync(`/proc/${id}/${file}`, "utf8");
    } catch {
      return "";
    }
  };
  const ours = () => sandboxProcesses(env.TYPECLOCK_LOCK);
  const sleepers = () => ours().filter((id) => read(id, "comm") === "sleep\n");
  await expect
    .poll(() => sleepers().length === 2 && sleepers().some((id) => /\) T /.test(read(id, "stat"))), { timeout: 60_000 })
    .toBe(true);
  // The fork server, and its child that runs the rounds.
  const harness = ours().filter((id) => read(id, "cmdline").endsWith("/harness\0"));
  expect(harness).toHaveLength(2);
  return { ...worker, harness, noneLeft: () => expect.poll(ours, { timeout: 30_000 }).toEqual([]) };
}

test("Ctrl-C prints and stores what is known", async () => {
  const { child, exit, noneLeft } = await held("interrupted");
  child.kill("SIGINT");
  const { code, stdout } = await exit;
  expect(code).toBe(130);
  expect(JSON.parse(stdout).comparisons).toMatchObject([{ ending: "interrupted", rounds: [{ kind: "whole" }] }]);
  expect(readdirSync(join(folder, "interrupted/versus"))).toHaveLength(1);
  await noneLeft();
});

test.each([false, true])("no process, held or running, outlives kill -9 (of the harness too: %s)", async (both) => {
  const { child, harness, noneLeft } = await held(`killed-${both}`);
  if (both) for (const id of harness) process.kill(Number(id), "SIGKILL");
  child.kill("SIGKILL");
  await noneLeft();
});
