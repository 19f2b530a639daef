import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { type Summary, summarySchema } from "../../src/model/schemas/summary.ts";
import { playground, writeFiles } from "../support/cli.ts";
import { TINY_TARGET } from "../support/wheels.ts";

const CANARY = "canary_of_the_shop";
const SOURCE = `SECRET: int = "${CANARY}: $& <b>"\n`;

// Two releases that print every line of the code. The first finishes, and the second crashes with those lines last.
const QUOTER = `import pathlib, re, sys
def main():
    version = pathlib.Path(__file__).with_name("version").read_text()
    if "--version" in sys.argv:
        return print("ty", version)
    text = "".join(path.read_text() for path in sorted(pathlib.Path().rglob("*.py")))
    print(*(f"\`{name}\`" for name in re.findall(r"typeclock_(?:undefined|loose)_\\d+", text)), flush=True)
    print(*re.findall(r"(?m)^SECRET.*", text), sep="\\n", file=sys.stderr, flush=True)
    if version == "800.2" or "server" in sys.argv:
        return 101
    print("Found 1 diagnostic")
`;
const { folder, typeclock } = playground(
  ["800.1", "800.2"].map((version) => ({
    name: "ty",
    version,
    scripts: ["ty = quoter:main"],
    files: { "quoter/__init__.py": QUOTER, "quoter/version": version },
  })),
);
writeFiles(folder, {
  "shop/pyproject.toml": '[project]\nname = "shop"\nversion = "1"\n',
  "shop/setup.py": `def broken(${CANARY}\n`,
  "shop/shop/__init__.py": SOURCE,
  "shop/shop/cart.py": "from shop import SECRET\n",
  "tools/script.py": SOURCE,
});
const [FINISHES, CRASHES] = ["ty==800.1", "ty==800.2"];

function filesIn(name: string): Record<string, string> {
  const entries = readdirSync(join(folder, name), { recursive: true, withFileTypes: true });
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(join(folder, name), path), readFileSync(path, "utf8")]));
}

/** The top folders in which some file holds the canary. */
function leaksIn(name: string): string[] {
  const leaking = Object.entries(filesIn(name)).filter(([, text]) => text.includes(CANARY));
  return [...new Set(leaking.map(([path]) => path.split("/")[0]))].sort();
}

let summary: Summary;
let note = "";

beforeAll(async () => {
  const both = `--tool ${FINISHES} --tool ${CRASHES}`;
  const lines = [
    `run ${both} --target ./shop --target ./tools/script.py --target ${TINY_TARGET} --config defaults --scenario cold --protocol quick`,
    `fastest ./shop ${both} --config defaults`,
    `versus ${FINISHES} ${CRASHES} --target ./shop --fail-if-slower 10`,
    `versus ${CRASHES} --before ./tools/script.py --after ${TINY_TARGET}`,
    `releases --tool ${CRASHES} --count 2 --target ./shop`,
    `edits --tool ${CRASHES} --target ./shop`,
    `why ${CRASHES} --target ./shop --budget 5`,
  ];
  for (const line of lines) {
    const { code, stderr } = await typeclock(line.split(" "));
    expect(code, `${line}\n${stderr}`).toBeLessThan(2);
  }
  const { code, stderr } = await typeclock(["site", "--out", "site"]);
  expect(code, stderr).toBe(0);
  note = stderr;
  const [name] = readdirSync(join(folder, ".typeclock/cycles"));
  summary = summarySchema.parse(JSON.parse(readFileSync(join(folder, "site/cycles", name), "utf8")));
});

test("every kind of stored result quotes the code, and no file of the site does", () => {
  expect(leaksIn(".typeclock")).toEqual(["cycles", "edits", "fastest", "manifests", "releases", "versus", "why"]);
  expect(leaksIn("site")).toEqual([]);
  expect(note).toContain("output on shop and tools-script-py quotes your code, so the site leaves it out. --with-logs");
});

test("a failure keeps our own words, and a package in the same cycle keeps its logs", () => {
  const crashed = summary.cells.filter(({ outcome }) => outcome === "crashed");
  expect(crashed.map(({ target, reason, log }) => [target, reason, log !== null])).toEqual([
    ["shop", "exited with 101", false],
    ["tools-script-py", "exited with 101", false],
    ["typeclock-tiny", expect.stringMatching(/^exited with 101: `typeclock_/), true],
  ]);
});

test("every link leads to a file of the site, and each manifest has the hash that the summary gives it", () => {
  const files = filesIn("site");
  const links = Object.values(files).flatMap((text) => [
    ...[...text.matchAll(/href="\/([^"#]*)/g)].map(([, path]) => decodeURIComponent(path)),
    ...[...text.matchAll(new RegExp(`${summary.id}/[^\\s",<]+\\.log`, "g"))].map(([key]) => `manifests/${key}`),
  ]);
  expect(links).toContain(`manifests/${summary.cells[0].manifest}`);
  expect(links.filter((path) => !existsSync(join(folder, "site", path)))).toEqual([]);
  for (const [key, hash] of Object.entries(summary.manifests))
    expect(createHash("sha256").update(files[`manifests/${key}`]).digest("hex"), key).toBe(hash);
});

test("--with-logs includes the output, and warns", async () => {
  const { stderr } = await typeclock(["site", "--out", "private", "--with-logs"]);
  expect(stderr).toMatch(/^warning: .* quotes your code, and the site includes it/m);
  expect(leaksIn("private")).toEqual(expect.arrayContaining(["cycles", "editing", "fastest", "manifests", "versus"]));
});
