import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EDITS } from "../../src/model/rules/kinds.ts";
import { BUSY_WARNING } from "../../src/model/rules/results.ts";
import { editsSchema } from "../../src/model/schemas/edits.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { sandboxProcesses } from "../support/processes.ts";
import { pinned } from "../support/releases.ts";
import { standIn, TINY_TARGET } from "../support/wheels.ts";

const { typeclock, start, folder } = playground();
const TY = flags("--tool", pinned("ty"));
const DIAGNOSTICS = ["--measure", "diagnostics"];

function stored(data: string) {
  const [name] = readdirSync(join(folder, data, "edits"));
  const path = join(folder, data, "edits", name);
  return { path, edits: EDITS.schema.parse(JSON.parse(readFileSync(path, "utf8"))) };
}

test.concurrent("a folder without a hub gets open and leaf, stays as it is, and verifies", async () => {
  // As a Windows editor saves it.
  const source = Buffer.from('\ufeff"""Größe."""\r\nx = 1\r\n');
  const project = writeFiles(join(folder, "small"), { "only.py": source });
  const { code, stdout, stderr } = await typeclock([
    "edits",
    ...TY,
    "--target",
    "small",
    ...DIAGNOSTICS,
    "--data",
    "one",
    "--json",
  ]);
  expect(code, stderr).toBe(0);
  const edits = editsSchema.parse(JSON.parse(stdout));
  expect(edits.results).toMatchObject([
    { tool: "ty", target: "small", measure: "open", via: "server", outcome: "proven", timing: { samples: 3 } },
    { measure: "leaf", outcome: "proven", timing: { samples: 12, sessions: 3 }, memory: { edits: 5 } },
  ]);
  expect(edits.targets[0].files).toMatchObject({ hub: null, leaf: "only.py" });
  expect(readdirSync(project)).toEqual(["only.py"]);
  expect(readFileSync(join(project, "only.py"))).toEqual(source);

  const { path, edits: kept } = stored("one");
  expect(kept).toEqual(edits);
  const verify = () => typeclock(["verify", edits.id, "--data", "one"]);
  expect((await verify()).code).toBe(0);
  const file = JSON.parse(readFileSync(path, "utf8"));
  file.series[0].sessions[1].samples[0].seconds = 1000;
  writeFileSync(path, JSON.stringify(file));
  expect(await verify()).toMatchObject({ code: 1, stdout: expect.stringContaining("changed since it was stored") });
});

test.concurrent("a run that is cut short keeps its finished sessions, leaves no process, and can be resumed", async () => {
  const args = ["edits", ...TY, "--target", TINY_TARGET, "--measure", "hover", "--data", "two"];
  const { child, exit, saw } = start(args, { TYPECLOCK_LOCK: `cut${process.pid}` });
  await saw(/\[round 2/);
  child.kill("SIGINT");
  const { code, stderr } = await exit;
  expect(code).toBe(130);
  const { path, edits } = stored("two");
  expect(stderr).toContain(`The finished sessions are kept in ${path}`);
  expect(stderr).toContain(`edits --resume ${edits.id} --data two`);
  expect(edits.finishedAt).toBeNull();
  expect(edits.results[0].outcome).toBe("proven");
  expect(sandboxProcesses(`cut${process.pid}`)).toEqual([]);
  expect((await typeclock(["verify", edits.id, "--data", "two"])).code).toBe(0);

  // Whatever this machine was doing, the first session is now undisturbed and a second one is not.
  const first = { ...edits.series[0].sessions[0], warnings: [] };
  edits.series[0].sessions = [first, { ...first, turn: 1, warnings: [BUSY_WARNING] }];
  writeFileSync(path, JSON.stringify(edits));
  const resumed = await typeclock(["edits", "--resume", edits.id.toLowerCase(), "--data", "two"], {
    TYPECLOCK_LOCK: `cut${process.pid}`,
  });
  expect(resumed.code, resumed.stderr).toBe(0);
  const { series, finishedAt } = stored("two").edits;
  expect(finishedAt).not.toBeNull();
  expect(series[0].sessions[0]).toEqual(first);
  expect(series[0].sessions.map(({ turn }) => turn)).toEqual([0, 3, 2]);
  expect(series[0].sessions[1].samples).not.toEqual(first.samples);
  expect(resumed.stdout).toContain("Hover: ");
  expect(resumed.stdout + resumed.stderr).not.toMatch(/\b(hub|leaf|unproven)\b/);
  expect((await typeclock(["verify", edits.id, "--data", "two"])).code).toBe(0);
});

test.concurrent("a release that cannot be installed, or cannot serve, is a result and is tried once", async () => {
  const tools = flags("--tool", [standIn("impostor"), standIn("killed")]);
  const args = ["edits", ...tools, "--target", TINY_TARGET, "--data", "three", "--markdown"];
  const { code, stdout, stderr } = await typeclock(args, { TYPECLOCK_LOCK: `failing${process.pid}` });
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/\| failed to install +\|/);
  expect(stdout).toContain("in an earlier measure (start-up), was killed by SIGSEGV");
  expect(stored("three").edits.series.map(({ sessions }) => sessions.length)).toEqual(Array(8).fill(1));
});

test.concurrent("a dry run shows each way of serving, and a folder cannot be published", async () => {
  const tools = flags("--tool", pinned("mypy", "pyrefly"));
  const { stdout } = await typeclock(["edits", ...tools, "--target", TINY_TARGET, "--dry-run"]);
  expect(stdout).toMatch(/pyrefly +open files +server +push +pyrefly lsp/);
  expect(stdout).toMatch(/mypy +open files +daemon +output +dmypy check tiny/);
  const refused = await typeclock(["edits", "--target", ".", "--publish"]);
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining("stays private")]);
});

test.concurrent.each([
  [["--resume", "20200101T000000Z"], /There is no measurement "20200101T000000Z"/],
  [["--resume", "20200101T000000Z", "--tool", "ty"], /--resume.*cannot be used with.*--tool/],
  [[...flags("--tool", pinned("mypy")), "--target", TINY_TARGET, "--measure", "hover"], /mypy has no language server/],
])("edits %j is refused", async (args, message) => {
  const { code, stderr } = await typeclock(["edits", ...args, "--data", "four"], {
    TYPECLOCK_LOCK: `refused${process.pid}`,
  });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test.concurrent("an old server is told to show errors, or is left out when planning", async () => {
  const tools = flags("--tool", ["ty==0.0.1a14", "pyrefly==0.52.0"]);
  const { stdout } = await typeclock(["edits", ...tools, "--target", TINY_TARGET, "--dry-run", "--json"]);
  const edits = editsSchema.parse(JSON.parse(stdout));
  expect(edits.tools.flatMap(({ notes }) => notes)).toEqual([
    expect.stringContaining("ty 0.0.1a14 is not timed, as typeclock needs 0.0.1a19"),
    expect.stringContaining("pyrefly 0.52.0 is not timed over the whole project"),
  ]);
  const shown = { tool: "pyrefly", way: { settings: { python: { pyrefly: { displayTypeErrors: "force-on" } } } } };
  expect(edits.series.filter(({ way }) => way.via === "server")).toMatchObject([shown, shown]);
});
