import { expect, test } from "vitest";
import { parseVersus } from "../../scripts/paired/request.ts";
import { parseCommand, withoutSecretValues } from "../../scripts/plan/own/command-line.ts";
import { scratchFolder } from "../support/cli.ts";

const context = { cwd: scratchFolder(), env: {}, signal: new AbortController().signal };

test.each([
  ["mypy src tests", "mypy src tests", {}],
  ["uv run mypy", "mypy", { runner: { lists: { added: [] } } }],
  ["poetry run python -m mypy .", "mypy .", { asModule: true }],
  ["pdm run pyright --threads 4", "pyright --threads 4", {}],
  ["uv run -m mypy \\\n  src", "mypy src", { asModule: true }],
  ["zuban mypy src", "zuban mypy src", {}],
  ["zmypy src", "zuban mypy src", {}],
  ["uv run --with 'a>=1,<2,b[c,d]' mypy", "mypy", { runner: { with: ["a>=1,<2", "b[c,d]"] } }],
  [
    "MYPYPATH=stubs mypy --exclude '^(a|b)$' \"my src\"",
    "mypy --exclude ^(a|b)$ my src",
    { variables: { MYPYPATH: "stubs" } },
  ],
  [".tox/types/bin/python3.13 -m mypy src", "mypy src", { env: ".tox/types" }],
  ["ty check --python env", "ty check", { env: "env" }],
  ["pyright --pythonpath env/bin/python", "pyright", { env: "env" }],
  [
    "uv run --frozen --no-dev --group=Typing --all-extras --with attrs -p 3.12 -- ty check",
    "ty check",
    {
      runner: {
        lists: { added: ["group typing", "extra *"], removed: ["group dev"] },
        with: ["attrs"],
        python: "3.12",
      },
    },
  ],
])("%j is the check %j", (text, check, more) => {
  const command = parseCommand(text);
  expect([...command.program, ...command.args.flatMap(({ words }) => words)].join(" ")).toBe(check);
  expect(command).toMatchObject(more);
});

test.each([
  ["", '"" is none of'],
  ["make typecheck", '"make" is none of'],
  ["dmypy run", '"dmypy" is none of'],
  ["python script.py", '"python" is none of'],
  ["mypy src && pytest", 'so "&" would'],
  ["mypy src; id", 'so ";" would'],
  ["mypy src | tee log", 'so "|" would'],
  ["mypy src\npyright", "no shell runs it"],
  ["mypy $(git ls-files)", "no shell runs it"],
  ['mypy "$FILES"', "no shell runs it"],
  ['mypy "`id`"', "no shell runs it"],
  ["mypy 'src", "Close its quotes"],
  ["ty server", 'starts with "ty check"'],
  ["pyrefly check --suppress-errors", "with --suppress-errors, pyrefly does something else"],
  ["pyright --verifytypes shop", "with --verifytypes"],
  ["uv run --directory api mypy", "does not follow --directory"],
  ["PATH=/opt mypy", "cannot set PATH"],
  ["UV_INDEX=http://127.0.0.1:9 uv run mypy", "UV_INDEX would not reach the installer"],
])("%j is refused", (text, cause) => {
  expect(() => parseCommand(text)).toThrow(
    expect.objectContaining({ exitCode: 2, message: expect.stringContaining(cause) }),
  );
});

test.each([
  [
    ["mypy==2.5.0", undefined],
    [null, "2.5.0"],
  ],
  [
    ["mypy==1.17.1", "mypy==2.5.0"],
    ["1.17.1", "2.5.0"],
  ],
])("beside a command, the sides %j have the releases %j, and run it in this folder", async (sides, pins) => {
  const command = parseCommand("mypy src");
  const { a, b, config, targets } = await parseVersus(sides, { command }, context);
  expect([[a.pin, b.pin], config, targets]).toMatchObject([pins, "own", [{ folder: context.cwd, command }]]);
});

test.each([
  [{ config: "strict" }, "leave --config strict out"],
  [{ target: ["rich"] }, "there is no folder at rich"],
  [{ include: ["src"] }, "the checker chooses the files"],
])("a command with %j is refused", async (options, cause) => {
  await expect(parseVersus(["mypy", "mypy"], { ...options, command: parseCommand("mypy") }, context)).rejects.toThrow(
    cause,
  );
});

test("a command is shown without its secrets, and is refused until they are filled in", () => {
  const shown = withoutSecretValues("MYPYPATH='a b' NODE_AUTH_TOKEN='c d' mypy src");
  expect(shown).toBe("MYPYPATH='a b' NODE_AUTH_TOKEN=$NODE_AUTH_TOKEN mypy src");
  expect(() => parseCommand(shown)).toThrow("Write out what it stands for");
});
