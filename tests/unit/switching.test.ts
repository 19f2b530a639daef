import { expect, test } from "vitest";
import { starterFiles, switchReport } from "../../scripts/switching/run.ts";
import { renderMarkdown, renderPlain } from "../../scripts/terminal/table.ts";
import { SWITCHES } from "../../src/model/rules/kinds.ts";
import { summaryBlocks } from "../../src/model/views/switching/summary.ts";
import { finding, MADE_UP_SWITCH, madeUpSwitch, row, runs } from "../fixtures/switching.ts";

const screenOf = (result) => renderPlain(summaryBlocks(result));
const COVERAGE = row("ty", 1).coverage;

test("the advice is the fastest row that loses nothing, beside what the fastest of all would cost", () => {
  expect(MADE_UP_SWITCH.advice).toEqual({ best: "zuban", shortest: "ty", nearest: "zuban" });
  const screen = screenOf(MADE_UP_SWITCH);
  expect(screen).toContain("move to zuban 1.0. That took 1.00 s in place of 10.0 s, which is 10× as fast");
  expect(screen).toContain(
    "ty 1.0 had the shortest time, 200 ms, but it looked at less. It missed a returned Any. It lost 1 of today's 2 findings and brought 1 new finding.",
  );
  expect(screen).toContain("pyright 1.0 crashed (exited with 2).");
});

test.each([
  ["lost all 2 of today's findings", { findings: [] }, {}],
  ["missed a wrong return", { missed: { "wrong-return": 1 } }, {}],
  ["skipped 1 file (shop/b.py)", { skippedFiles: ["shop/b.py"] }, {}],
  ["could not import 1 module of the project (bank)", { unfoundModules: ["bank"] }, {}],
  ["dropped the plugin django", {}, { plugins: ["django"] }],
  ["did not follow imports", { coverage: { ...COVERAGE, ownImports: false } }, {}],
  ["did not follow imports", { coverage: { ...COVERAGE, dependencies: false } }, {}],
  ["reported 1 of today's findings only at times", { findings: [finding(1)], varying: [finding(2)] }, {}],
])("a candidate that %s is not ranked, and is never called faster", (loss, candidate, today) => {
  const result = madeUpSwitch([row("ty", 0.1, candidate)], today);
  expect(result.candidates[0]).toMatchObject({ losesNothing: false, rank: null, seconds: 0.1 });
  expect(screenOf(result)).toContain("To lose nothing, keep today's check");
  expect(screenOf(result)).toContain(loss);
  expect(screenOf(result)).not.toMatch(/faster|as fast/);
});

test("a row that is not surely faster is not advised, and of two that are too close the one with fewer new findings is", () => {
  expect(madeUpSwitch([row("ty", 9)]).advice.best).toBe("mypy");
  const noisy = row("ty", 1, { findings: [finding(1), finding(2), finding(3)] });
  expect(madeUpSwitch([noisy, row("zuban", 1.1)]).advice.best).toBe("zuban");
  expect(madeUpSwitch([noisy, row("zuban", 4)]).advice.best).toBe("ty");
  expect(screenOf(madeUpSwitch([noisy, row("zuban", 4)]))).toContain(
    "zuban 1.0 lost nothing either and brought no new",
  );
});

test("the row that keeps a cache is ranked by its time with it", () => {
  const kept = row("mypy-cache", 1, { variant: "cache", keepsCache: true, samples: [], cachedSamples: runs(0.5, 0.5) });
  const result = madeUpSwitch([kept]);
  expect(result.candidates[0]).toMatchObject({ rank: 1, seconds: 0.5, coldSeconds: null, cachedSeconds: 0.5 });
  expect(screenOf(result)).toContain("stay with mypy 1.0 and keep its cache between runs");
});

test("an advised row says where it only warns", () => {
  const findings = [finding(1, "x", { isWarning: true }), finding(2)];
  expect(screenOf(madeUpSwitch([row("ty", 1, { findings, warned: { "returned-any": 1 } })]))).toContain(
    "It gave only a warning, which may not fail your CI, for 1 of today's errors and a returned Any.",
  );
});

test("an advised checker names the settings and options that it went without", () => {
  const command = { argv: ["mypy"], env: {}, files: {}, settings: "mypy.ini" };
  const result = madeUpSwitch([row("ty", 1, { droppedOptions: ["--platform win32"] })], { command });
  expect(screenOf(result)).toContain("It went without mypy.ini and --platform win32, so look there");
  expect(screenOf(madeUpSwitch([row("zuban", 1, { command })], { command }))).not.toContain("went without");
});

test("the first screen says when most new findings are in modules that are silenced today", () => {
  const added = Array.from({ length: 10 }, (_, line) => finding(line, "misc", { file: "examples/demo.py" }));
  expect(screenOf(madeUpSwitch([row("ty", 1, { findings: [finding(1), finding(2), ...added] })]))).toContain(
    "brought 10 new findings (10 of them in modules that today's check silences)",
  );
});

test("there is no advice where no candidate finished, or where many imports are missing", () => {
  const failed = row("ty", 1, {
    failure: { outcome: "timed-out", reason: "still running" },
    samples: [],
    findings: [],
  });
  expect(madeUpSwitch([failed]).candidates[0]).toMatchObject({ lost: [], seconds: null, losesNothing: false });
  expect(screenOf(madeUpSwitch([failed]))).toContain("There is no advice, because no candidate finished");
  const target = { ...MADE_UP_SWITCH.target, unresolved: { files: 1, of: 1, modules: ["yaml"], blind: true } };
  expect(screenOf(madeUpSwitch([row("ty", 1)], {}, { target }))).toContain("There is no advice, because too many");
});

test("verify objects to a time without proof", () => {
  expect(SWITCHES.problems(madeUpSwitch([row("ty", 1, { coverage: null })]))).toEqual(["ty has a time without proof"]);
});

test("a checker's words and a project's paths stay text in the report and in the command", () => {
  const command = { argv: ["ty", "a b; rm", "$HOME"], env: { TOKEN: "<secret>", MYPYPATH: "my stubs" }, files: {} };
  const result = madeUpSwitch([row("ty", 1, { command, findings: [] })]);
  expect(renderMarkdown(switchReport(result))).toContain('\\<b\\>"wide"\\</b\\>');
  expect(starterFiles(result, new Map()).get("ty/check.sh")).toBe(
    "TOKEN=$TOKEN MYPYPATH='my stubs' ty 'a b; rm' '$HOME'\n",
  );
});

test("in a narrow terminal, an example goes on below itself", () => {
  const table = { head: ["rule", "example"], rows: [["misc", "one two three four five six seven eight"]] };
  expect(renderPlain([{ table }], 36).split("\n").slice(1, 3)).toEqual([
    "  misc  one two three four five six",
    "        seven eight",
  ]);
});
