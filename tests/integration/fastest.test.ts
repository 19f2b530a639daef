import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fastestSchema } from "../../src/model/schemas/fastest.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";
import { standIn, TINY_TARGET } from "../support/wheels.ts";

const { typeclock, start, folder } = playground();

test("a folder's name alone ranks the checkers, the fast ones first, and stores only the runs", async () => {
  writeFiles(folder, { "runs/app/__init__.py": "x: int = 1\n", "runs/app/b.py": "from app import x\n" });
  const tools = flags("--tool", [...pinned("mypy", "zuban", "ty"), standIn("idle")]);
  const { code, stdout, stderr } = await typeclock(["runs", "--json", ...tools]);
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/ty 1\.5\.0 checked 2 files in .*Zuban [\d.]+ checked 2 files.*mypy [\d.]+ checked 2 files/s);
  const result = fastestSchema.parse(JSON.parse(stdout));
  expect(result.results.map(({ outcome, rank }) => `${outcome} ${rank && "ranked"}`)).toEqual([
    ...Array(3).fill("clean ranked"),
    "incomplete null",
  ]);

  const verify = () => typeclock(["verify", `fastest/${result.id}`]);
  expect(await verify()).toMatchObject({ code: 0 });
  const path = join(folder, ".typeclock/fastest", `${result.id}.json`);
  const stored = readFileSync(path, "utf8");
  expect(stored).not.toContain('"rank"');
  expect((await typeclock(["show", result.id, "--json"])).stdout).toBe(stdout);
  writeFiles(folder, { "sent.json": stored, "other.json": "{}" });
  expect((await typeclock(["show", "sent.json"])).stdout).toMatch(/^Which checker is fastest on runs/);
  expect(await typeclock(["show", "other.json"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("not a result of typeclock"),
  });
  writeFileSync(path, stored.replace(/"seconds": [\d.]+/, '"seconds": 9'));
  expect(await verify()).toMatchObject({ code: 1, stdout: expect.stringContaining("changed since it was stored") });
});

test("checkers that choose different files are not ranked, and the files and the way on are named", async () => {
  const settings = '[tool.mypy]\nfiles = ["a.py"]\n';
  writeFiles(folder, { "apart/a.py": "x = 1\n", "apart/b.py": "y = 1\n", "apart/pyproject.toml": settings });
  const tools = flags("--tool", pinned("mypy", "ty"));
  const { stdout } = await typeclock(["apart", "--config", "own", ...tools]);
  expect(stdout).toMatch(/no two of them did the same work.*ty checked 1 file that another checker did not: b\.py/s);
  const advised = /same files and strict settings:\n.* -- (.*)/.exec(stdout)?.[1].split(" ") ?? [];
  expect((await typeclock(advised)).stdout).toContain("ty is the fastest on apart");
});

test("Ctrl-C gives the times so far, and says what is missing", async () => {
  const { child, saw, exit } = start([TINY_TARGET, ...flags("--tool", [standIn("honest"), ...pinned("mypy")])]);
  await saw(/Probing mypy/);
  child.kill("SIGINT");
  const { code, stdout } = await exit;
  expect(code).toBe(130);
  expect(stdout).toMatch(/ty took .* no other checker has a time.*interrupted before it had timed mypy/s);
});

test("a checker that hangs beside another is tried alone before it is blamed, and costs the other nothing", async () => {
  const tools = flags("--tool", [standIn("honest"), standIn("hangs")]);
  const { code, stdout, stderr } = await typeclock([TINY_TARGET, ...tools, "--timeout", "3"]);
  expect([code, stderr.match(/Probing ty@900\.4/g)?.length]).toEqual([0, 2]);
  expect(stdout).toMatch(/ty 900\.1 took .*ty 900\.4 timed out/s);
});

test("if no checker is timed, the command fails and advises `why`", async () => {
  expect(await typeclock([TINY_TARGET, "--tool", standIn("killed")])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(
      /No checker finished.* why ty==900\.5 --target typeclock-tiny==1\.0 --config strict/s,
    ),
  });
});
