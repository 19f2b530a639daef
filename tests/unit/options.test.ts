import { expect, onTestFinished, test, vi } from "vitest";
import { givenFlags, withOptions } from "../../scripts/commands/declare.ts";
import { COMMANDS } from "../../scripts/commands/index.ts";
import { COMPARING, RUN_LIMITS, TARGETS_OR_ONE } from "../../scripts/commands/options.ts";
import { runProgram } from "../../scripts/commands/program.ts";
import { refuseMistypedCommand } from "../../scripts/commands/project.ts";
import { SURVEY_PACKAGES } from "../../scripts/survey/run.ts";
import { scratchFolder, writeFiles } from "../support/cli.ts";

// What a first word means depends on the files of the folder, so the folder must be the test's own.
const cwd = writeFiles(scratchFolder(), { "bench/a.py": "" });

async function typeclock(args: string[], commands = COMMANDS) {
  const output = { stdout: "", stderr: "" };
  const stream = (name: "stdout" | "stderr") => ({ write: (text: string) => (output[name] += text) });
  const context = { env: {}, cwd, now: () => new Date(), stdout: stream("stdout"), stderr: stream("stderr") };
  return { code: await runProgram(args, commands, context), ...output };
}

const echo = (program, context) =>
  withOptions(program.command("echo"), [...TARGETS_OR_ONE, ...COMPARING]).action((options, command) =>
    context.stdout.write(
      JSON.stringify({ ...options, flags: givenFlags(command, [...TARGETS_OR_ONE, ...RUN_LIMITS]) }),
    ),
  );

test.each([
  "fastest",
  "run",
  "versus",
  "bisect",
  "why",
  "releases",
  "edits",
  "conformance",
  "reproduce",
  "survey",
  "reproducers",
])("%s takes the options of every measuring command", async (name) => {
  const { stdout } = await typeclock([name, "--help"]);
  for (const option of ["dry-run", "timeout", "max-memory", "json", "markdown", "data"])
    expect(stdout).toContain(`\n  --${option} `);
});

test.each([
  ["--timeout 5s --budget 5", { timeout: 5, budget: 5 }],
  ["--timeout 1.5m --budget 2H", { timeout: 90, budget: 7200 }],
  ["--precision 1% --config STRICT", { precision: 1, config: "strict" }],
])("%s is read", async (line, values) => {
  expect(JSON.parse((await typeclock(["echo", ...line.split(" ")], [echo])).stdout)).toMatchObject(values);
});

test.each(["--timeout 0", "--timeout 2h", "--budget 5x", "--precision 0", "--precision 51", "--fail-if-slower -1"])(
  "%s is refused by name",
  async (line) => {
    const [name, value] = line.split(" ");
    const { code, stderr } = await typeclock(["versus", "ty", "ty", `${name}=${value}`]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(`^error: ${name} takes .* not "${value}"`)]);
  },
);

test("a value that a later one replaces is named, and advice repeats what counted", async () => {
  const line = "echo --env a --with x --max-memory 1G --env b --with y --config own --config own";
  const { stdout, stderr } = await typeclock(line.split(" "), [echo]);
  expect(stderr).toBe("warning: --env takes one value, so --env a is ignored in favour of --env b.\n");
  expect(JSON.parse(stdout).flags.join(" ")).toBe("--env b --with x --max-memory 1G --with y");
});

test("a command that a later one replaces is named without its secrets", async () => {
  const { stderr } = await typeclock(["echo", "--command", "KEY=hunter2 mypy", "--command", "ty check"], [echo]);
  expect(stderr).toContain("--command 'KEY=$KEY mypy' is ignored");
});

test("bisect does not say that its target repeats", async () => {
  expect((await typeclock(["bisect", "--help"])).stdout).toMatch(/--target \S+ +one package, folder or file/);
});

test.each([
  ["verus ty mypy --target .", "Did you mean versus?"],
  ["rnu --target rich", "Did you mean run?"],
  ["edit", "Did you mean edits? To time a package of that name"],
  ["Why", "Did you mean why?"],
  ["conform", "Did you mean conformance?"],
  ["comformence", "Did you mean conformance?"],
  ["check", "lists the commands. To time a package"],
  ["mypy .", "lists the commands.\n"],
])("`typeclock %s` is not taken for a package", async (line, advice) => {
  const { code, stderr } = await typeclock(line.split(" "));
  expect([code, stderr]).toEqual([2, expect.stringContaining(advice)]);
  expect(stderr).toMatch(/^error: unknown command/);
});

test("a folder is a target, even if its name looks like a command", async () => {
  const { stderr } = await typeclock(["bench", "--target", "requests"]);
  expect(stderr).toMatch(/^error: Give one target/);
});

test("no popular package is taken for a mistyped command", async () => {
  const commands = [...(await typeclock(["--help"])).stdout.matchAll(/^ {2}([a-z]+) {2}/gm)].map(([, name]) => name);
  expect(commands).toContain("versus");
  for (const name of [...SURVEY_PACKAGES.map((each) => each.name), "docker", "six", "ruff", "edit==1.0"])
    expect(() => refuseMistypedCommand([name, "--json"], commands), name).not.toThrow();
});

test("without a word, the help is shown and nothing is timed", async () => {
  const { code, stderr } = await typeclock([]);
  expect([code, stderr]).toEqual([2, (await typeclock(["--help"])).stdout]);
  expect(stderr).toMatch(/typeclock \.\n.*official benchmark:\n {2}doctor/s);
});

test.each([
  ["darwin", ".", /this is macOS.*\n {2}docker run /],
  ["darwin", "versus mypy --before main", /this is macOS/],
  ["win32", "site", /this is Windows.*\n {2}wsl --install/],
])("on %s, `typeclock %s` says at once how to get Linux", async (platform, line, message) => {
  const spy = vi.spyOn(process, "platform", "get").mockReturnValue(platform);
  onTestFinished(() => spy.mockRestore());
  expect(await typeclock(line.split(" "))).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
});
