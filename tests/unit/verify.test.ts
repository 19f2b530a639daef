import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { runProgram } from "../../scripts/commands/program.ts";
import { registerVerify } from "../../scripts/commands/stored.ts";
import { runJobs } from "../../scripts/cycles/run-jobs.ts";
import { FolderStore } from "../../scripts/stores/folder.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { sessionOn } from "../fixtures/runs.ts";
import { scratchFolder } from "../support/cli.ts";
import { recordingRunner, sketchPlan } from "../support/recording-runner.ts";

const folder = scratchFolder();
const plan = sketchPlan({ scenarios: ["warm"], targets: ["requests", "rich"] });
const SUMMARY = `cycles/${plan.id}.json`;
const MANIFEST = `${plan.id}/rich/mypy/warm.json`;
const host = { env: {}, cache: "", signal: new AbortController().signal, now: () => new Date(0) };

async function verify(data: string, ...args: string[]) {
  let output = "";
  const stream = { write: (text: string) => (output += text) };
  const context = { ...host, cwd: folder, stdout: stream, stderr: stream };
  const code = await runProgram(["verify", plan.id, "--data", data, ...args], [registerVerify], context);
  return { code, output };
}

/** A copy of the cycle in which one file is changed, or removed. */
function copyWith(path: string, change: ((text: string) => string | Buffer) | null) {
  const data = mkdtempSync(join(folder, "copy-"));
  cpSync(join(folder, "original"), data, { recursive: true });
  if (change) writeFileSync(join(data, path), change(readFileSync(join(data, path), "utf8")));
  else rmSync(join(data, path));
  return data;
}

beforeAll(async () => {
  const store = new FolderStore(join(folder, "original/manifests"));
  await store.put(`${plan.id}/plan.json`, serialize(plan));
  await runJobs(sessionOn(recordingRunner().runner, host), plan, store);
  await verify("original", "--rebuild");
});

test("the summary pools the timed samples, and no others", async () => {
  const { cells } = JSON.parse(readFileSync(join(folder, "original", SUMMARY), "utf8"));
  // Two probes take samples 1 and 2. Runs 3, 14 and 25 populate, which leaves 4–13, 15–24 and 26–35.
  expect(cells[0].timing).toMatchObject({ q1: 11.25, median: 19.5, q3: 27.75, samples: 30, cpuSeconds: 9.75 });
  expect(cells[0].timing.sandboxMedians.sort((a: number, b: number) => a - b)).toEqual([8.5, 19.5, 30.5]);
  expect(await verify("original")).toEqual({ code: 0, output: `${plan.id}: matches its manifests\n` });
});

test.each([
  [
    SUMMARY,
    '"median": 19.5',
    '"median": 19.4',
    "cells[requests/mypy/warm/defaults].timing.median is 19.4 in the summary, but the store gives 19.5",
  ],
  [SUMMARY, '"official": false', '"official": true', "official is true in the summary"],
  [SUMMARY, '"formatVersion": 1', '"formatVersion": 3', "has formatVersion 3, and this typeclock reads up to 2"],
  [SUMMARY, '"q1": 11.25', '"q1": "fast"', "is damaged at cells[0].timing.q1"],
  [SUMMARY, '"outcome": "clean"', '"outcome": "crashed"', "a failed cell has no timing"],
  [SUMMARY, /.{9}$/s, "", "it is not JSON"],
  [`manifests/${MANIFEST}`, '"peakBytes": 1', '"peakBytes": 2', `manifests[${MANIFEST}] is "`],
  [
    `manifests/${MANIFEST}`,
    /"seconds": \d+/,
    '"seconds": -1',
    `${MANIFEST} is damaged at configs.defaults.sandboxes[0].samples[0].seconds`,
  ],
])("in %s, %s changed to %j is named", async (path, from, to, message) => {
  const { code, output } = await verify(copyWith(path, (text) => text.replace(from, to)));
  expect(output).toContain(message);
  expect(code).toBe(1);
});

test.each([MANIFEST, `${plan.id}/plan.json`, `${plan.id}/rich/mypy/warm-defaults.log`])(
  "a missing %s is the one problem",
  async (key) => {
    const { code, output } = await verify(copyWith(`manifests/${key}`, null));
    expect(output).toContain(`${plan.id}: 1 problem\n  ${key} is missing\n`);
    expect(code).toBe(1);
  },
);

test.each([SUMMARY, `manifests/${MANIFEST}`])("%s as Windows saves it is no damage", async (path) => {
  for (const encoding of ["utf8", "utf16le"] as const) {
    const data = copyWith(path, (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, encoding));
    expect((await verify(data)).code).toBe(0);
  }
});

test("a summary saved in a legacy code page is refused, not misread", async () => {
  const data = copyWith(SUMMARY, (text) => Buffer.from(text.replace("Example", "Exämple"), "latin1"));
  expect((await verify(data)).output).toContain("not valid for encoding utf-8");
});

test("a lost summary is rebuilt byte for byte, but not from an unfinished cycle", async () => {
  const data = copyWith(SUMMARY, null);
  expect((await verify(data, "--rebuild")).code).toBe(0);
  expect(readFileSync(join(data, SUMMARY))).toEqual(readFileSync(join(folder, "original", SUMMARY)));

  for (const path of [SUMMARY, `manifests/${MANIFEST}`]) rmSync(join(data, path));
  expect((await verify(data, "--rebuild")).output).toContain(`run --resume ${plan.id}`);
  expect(existsSync(join(data, SUMMARY))).toBe(false);
});
