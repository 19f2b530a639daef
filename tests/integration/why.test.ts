import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { writeFiles } from "../support/cli.ts";
import { sandboxProcesses } from "../support/processes.ts";
import { whyPlayground } from "../support/why.ts";

const { folder, env, start, typeclock, read, why, script } = whyPlayground();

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

test("a crash is shrunk to a name and its definition, with a report, in a folder that is never overwritten once it holds more", async () => {
  const result = await why([script("calm", ":"), CRASHES, ...SHOP, "--reproducer", "out"]);
  expect(result).toMatchObject({ outcome: "found", symptom: "crash", places: [PLACE], reproducer: { lines: 2 } });
  expect(result.reproducer).toMatchObject({ run: { failure: { outcome: "crashed" } }, comparison: { failure: null } });
  expect(read("out/repro.py")).toBe("boom = eval('')\nboom\n");
  expect(read("out/REPORT.md")).toMatch(
    /crashes on 2 lines of code.*ty check repro\.py.*panicked at.*ty, for comparison/s,
  );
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
  expect(stdout).toMatch(
    /fails on these 2 places:\n {2}src\/shop\/__init__\.py:1\n.*src\/shop\/till\.py:11\n.*Behind the failure at till\.py:11 lay another.*two\.rs/s,
  );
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
  expect(result.evidence?.slice(-3)).toMatchObject(
    ["code", "definitions", "all"].map((kind) => ({ kind, run: { probe: { checked: 3 } } })),
  );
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

test("a real checker's cost at the many uses of an alias is traced to the alias", async () => {
  execFileSync("python3", [join(ROOT, "tests/support/haystack.py"), "alias", join(folder, "colours")]);
  const { stdout } = await typeclock(["why", "zuban==0.6.1", "--target", "colours"]);
  expect(stdout).toMatch(
    /this place:\n {2}depot\/unit000\.py:52\n +Colour = .*code that names Colour emptied.*Colour is cheap/s,
  );
});

test("a hang that needs a definition and any one of its uses is traced to the definition", async () => {
  const user = (name: string) => `from a import wrap\n\ndef ${name}() -> None:\n    wrap(tick)\n`;
  const defining = 'T = int\nTree = tuple["Tree", int, "Tree", T]\n\ndef wrap(tree: Tree) -> None: ...\n';
  writeFiles(join(folder, "trees"), { "a.py": defining, "b.py": user("b"), "c.py": user("c"), "d.py": user("d") });
  const hangs = script("hangs", 'has "wrap(tick" && grep -q "tree: Tree" a.py && grep -q "= tuple" a.py && sleep 600');
  const result = await why([hangs, "--target", "trees", "--timeout", "3"]);
  expect(result).toMatchObject({
    outcome: "found",
    places: [{ file: "a.py", line: 2 }],
    evidence: [{ kind: "users" }],
  });
});

test.each([
  ["a small use of it", "idna.encode(x)", "idna", /without importing idna.*lies in an imported dependency/s],
  ["a long use of it", `idna.encode(x, ${"x, ".repeat(200)})`, null, /^(?!.*dependency)/s],
  ["our own definition", "idna.encode(Ledger)", null, /^(?!.*dependency)/s],
])("a dependency's blame for a crash that needs %s", async (name, use, dependency, words) => {
  const code = `import idna\n\nclass Ledger:\n    column: int\n\ndef f(x: str) -> None:\n    print(x)\n    ${use}\n`;
  writeFiles(join(folder, name), { "a.py": code, "requirements.txt": "idna==3.10\n" });
  const action = 'has "^import idna" && has "idna.encode(" && { has "encode(x" || has "column: int"; } && panic one';
  const result = await why([script("blames", action), "--target", name]);
  expect(result.places).toMatchObject([{ line: 8, dependency }]);
  expect((await typeclock(["show", `why/${result.id}`])).stdout).toMatch(words);
});

test("two places that each set off a crash are each shown to, and verify refuses another claim", async () => {
  const code = "def f() -> None:\n    boom()\n";
  writeFiles(join(folder, "twins"), { "a.py": code, "b.py": code });
  const result = await why([CRASHES, "--target", "twins"]);
  expect(result.relation).toBe("any");
  expect((await typeclock(["show", `why/${result.id}`])).stdout).toMatch(
    /(only [ab]\.py:2 left in +crashed.*){2}Any one/s,
  );
  writeFileSync(join(folder, ".typeclock/why", `${result.id}.json`), JSON.stringify({ ...result, relation: "sum" }));
  expect((await typeclock(["verify", `why/${result.id}`])).stdout).toContain('bears out "sum"');
});

test.each([
  ["beside", `${ORDINARY}\ndef broken(:\n    pass\n\ndef f() -> None:\n    print()\n    boom()\n`, 10],
  ["inside", `${ORDINARY}\ndef broken(x):\n    print "é"\n    if x:\n        boom(\n    return 1\n`, 8],
])("a line is named %s code that does not parse", async (name, code, line) => {
  writeFiles(join(folder, name), { "a.py": code, "b.py": ORDINARY });
  expect((await why([CRASHES, "--target", name])).places).toMatchObject([{ file: "a.py", line, endLine: line }]);
});

test.each([
  ["a condition around a definition", "x = 1\nif boom(x):\n    def f() -> None: ...\n", [{ line: 2, endLine: 2 }]],
  ["a constant", 'x = 1\n\nWORD = "boom"\n', [{ line: 3 }]],
  ["a comment, which cannot be emptied", "x = 1\n# boom\n", []],
])("a crash on %s is put nowhere else", async (name, code, places) => {
  writeFiles(join(folder, name), { "a.py": code, "b.py": ORDINARY });
  expect((await why([CRASHES, "--target", name])).places).toMatchObject(places);
});

test("a cost that stays with all code emptied is not called evenly spread", async () => {
  writeFiles(join(folder, "remark"), { "a.py": "# boom\n", "b.py": ORDINARY });
  const result = await why([script("ponders", "has boom && sleep 1.5"), "--target", "remark"]);
  expect(result).toMatchObject({ outcome: "unfinished", notes: [expect.stringContaining("stays with all code")] });
});

test("a hang in a definition is found, though the project hangs with all its bodies emptied too", async () => {
  writeFiles(join(folder, "knot"), { "a.py": `${ORDINARY}\nKnot = list["Knot"]\n`, "b.py": ORDINARY });
  const result = await why([script("knotted", 'has "= list" && sleep 600'), "--target", "knot", "--timeout", "3"]);
  expect(result).toMatchObject({ outcome: "found", places: [{ file: "a.py", line: 5 }] });
});
