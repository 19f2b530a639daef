import { expect, test } from "vitest";
import { type Purpose, whyUnsupported } from "../../scripts/catalog/checker.ts";
import { checkerNamed } from "../../scripts/catalog/index.ts";
import { parseTools } from "../../scripts/plan/request.ts";
import type { Resolver } from "../../scripts/plan/resolver.ts";
import { resolveTools } from "../../scripts/plan/tools.ts";
import { omissions } from "../../src/model/views/checked/settings.ts";

test.each<[string, Purpose, string, string]>([
  ["ty", "defaults", "0.0.0a7", "0.0.0a8"],
  ["ty", "strict", "0.0.72", "0.0.73"],
  ["pyrefly", "conformance", "0.9.0", "0.10.0"],
  ["pyrefly", "strict", "0.63.1", "0.64.0"],
  ["pyright", "defaults", "1.1.392", "1.1.392.post0"],
  ["zuban", "strict", "0.0.19", "0.0.20"],
])("%s has no %s command in %s, and has one in %s", (name, use, last, first) => {
  const obstacles = [last, first, null].map((version) => whyUnsupported(checkerNamed(name), version, use));
  expect(obstacles).toEqual([expect.stringContaining(first), null, null]);
});

test.each([
  [" INFO 9 errors shown, 0 errors disabled, 0 errors suppressed, 68 modules, 17,860 lines, took 242.45ms", true],
  [" INFO errors shown: 9, errors ignored: 0, modules: 5, transitive dependencies: 63, lines: 17,607", true],
  [" INFO 1,204 errors (66 suppressed)", true],
  [" INFO Checking project configured at `pyrefly.toml`", false],
  [" INFO c.py:4:12-30: revealed type: 3 errors shown, int [reveal-type]", false],
])("whether pyrefly has finished after %j", (line, finished) => {
  expect(checkerNamed("pyrefly").closingLine.test(line)).toBe(finished);
});

test.each([
  ["1.13.0", ""],
  ["1.18.2", "--enable-error-code deprecated"],
  ["1.19.0", "--enable-error-code deprecated --enable-incomplete-feature=TypeForm"],
])("mypy %s gets only the conformance flags that it knows", (version, flags) => {
  const needs = { version, python: "3.13", namesPython: false, namespaces: false };
  expect(checkerNamed("mypy").conformance.command(needs).argv.slice(2).join(" ")).toBe(flags);
});

/** An index whose newest release of everything is 9.0. */
const resolver = {
  resolve: async ({ requirements }) => {
    const [name, version = "9.0"] = requirements[0].split("==");
    return { lock: [{ name, version, hashes: [] }] };
  },
} as Resolver;

async function plan(specifiers: string[], uses: Purpose[]) {
  const { tools, omitted } = await resolveTools(resolver, parseTools(specifiers), { asOf: null, platform: null, uses });
  const chosen = tools.map(({ tool }) => tool);
  return { ids: chosen.map(({ id }) => id), said: omissions({ omitted, tools: chosen }) };
}

test("two options for one release get a word, and it runs once", async () => {
  expect(await plan(["ty", "ty==9.0", "mypy"], ["defaults"])).toEqual({
    ids: ["ty", "mypy"],
    said: ["--tool ty and --tool ty==9.0 are the same release, ty 9.0, so it runs once."],
  });
});

test("a release without a command is left out with the reason, and alone it is refused", async () => {
  expect(await plan(["ty==0.0.45", "ty"], ["strict"])).toEqual({
    ids: ["ty"],
    said: [expect.stringMatching(/^ty is left out: 0\.0\.45 has no strict command, which needs 0\.0\.73/)],
  });
  await expect(plan(["pyright==1.1.391"], ["defaults"])).rejects.toThrow(/hold no checker.*Pin a later release/);
});
