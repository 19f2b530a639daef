import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "../support/cli.ts";
import { whyPlayground } from "../support/why.ts";

const { folder, start, read, why, script } = whyPlayground();

const everythingIn = (out: string) =>
  readdirSync(join(folder, out), { recursive: true, withFileTypes: true })
    .flatMap((entry) => (entry.isFile() ? read(entry.parentPath.slice(folder.length), entry.name) : []))
    .join("\n");

// Each private word begins with PRIVATE.
writeFiles(join(folder, "shop"), {
  "pyproject.toml": `# PRIVATE1
[project]
name = "shop"
version = "0"
authors = [{ email = "PRIVATE2@example.com" }]
[tool.deploy]
index = "https://ci:PRIVATE3@example.com/simple"
[tool.ty.analysis] # PRIVATE4
allowed-unresolved-imports = ["PRIVATE5", "needed", "PRIVATE6"]
[tool.ty.rules]
unused-ignore-comment = "ignore"
`,
  "shop/__init__.py": "",
  "shop/keys.py": 'KEY = b"PRIVATE7"\n',
  "shop/till.py": `"""PRIVATE8"""
from shop.keys import KEY

def pay(x: int) -> None:
    '''PRIVATE9 "quoted" # no comment'''
    url = f"https://PRIVATE10/{x}"  # PRIVATE11's
    print(url)
    boom(url, KEY, "trigger", r'PRIVATE12\\'')  # ty: ignore
`,
});
const NEEDS = 'has "boom.*trigger.*ty: ignore" && grep -qs needed pyproject.toml';

test("a reproducer keeps the setting, string and comment that the trouble needs, and no other", async () => {
  const side = script("needs", `${NEEDS} && panic one`);
  const { reproducer } = await why([side, "--target", "shop", "--config", "own", "--reproducer", "out"]);
  expect(reproducer).toMatchObject({ files: ["pyproject.toml", "repro.py"], isFresh: true, minimal: true });
  expect(read("out/pyproject.toml")).toBe('[tool.ty.analysis]\nallowed-unresolved-imports = [ "needed" ]\n');
  expect(read("out/repro.py")).toBe("boom = eval('')\nboom('trigger')  # ty: ignore\n");
  expect(everythingIn("out")).not.toContain("PRIVATE");
});

test.each(["SIGINT", "SIGTERM"] as const)(
  "after %s, the best reproducer so far is there, with nothing private",
  async (signal) => {
    const side = script("stalls", `[ -f repro.py ] && sleep 600; ${NEEDS} && panic one`);
    const { child, exit, saw } = start(["why", side, "--target", "shop", "--config", "own", "--reproducer", signal]);
    await saw(/Shrinking: \d+ lines/);
    child.kill(signal);
    expect(await exit).toMatchObject({ code: 130, stdout: expect.stringContaining(`The reproducer in ${signal} has`) });
    expect(read(signal, "REPORT.md")).toMatch(
      /crashes on \d+ lines.*did not end with a run in a fresh sandbox.*trigger/s,
    );
    expect(everythingIn(signal)).not.toContain("PRIVATE");
  },
);

test("after the budget, the best reproducer so far is tried in a fresh sandbox", async () => {
  const side = script("dawdles", `[ -f repro.py ] && sleep 4; ${NEEDS} && panic one`);
  const args = [side, "--target", "shop", "--config", "own", "--reproducer", "late", "--budget", "25"];
  expect(await why(args)).toMatchObject({ notes: [], reproducer: { minimal: false, isFresh: true } });
});

test.each([
  [
    "an undefined name",
    'has "boom" && ! has "boom =" && panic one',
    "def f() -> None:\n    x = 1\n    boom(x)\n",
    "boom\n",
  ],
  [
    "its very layout",
    'has "boom( )" && panic one',
    'def boom() -> None: ...\ndef f() -> None:\n    print("a b")\n    boom( )  # why\n',
    "def boom() -> None: ...\ndef f() -> None:\n    boom( )  \n",
  ],
  [
    "a syntax error",
    'has "print x" && panic one',
    "import os\n\ndef f(x):\n    os.sync()\n    print x\n",
    "\ndef f(x):\n    print x\n",
  ],
])("a trouble that needs %s keeps it", async (name, action, code, shrunk) => {
  writeFiles(join(folder, name), { "a.py": code, "b.py": "x = 1\n" });
  const { reproducer } = await why([script("keeps", action), "--target", name, "--reproducer", `${name} out`]);
  expect(reproducer?.files.map((file) => read(`${name} out`, file))).toEqual([shrunk]);
});

test("modules that define the same names are merged into one without an undefined name", async () => {
  writeFiles(join(folder, "several"), {
    "app/__init__.py": "from .left import Item as Item\n",
    "app/left.py": "class Item:\n    left: int\n\nclass Spare: ...\n",
    "app/right.py": "import app\n\nclass Item(app.Item):\n    right: int\n",
    "app/use.py": "from . import right as r\n\ndef use() -> None:\n    print(r.Item.boom)\n",
  });
  const action = 'has "Item.*boom" && grep -rqs "left: int" . && grep -rqs "class Item.*(.*Item" . && panic one';
  await why([script("merges", action), "--target", "several", "--reproducer", "merged"]);
  expect(read("merged/repro.py")).toMatch(
    /^class (Item\w*):\n {4}left: int\n\nclass (?!\1\()(Item\w*)\(\1\): \.\.\.\n\2\.boom\n$/,
  );
});

test("a new data folder ignores itself in git, though the reproducer is the first thing in it", async () => {
  writeFiles(join(folder, "one"), { "a.py": "def f(x: int) -> None:\n    print(x.boom)\n" });
  const side = script("first.sh", "has boom && panic one");
  await why([side, "--target", "one", "--data", "new", "--reproducer", "new/repro"]);
  expect(read("new/.gitignore")).toBe("*\n");
});

test("the shrinking stops when it makes no progress", async () => {
  const names = Array.from({ length: 40 }, (_, index) => `${"abcdefgh"[index % 8]}${"vwxyz"[index % 5]}`);
  const lines = names.map((name) => `    print(x.${name}, x)`);
  writeFiles(join(folder, "dense"), { "a.py": `def f(x: int) -> None:\n${lines.join("\n")}\n` });
  const side = script(
    "dense.sh",
    '[ "$(cat $paths | grep -c "^    print(x..., x)")" = 40 ] && has "x: int) ->" && panic one',
  );
  const [search, all] = [
    await why([side, "--target", "dense"]),
    await why([side, "--target", "dense", "--reproducer", "dense out"]),
  ];
  expect(all).toMatchObject({ notes: [], reproducer: { lines: 41, minimal: true } });
  expect(all.runs - search.runs).toBeLessThan(60);
});

test.each([
  [
    "an f-string in an f-string",
    `boom(f"https://bob:PRIVATE1@h/{x.boom}/{x.get('K', 'PRIVATE2')}")`,
    "f.*x.boom.*get(.*,",
  ],
  ["a comment", "boom()  # type: ignore # PRIVATE1", "boom.*type: ignore"],
  ["a string", 'boom("postgres://admin:PRIVATE1@db/trigger")', "boom.*trigger"],
  ["numbers", 'boom("10.0.0.1", 10, 0, 1)', "boom(.*, 10, 0, 1"],
])("of %s, no more is kept than the trouble needs", async (name, line, needed) => {
  writeFiles(join(folder, name), { "a.py": `def f(x: int) -> None:\n    ${line}\n` });
  // Its message quotes the code, as a real crash may.
  const side = script("quotes", `has "${needed}" && panic "one.rs:1:1: $(grep -h boom $paths)"`);
  const result = await why([`API_TOKEN=PRIVATE3 ${side}`, "--target", name, "--reproducer", `${name} out`]);
  expect(JSON.stringify(result)).not.toContain("PRIVATE3");
  expect(result.reproducer).toMatchObject({ isFresh: true, command: expect.stringMatching(/^ty check/) });
  expect(everythingIn(`${name} out`)).not.toMatch(/PRIVATE|10\.0\.0/);
});

test("a notebook leaves its outputs behind, and a list in an INI file its other items", async () => {
  const cell = { cell_type: "code", source: ["boom('PRIVATE1')  # PRIVATE2\n"], outputs: [{ text: "PRIVATE3" }] };
  writeFiles(join(folder, "lab"), {
    "a.py": "x = 1\n",
    "b.ipynb": JSON.stringify({ cells: [{ ...cell, metadata: {} }], metadata: {}, nbformat: 4 }, null, 1),
    "setup.cfg": "[metadata]\nauthor = PRIVATE4\n[mypy]\nplugins = PRIVATE5, needed ; PRIVATE6\nstrict = True\n",
  });
  const side = script("lab.sh", 'has "boom(." && grep -qs needed setup.cfg && panic one');
  await why([side, "--target", "lab", "--config", "own", "--reproducer", "lab out"]);
  expect(read("lab out/setup.cfg")).toBe("plugins =\n  needed\n");
  expect(everythingIn("lab out")).not.toContain("PRIVATE");
});

test("a file that appears in the folder meanwhile stops nothing, and is left alone", async () => {
  const side = script(
    "visited",
    `[ -f repro.py ] && touch "${join(folder, "visited out/notes.txt")}"; ${NEEDS} && panic one`,
  );
  const result = await why([side, "--target", "shop", "--config", "own", "--reproducer", "visited out"]);
  expect(result).toMatchObject({ notes: [], reproducer: { isFresh: true, lines: 2 } });
  expect(readdirSync(join(folder, "visited out")).sort().join()).toBe(
    "REPORT.md,notes.txt,pyproject.toml,repro.py,requirements.txt",
  );
});

test("the reproducer of a crash is there while the hang behind it is still searched for", async () => {
  writeFiles(join(folder, "both"), {
    "a.py": "def f() -> None:\n    boom()\n",
    "b.py": "def g() -> None:\n    tick()\n",
  });
  const side = script("both.sh", "has boom && panic one; has tick && sleep 600");
  const { child, exit, saw } = start(["why", side, "--target", "both", "--timeout", "2", "--reproducer", "both out"]);
  await saw(/fresh sandbox.*Narrowed/s);
  child.kill("SIGINT");
  expect((await exit).stdout).toMatch(/unfinished.*has 2 lines of code\. In a fresh sandbox.*crashed/s);
});
