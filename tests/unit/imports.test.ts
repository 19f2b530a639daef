import { expect, test } from "vitest";
import { importsOf } from "../../scripts/plan/imports/read.ts";
import { standardLibrary } from "../../scripts/plan/imports/standard-library.ts";
import { providedBy } from "../../scripts/plan/imports/unresolved.ts";

/** A conditional import ends in a question mark. */
function spelt(source: string) {
  return importsOf(source).map(({ module, unconditional }) => module + (unconditional ? "" : "?"));
}

test.each([
  ["import a, b.c as d; import e", ["a", "b.c", "e"]],
  ["import a, \\\n  b\nfrom c \\\n  import d", ["a", "b", "c"]],
  ["from . import a\nfrom ..b.c import d\nfrom .import e\nfrom f import*", [".", "..b.c", ".", "f"]],
  ['"""\nimport a\n"""\n# import b\nx = "; import c"\nimport d  # import e', ["d"]],
  ["x = '''\\'''\nimport a\n'''\ny = r'\\\\'\nimport b", ["b"]],
  ['x = f"{y["#"]}"\ntype T[A] = A\nimport a', ["a"]],
  ["important = 1\nfrom_ = 2\nraise A from b\nimport_module(c)\nx = yield from d", []],
  ["try:\n    import a\nexcept E:\n    import b\nimport c", ["a?", "b?", "c"]],
  ["if x: import a; import b\ntry: import c\nexcept E: pass", ["a?", "b?", "c?"]],
  ["def f(\n    x,\n):\n\timport a\nclass C:\n  import b", ["a?", "b?"]],
  ["with catch_warnings():\n    f()\n\n    import a\nwith suppress(ImportError):\n    import b", ["a", "b?"]],
  ["if x:\n    with y:\n        import a", ["a?"]],
  ["x = 'never closed\nimport größe", ["größe"]],
  ['import a\n"""\nimport b\\', ["a"]],
])("%j imports %j", (source, modules) => {
  expect(spelt(source)).toEqual(modules);
});

test("a huge string is passed over, however many escapes it has", () => {
  expect(spelt(`x = """${"\\x00".repeat(2_000_000)}\nimport a"""\nimport b`)).toEqual(["b"]);
});

test("the names that an import takes are read across lines and comments", () => {
  expect(importsOf("from a import (\n  b as c,  # (d)\n  e,\n)\ndef f(): ...")).toEqual([
    { module: "a", names: ["b", "e"], unconditional: true },
  ]);
});

const provides = providedBy([
  ...["six.py", "_fast.cpython-313-x86_64-linux-gnu.so", "yaml-stubs/__init__.pyi", "google/protobuf/__init__.py"],
  ...["data/table.csv", "jobs/redis.py"],
]);

test.each([
  ["import six.moves", true],
  ["import _fast", true],
  ["import yaml", true],
  ["import data", false],
  ["from google import protobuf", true],
  ["from google import genai", false],
  ["import google.cloud.storage", false],
  ["import redis", false],
])("whether installed packages provide `%s` is %s", (source, provided) => {
  expect(provides(importsOf(source)[0])).toBe(provided);
});

test("an installed module may make submodules of its own", () => {
  expect(provides(importsOf("import six.moves")[0])).toBe(true);
});

test("the standard library is that of the target's Python, on any platform", () => {
  const has = (python: string) =>
    ["tomllib", "cgi", "annotationlib", "winreg"].map((name) => standardLibrary(python).has(name));
  expect(has("3.10.13")).toEqual([false, true, false, true]);
  expect(has("3.13.0")).toEqual([true, false, false, true]);
  expect(has("3.14.1")).toEqual([true, false, true, true]);
});
