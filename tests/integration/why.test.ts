import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { whySchema } from "../../src/model/schemas/why.ts";
import { playground, writeFiles } from "../support/cli.ts";
import { sandboxProcesses } from "../support/processes.ts";

const { folder, env, start, typeclock } = playground();
const read = (...path: string[]) => readFileSync(join(folder, ...path), "utf8");

async function why(args: string[]) {
  const { code, stdout, stderr } = await typeclock(["why", "--json", ...args]);
  if (code !== 0) throw new Error(`why exited with ${code}:\n${stderr}`);
  return whySchema.parse(JSON.parse(stdout));
}

/** A checker in a few lines of shell. In its `action`, `has` looks for a word in the files that it is to check. */
function script(name: string, action: string) {
  const lines = [
    '#!/bin/sh\n[ "$1" = --version ] && exec echo ty dev',
    'shift; paths=$(echo "$*" | sed s/--verbose.*//); has() { grep -rqs "$1" $paths; }',
    'panic() { echo "thread main panicked at src/$1.rs:1:1:"; echo oops; exit 101; }',
    action,
    "grep -rhoE 'typeclock_(undefined|loose)_[0-9]+' $paths | sed 's/.*/`&`/'; echo 'Found 1 diagnostic'\n",
  ];
  chmodSync(join(writeFiles(folder, { [name]: lines.join("\n") }), name), 0o755);
  return `ty@./${name}`;
}

const ORDINARY = "def plain(x: int) -> int:\n    y = x + 1\n    return y\n";
// Other line ends, a wide character before the place, and an `elif`, none of which may move a line or break the copy.
const TROUBLE = `'''Caf\u00e9 \u{1F600}'''\n${ORDINARY}\nclass Till:\n    @staticmethod\n    def pay(x: int) -> str:\n        if x: return "\u{1F600}"\n        elif x < 0:\n            print("\u{1F600}"); boom(x)\n        return ""\n`;
writeFiles(join(folder, "shop"), {
  "pyproject.toml": '[project]\nname = "shop"\nversion = "0"\ndependencies = []\n[tool.ty.rules]\n',
  "src/shop/__init__.py": 'open(__file__ + ".ran", "w")\n',
  "src/shop/cart.py": ORDINARY,
  "src/shop/till.py": TROUBLE.replaceAll("\n", "\r\n"),
});
const SHOP = ["--target", "shop"];
const PLACE = { file: "src/shop/till.py", line: 11, endLine: 11 };
const CRASHES = script("crashes", "has boom && panic one");

test("a real checker's slow line is found, and verify holds the result to its runs", async () => {
  execFileSync("python3", [join(ROOT, "tests/support/haystack.py"), "call", join(folder, "hay"), "74"]);
  const result = await why(["ty==0.0.70", "--target", "hay"]);
  expect(result).toMatchObject({ outcome: "found", without: { probe: { files: 75, checked: 75 } } });
  expect(result.places).toMatchObject([{ file: "depot/unit073.py", source: ["    archive(dict(parcel))  # needle"] }]);

  const verify = () => typeclock(["verify", `why/${result.id}`]);
  expect(await verify()).toMatchObject({ code: 0 });
  const forged = { ...result, pairs: result.pairs.map((pair) => ({ ...pair, without: pair.with })) };
  writeFileSync(join(folder, ".typeclock/why", `${result.id}.json`), JSON.stringify(forged));
  expect(await verify()).toMatchObject({ code: 1, stdout: expect.stringContaining("about the same without them") });
});

test("a crash is shrunk to a line, with a report, in a folder that is never overwritten once it holds more", async () => {
  const result = await why([script("calm", ":"), CRASHES, ...SHOP, "--reproducer", "out"]);
  expect(result).toMatchObject({ outcome: "found", symptom: "crash", places: [PLACE], reproducer: { lines: 1 } });
  expect(result.reproducer).toMatchObject({ run: { failure: { outcome: "crashed" } }, comparison: { failure: null } });
  expect(read("out/repro.py")).toContain("boom");
  expect(read("out/REPORT.md")).toMatch(/crashes on 1 line of code.*ty check repro\.py.*panicked at.*ty \(calm\)/s);
  expect(read("shop/src/shop/till.py")).toBe(TROUBLE.replaceAll("\n", "\r\n"));
  expect(existsSync(join(folder, "shop/src/shop/__init__.py.ran"))).toBe(false);

  const again = () => typeclock(["why", CRASHES, ...SHOP, "--reproducer", "out", "--dry-run"]);
  expect(await again()).toMatchObject({ code: 0 });
  writeFiles(folder, { "out/notes.txt": "mine" });
  expect(await again()).toMatchObject({ code: 2, stderr: expect.stringContaining("has other things in it") });
});

test("with the project's own config, a second crash behind the first is found too, under the paths on disk", async () => {
  const twice = script("twice", 'has boom && panic one; has "open(" && panic two');
  const { stdout } = await typeclock(["why", twice, ...SHOP, "--config", "own"]);
  expect(stdout).toMatch(/crashes on these 2 places:\n {2}src\/shop\/__init__\.py:1\n.*src\/shop\/till\.py:11\n/s);
});

test("a hang behind a crash is ended as soon as a hang of the first run would be", async () => {
  const behind = script("behind", 'has boom && panic one; has "open(" && has "y = x" && sleep 600');
  const { child, exit, saw } = start(["why", behind, ...SHOP, "--budget", "60"]);
  await saw(/Without those places: timed out \(still running after 20 s/);
  child.kill("SIGINT");
  expect((await exit).stderr).toContain("for at most 20 s");
});

test("places without which the checker does no work are not given as an answer", async () => {
  const lazy = script("lazy", "has boom && panic one; exec echo 'Found 1 diagnostic'");
  const result = await why([lazy, ...SHOP]);
  expect(result).toMatchObject({ outcome: "unfinished", without: null });
  expect(result.notes.join(" ")).toContain("checked only 0 of 3 files");
});

test("a project on which nothing stands out is accused of nothing, and has no reproducer", async () => {
  const result = await why([script("even", ":"), ...SHOP, "--reproducer", "nothing"]);
  expect(result).toMatchObject({ outcome: "spread", places: [], reproducer: null, overheadShare: expect.any(Number) });
  expect(existsSync(join(folder, "nothing"))).toBe(false);
});

test("a run that passes --max-memory is traced to its line", async () => {
  const greedy = script("greedy", "has boom && head -c 300000000 /dev/zero | tail -c 300000000 >/dev/null");
  const result = await why([greedy, ...SHOP, "--max-memory", "100M"]);
  expect(result).toMatchObject({ outcome: "found", symptom: "memory", places: [PLACE] });
});

test("Ctrl-C gives the smallest region so far, and leaves no process behind", async () => {
  const stalls = script("stalls", 'has boom && panic one; [ "$paths" = shop/till.py ] && has "y = x" && sleep 600');
  const { child, exit, saw } = start(["why", stalls, ...SHOP]);
  await saw(/Narrowed to src\/shop\/till\.py/);
  child.kill("SIGINT");
  const { code, stdout } = await exit;
  expect([code, stdout]).toEqual([130, expect.stringMatching(/unfinished.*smallest region.*src\/shop\/till\.py:/s)]);
  await expect.poll(() => sandboxProcesses(env.TYPECLOCK_LOCK ?? "")).toEqual([]);
});
