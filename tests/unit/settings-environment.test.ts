import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { withoutEnvironment } from "../../scripts/catalog/settings.ts";

test.each([
  ["a.json", '{ "venvPath": "C:\\\\envs", "venv": "py", "strict": ["."] }', '{"strict":["."]}'],
  ["a.json", '{"include": ["a"], "venv": "py", /* "venv": "old" */}', '{"include":["a"]}'],
  ["a.json", '{"venvPath": ".", "venv": ".venv",}', "{}"],
  ["a.json", '{"venv": ".venv" "strict": []}', '{"venv": ".venv" "strict": []}'],
  ["a.json", '{ "strict": [] } // kept', '{ "strict": [] } // kept'],
  ["a.json", '{\n"include": ["venv"],\n"venv": "py"\n}', '{"include":["venv"]}'],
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
