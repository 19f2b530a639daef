import * as fc from "fast-check";
import { expect, test } from "vitest";
import { readMarkdown } from "../../scripts/conformance/markdown/cases.ts";
import { SuiteError } from "../../scripts/conformance/suite/reading.ts";
import { decodeText } from "../../src/model/schemas/text.ts";

function read(...parts: string[]) {
  return readMarkdown({ file: "a.md", shown: "suite/a.md", text: parts.join("\n") }).cases;
}

function block(language: string, ...lines: string[]) {
  return [`\`\`\`${language}`, ...lines, "```"].join("\n");
}

const CODE = block("py", "x = 1");

test("a heading's blocks are one file, whose lines are the Markdown's", () => {
  const [only, ...rest] = read("# Title", "## Case", "Some *prose* on `x`.", CODE, block("python", "y = x  # E"));
  expect(rest).toEqual([]);
  expect(only?.files).toEqual({ "mdtest_snippet_1.py": "\n\n\n\nx = 1\n\n\ny = x  # E\n" });
  expect(only?.expectations.get("mdtest_snippet_1.py")?.required).toEqual(new Set([8]));
  expect(only?.description).toMatchObject({ name: "a.md: Case", line: 2, skipped: null });
  expect(only?.description.passages[0]).toEqual({ kind: "prose", text: "Some prose on `x`." });
});

test("only headings with Python are cases, and each has a name of its own", () => {
  const cases = read(CODE, "# A", block("sh", "ls"), "## B", CODE, "## B", block("pyi", "x: int"), "# C", CODE);
  expect(cases.map(({ description, files }) => [description.name, ...Object.keys(files)])).toEqual([
    ["a.md", "mdtest_snippet_1.py"],
    ["a.md: A › B", "mdtest_snippet_2.py"],
    ["a.md: A › B (line 12)", "mdtest_snippet_3.pyi"],
    ["a.md: C", "mdtest_snippet_4.py"],
  ]);
});

test("a backticked path and a colon name a block, and wrapped prose does not", () => {
  const [named] = read("`pkg/b.pyi`:", "", block("pyi"), "`/src/c.py`:", CODE, "It is", "`None`:", "", CODE);
  expect(Object.keys(named?.files ?? {})).toEqual(["pkg/b.pyi", "c.py", "mdtest_snippet.py"]);
  expect(named?.isolated).toBe(true);
});

test.each(["../b.py", "a/../../b.py", "/etc/b.py", "/src/../b.py", "..\\b.py", "C:\\b.py", "~/b.py", "../notes"])(
  "%s leaves the case's folder",
  (path) => expect(() => read("# A", "", `\`${path}\`:`, "", CODE)).toThrow(`suite/a.md:3: ${path} leaves the case's`),
);

test.each([
  ["the end of the file", ["# A", "```py", "x = 1", ""]],
  ["its own line", ["# A", "```py"]],
  ["the next block", ["# A", "```py", "x = 1", "# B", CODE]],
  ["a shorter fence", ["# A", "````py", "x = 1", "```"]],
  ["a fence behind code", ["# A", "```py", "x = 1```"]],
])("a fence that runs on to %s is reported where it opens", (_, lines) => {
  expect(() => read(...lines)).toThrow("suite/a.md:2: this code fence is never closed");
});

test("fences may be tildes, hold shorter ones, or stand in a list", () => {
  const cases = read("# A", "~~~py", "a  # E", "~~~", "````md", CODE, "````", "- item", "  ```py", "  b  # E", "  ```");
  expect(cases.flatMap(({ expectations }) => [...expectations.values()])).toMatchObject([
    { required: new Set([3, 12]) },
  ]);
});

test("settings reach down to subsections and no further", () => {
  const version = (minimum: string) => block("toml", "[environment]", `python-version = "${minimum}"`);
  const cases = read(
    ...["# New", version("3.14"), "## Inherits", CODE, "## Overrides", version("3.9"), CODE],
    ...["# Ruled", block("toml", "rules.x = 'warn'"), "## Below", version("3.13"), CODE],
    ...["# Plain", CODE, "# Special", block("py", "from ty_extensions import Not")],
    ...["# Configured", "`mypy.ini`:", block("ini"), CODE],
  );
  expect(cases.map(({ description }) => description.skipped)).toEqual([
    "it needs Python 3.14",
    null,
    "it sets rules.x",
    null,
    "it imports ty_extensions",
    "it has settings in mypy.ini",
  ]);
});

test("mistakes in settings and markers are reported at their Markdown line", () => {
  expect(() => read("# A", block("toml", "a = 1", "b ="), CODE)).toThrow("suite/a.md:4: this is not valid TOML");
  expect(() => read("# A", block("toml", "", "python-version = 3.10"), CODE)).toThrow("suite/a.md:4: python-version");
  expect(() => read("# A", CODE, block("py", "y  # E[lone]"))).toThrow('suite/a.md:6: the tag "lone"');
});

test("every marker keeps its line, however the file is laid out and saved", () => {
  const code = fc.array(fc.constantFrom("a = 1", "", "bad()  # E", "bad()  # error: [rule]", 's = "# E "', "# # E"));
  const part = fc.oneof(
    fc.constantFrom("# A", "### B", "Prose  # E", ""),
    code.map((lines) => block("py", ...lines)),
  );
  const saving = fc.tuple(
    fc.constantFrom("\n", "\r\n"),
    fc.constantFrom(["", "utf8"], ["\uFEFF", "utf8"], ["\uFEFF", "utf16le"]),
  );
  fc.assert(
    fc.property(fc.array(part, { maxLength: 20 }), saving, (parts, [end, [mark, encoding]]) => {
      const lines = ["# Top", ...parts].join("\n").split("\n");
      const cases = read(decodeText(Buffer.from(mark + lines.join(end), encoding)));
      const required = cases.flatMap(({ expectations }) =>
        [...expectations.values()].flatMap((one) => [...one.required].sort((a, b) => a - b)),
      );
      expect(required).toEqual(lines.flatMap((line, index) => (line.startsWith("bad()") ? [index + 1] : [])));
      for (const text of cases.flatMap(({ files }) => Object.values(files))) {
        expect(text.split("\n").filter((line, index) => line !== "" && line !== lines[index])).toEqual([]);
      }
    }),
    { seed: 7, numRuns: 300 },
  );
});

test("any text gives cases inside their folder, or a message with a line", () => {
  const fragment = fc.constantFrom(
    ...["# A", "## B", "```py", "```pyi", "```toml", "```", "```", "~~~", "", "> ", "- ", "`a.py`:", "`a.py/b.py`:"],
    ...["`../a.py`:", "`./`:", "x  # E[t]", "x  # E[", "# error:", '"""', 'f"{', "[a", "python-version = '3'", "<!--"],
  );
  fc.assert(
    fc.property(fc.array(fragment, { maxLength: 16, size: "max" }), (lines) => {
      try {
        const paths = read(...lines).flatMap(({ files }) => Object.keys(files));
        expect(paths.filter((path) => !/^\w[\w./]*$/.test(path))).toEqual([]);
      } catch (error) {
        if (!(error instanceof SuiteError)) throw error;
        expect(Number(/^suite\/a\.md:(\d+): /.exec(error.message)?.[1])).toBeLessThanOrEqual(lines.length);
      }
    }),
    { seed: 7, numRuns: 1000 },
  );
});
