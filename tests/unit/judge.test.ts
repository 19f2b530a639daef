import { expect, test } from "vitest";
import { checkerNamed } from "../../scripts/catalog/index.ts";
import { judge } from "../../scripts/measure/judge.ts";
import { readProbe } from "../../scripts/measure/probe.ts";
import { excerptOf } from "../../scripts/measure/run-record.ts";

const verdict = (tool: string, exitCode: number, output: string, oomKilled: boolean | null = false) =>
  judge(checkerNamed(tool), { exitCode, output: excerptOf(output), oomKilled }, String);

test.each([
  ["ty", "Found 1 diagnostic"],
  ["ty", "All checks passed!"],
  ["pyrefly", " INFO 1,204 errors (66 suppressed)\nRun `pyrefly init` to continue."],
  ["pyrefly", " INFO 1 error"],
  ["mypy", "Found 1 error in 1 file (checked 1 source file)"],
  ["zuban", "Success: no issues found in 19 source files"],
  ["pyright", "1 error, 1 warning, 0 informations "],
  ["basedpyright", "0 errors, 2 warnings, 1 note"],
])("%s has finished when it prints %j", (tool, line) => {
  expect(verdict(tool, 1, `a.py: something\n${line}\n`)).toBeNull();
});

test.each([
  ["mypy", 1, "Found 3 errors in 1 file (errors prevented further checking)", "incomplete"],
  ["ty", 1, '4 | print("Found 3 diagnostics")', "incomplete"],
  ["pyrefly", 1, "No Python files matched pattern", "incomplete"],
  ["ty", 2, "error[io]: not UTF-8\nFound 1 diagnostic", "incomplete"],
  ["pyright", 3, "Config file could not be parsed.", "incomplete"],
  ["mypy", 2, "a.py:1: error: INTERNAL ERROR -- Please try", "crashed"],
  ["mypy", 2, "Traceback (most recent call last):\nKeyError: 1", "crashed"],
  ["zuban", 101, "Found 1 error in 1 file (checked 2 source files)", "crashed"],
  ["pyright", 2, "", "crashed"],
  ["pyright", 250, "FATAL ERROR: JavaScript heap out of memory", "out-of-memory"],
  ["ty", 134, "memory allocation of 1024 bytes failed", "out-of-memory"],
  ["mypy", 1, "Traceback (most recent call last):\nMemoryError", "out-of-memory"],
])("%s exiting with %i after %j is %s", (tool, exitCode, output, outcome) => {
  expect(verdict(tool, exitCode, output)?.outcome).toBe(outcome);
});

test("a kill is for memory unless the kernel says that it killed nothing", () => {
  expect([true, null, false].map((killed) => verdict("ty", 137, "", killed)?.outcome)).toEqual([
    "out-of-memory",
    "out-of-memory",
    "crashed",
  ]);
  expect(verdict("pyright", 247, "", true)?.reason).toBe("ran out of memory and was killed by SIGKILL");
});

test.each([
  [{ cause: "time", limit: 5 }, false, "still running after 5 s, at a peak of 200 MiB"],
  [{ cause: "memory", limit: 2 ** 27 }, false, "passed the --max-memory of 128 MiB, at a peak of 200 MiB"],
  [{ cause: "time", limit: 5 }, true, "still running after 5 s"],
])("a run that was killed for %o fails whatever it printed", (killed, peakInflated, reason) => {
  const run = { exitCode: 0, output: excerptOf("All checks passed!"), seconds: 5, peakBytes: 200 * 2 ** 20 };
  expect(judge(checkerNamed("ty"), { ...run, killed, peakInflated }, String)?.reason).toBe(reason);
});

test("a reason is one short line of plain text", () => {
  expect(verdict("ty", 9, `\u001b[31m${"x".repeat(999)}`)?.reason).toBe(`exited with 9: [31m${"x".repeat(196)}…`);
});

test("nine files in ten must come back, and errors that were never planted do not count", () => {
  const numbers = (count: number) => Array.from({ length: count }, (_, index) => String(index));
  expect(readProbe([numbers(27), [], [], []], 30, "defaults").failure).toBeNull();
  expect(readProbe([[...numbers(26), "30"], [], [], []], 30, "defaults").failure?.reason).toBe(
    "checked only 26 of 30 files",
  );
});

test("the error that stopped mypy is quoted, not an ordinary one before it", () => {
  const blocker =
    'app/__init__.py: error: Source file found twice under different module names: "app" and "app.__init__"';
  const output = `app/a.py:8: error: Skipping analyzing "x"\n${blocker}\napp/__init__.py: note: See the docs\nFound 2 errors in 2 files (errors prevented further checking)`;
  expect(verdict("mypy", 2, output).reason).toBe(`stopped early: ${blocker}`);
});

test.each([
  ["a.py:1: error: Expected \"Literal['internal error']\"", null],
  ["Error processing line 1 of old.pth:\n\n  Traceback (most recent call last):\nRemainder of file ignored", null],
  ["Traceback (most recent call last):\nKeyError: 1", "incomplete"],
  ["An internal error occurred while checking a file", "incomplete"],
])("without a closing line, as its settings hide that, a run that prints %j is %s", (output, outcome) => {
  const rules = { ...checkerNamed("mypy"), quietExits: [1] };
  expect(judge(rules, { exitCode: 1, output: excerptOf(output) }, String)?.outcome ?? null).toBe(outcome);
});
