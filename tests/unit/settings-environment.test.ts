import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { withoutEnvironment } from "../../scripts/catalog/settings.ts";

test.each([
  ["a.json", '{ "venvPath": "C:\\\\envs", "venv": "py", "strict": ["."] }', '{"strict": ["."] }'],
  ["a.json", '{"include": ["a"], "venv": "py", /* "venv": "old" */}', '{"include": ["a"], /* "venv": "old" */}'],
  ["a.json", '{\n"include": ["venv"],\n"venv": "py"\n}', '{\n"include": ["venv"]\n}'],
  ["a.ini", "[mypy]\npython_executable = ../env/bin/python\nstrict = True\n", "[mypy]\n\nstrict = True\n"],
  ["pyproject.toml", '[tool.poe.tasks] # kept\npython = """a"""\n', '[tool.poe.tasks] # kept\npython = """a"""\n'],
])("%s with %j loses its environment and nothing else", (name, text, rest) => {
  expect(withoutEnvironment(name, text)).toBe(rest);
});

test.each([
  ['environment = { root = ["src"], python = "../.venv" }', { environment: { root: ["src"] } }],
  ['python-version = "3.12"\npython-interpreter-path = """a"""\n', { "python-version": "3.12" }],
  [
    "[tool]\r\nty.environment.python = '.venv'\r\npoetry.dependencies.python = '^3.9'\r\n",
    { tool: { ty: { environment: {} }, poetry: { dependencies: { python: "^3.9" } } } },
  ],
])("so does the TOML %j", (text, rest) => {
  expect(parse(withoutEnvironment("a.toml", text))).toEqual(rest);
});
