import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ty } from "../../scripts/catalog/ty.ts";
import { chooseFiles, runEditSession } from "../../scripts/editing/session.ts";
import { inSandbox, type StartedSandbox } from "../../scripts/measure/sandbox.ts";
import type { Image } from "../../scripts/runners/runner.ts";
import {
  type Channel,
  type EditMode,
  type EditProtocol,
  type Measure,
  REQUESTS,
} from "../../src/model/schemas/edit-sessions.ts";
import { playground } from "../support/cli.ts";
import { BRIEF, openRunner, STAND_IN_SERVER } from "../support/editing.ts";
import { sandboxProcesses } from "../support/processes.ts";

const { env, folder } = playground();
const { runner } = openRunner(env);
let image: Image;

beforeAll(async () => {
  for await (const { version } of runner.interpreters("3.13")) {
    image = await runner.build({ python: version, source: { kind: "empty" }, dependencies: [], tool: [] });
    break;
  }
});

const DELAY = 0.1;
const PROJECT = {
  "p/__init__.py": "",
  "p/hub.py": "",
  "p/a.py": "import p.hub\n",
  "p/ü ber.py": "from . import a, hub\n",
  "p/leaf.py": "# The larger of the two files that nothing imports.\n",
};

function withFiles<T>(
  files: Record<string, string>,
  work: (ready: StartedSandbox) => Promise<T>,
  maxMemoryBytes?: number,
) {
  return inSandbox(image, { id: "", seconds: 60, files, caches: [], maxMemoryBytes }, work);
}

const choose = (ready: StartedSandbox, paths = ["."], roots: string[] = []) =>
  chooseFiles(ready, { label: "It", paths, roots });

function session(
  way: (python: string) => EditMode,
  measures: Measure[],
  protocol: Partial<EditProtocol> = {},
  files: Record<string, string> = PROJECT,
) {
  return withFiles(
    files,
    async (ready) => {
      const assignment = { checker: ty, way: way(ready.sandbox.python), measures, files: await choose(ready) };
      return runEditSession(ready, { ...assignment, protocol: { ...BRIEF, ...protocol } });
    },
    protocol.maxMemoryBytes,
  );
}

function standIn(behaviour: string, answers: Channel = "pull", delay = DELAY) {
  const argv = [STAND_IN_SERVER, behaviour, String(delay)];
  return (python: string): EditMode => ({ via: "server", argv: [python, ...argv], env: {}, answers, remembers: true });
}

function play(behaviour: string, answers: Channel, protocol?: Partial<EditProtocol>) {
  return session(
    standIn(behaviour, answers),
    answers === "workspace-pull" ? ["project"] : ["open", "hub", "leaf"],
    protocol,
  );
}

function command(script: string, protocol?: Partial<EditProtocol>) {
  const way: EditMode = { via: "command", argv: ["sh", "-c", script], env: {}, answers: "output", remembers: false };
  return session(() => way, ["project"], protocol);
}

describe.concurrent("a stand-in", () => {
  // A short limit is long enough to open on a loaded machine, and these tests mostly sleep through it.
  const soon = { timeoutSeconds: 6 };

  test.each<[string, Channel, Partial<EditProtocol>, string, string, RegExp]>([
    ["hangs", "pull", soon, "hub", "timed-out", /^after 6 s, it did not report .* 3 of 3 files .*: it gave no answer$/],
    [
      "withholds",
      "workspace-pull",
      soon,
      "project",
      "timed-out",
      /2 of 3 files \(p\/a.py and p\/ü ber.py\): it gave no answer$/,
    ],
    ["stale", "pull", {}, "hub", "unproven", /3 of 3 files .*: its answers were empty or stale$/],
    ["misplaced", "push", {}, "open", "unproven", /3 of 3 files .*: its answers were empty or stale$/],
    ["refuses", "pull", {}, "open", "unproven", /refused a request: textDocument\/diagnostic: no such method$/],
    ["blind", "pull", {}, "open", "unproven", /^could not see the installed dependencies$/],
    ["dies", "pull", {}, "hub", "crashed", /^exited with 101: thread 'main' panicked at lib.rs:7:7: unlucky$/],
    ["greedy", "pull", { maxMemoryBytes: 100 * 2 ** 20 }, "hub", "out-of-memory", /--max-memory of 100 MiB$/],
    ["quits", "pull", {}, "hub", "crashed", /^exited with 0$/],
    ["floods", "pull", {}, "hub", "broken", /^flooded its output$/],
    ["shouts", "pull", {}, "hub", "broken", /^flooded its output$/],
    ["boasts", "pull", {}, "hub", "broken", /^flooded its output$/],
    ["babbles", "pull", {}, "hub", "broken", /JSON-RPC, with text where a header should be: Checking/],
    ["unmeasured", "pull", {}, "hub", "broken", /JSON-RPC, with a header without Content-Length/],
    ["not-json", "pull", {}, "hub", "broken", /JSON-RPC, with a message that is not JSON: \{oops$/],
    ["not-rpc", "pull", {}, "hub", "broken", /JSON-RPC, with a message that is no request/],
    ["misshapen", "pull", {}, "hub", "broken", /JSON-RPC, with a message of the wrong shape/],
  ])("that %s gets a reason and no time", async (behaviour, answers, protocol, during, outcome, reason) => {
    const { failure, samples, memory } = await play(behaviour, answers, protocol);
    expect(failure).toEqual({ during, outcome, reason: expect.stringMatching(reason) });
    expect(samples.map(({ measure }) => measure)).toEqual(during === "open" ? [] : ["open"]);
    expect(memory).toBeNull();
  });

  test.each<[string, Channel]>([
    ["empty-first", "push"],
    ["stale-first", "push"],
    ["cancels", "pull"],
    ["strict", "pull"],
    ["refreshes", "pull"],
    ["streams", "workspace-pull"],
  ])("that plays %s is timed until its true answer", async (behaviour, answers) => {
    const { failure, samples, channels, memory } = await play(behaviour, answers);
    expect(failure).toBeNull();
    const edits = answers === "workspace-pull" ? ["project", "project"] : ["hub", "hub", "leaf", "leaf"];
    expect(samples.map(({ measure }) => measure)).toEqual(["open", ...edits]);
    expect(Math.min(...samples.map(({ seconds }) => seconds))).toBeGreaterThanOrEqual(DELAY);
    expect(channels).toEqual([answers]);
    expect(memory?.edits).toBe(edits.length);
    expect(memory?.openedBytes).toBeGreaterThan(2 ** 20);
  });

  test.each([
    ["cat p/*.py; echo 'All checks passed!'", "unproven", /3 of 3 files/],
    ["echo working", "unproven", /without its closing line: working$/],
    ["kill -SEGV $$", "crashed", /^was killed by SIGSEGV$/],
  ])("command `%s` gets a reason and no time", async (script, outcome, reason) => {
    const { failure, samples } = await command(script);
    expect(failure).toEqual({ during: "project", outcome, reason: expect.stringMatching(reason) });
    expect(samples).toEqual([]);
  });

  test("command that hangs is stopped at the limit", async () => {
    expect((await command("setsid sleep 600 & sleep 600", { timeoutSeconds: 0.3 })).failure?.outcome).toBe("timed-out");
  });

  test("that is slow over the whole project makes only the least edits", async () => {
    const project = { ...BRIEF.project, mostEdits: 50, sessionSeconds: DELAY };
    expect((await play("streams", "workspace-pull", { project })).samples).toHaveLength(3);
  });
});

describe.concurrent("a request", () => {
  const ask = (behaviour: string, protocol?: Partial<EditProtocol>, files?: Record<string, string>, delay?: number) =>
    session(standIn(behaviour, "pull", delay), ["open", ...REQUESTS], protocol, files);
  const TWICE = REQUESTS.flatMap((measure) => [measure, measure]);

  test.each(["pulled", "honest", "cancels"])("is timed until the answer of a server that is %s", async (behaviour) => {
    const { failure, failedRequests, samples } = await ask(behaviour);
    expect([failure, failedRequests]).toEqual([null, undefined]);
    expect(samples.slice(1)).toMatchObject(TWICE.map((measure) => ({ measure, staleAnswers: 0 })));
    expect(Math.min(...samples.map(({ seconds }) => seconds))).toBeGreaterThanOrEqual(DELAY);
  });

  test("that is first answered from the old code is timed until the new answer, and says so", async () => {
    const requests = (await ask("lags", {}, PROJECT, 1)).samples.slice(1);
    expect(requests.map(({ measure }) => measure)).toEqual(TWICE);
    expect(Math.min(...requests.map(({ seconds }) => seconds))).toBeGreaterThanOrEqual(1);
    expect(Math.max(...requests.map(({ staleAnswers = 0 }) => staleAnswers))).toBeGreaterThan(0);
  });

  test.each([
    ["stale-completion", "its answer did not reflect the edit just made"],
    ["stale-hover", "its answer did not reflect the edit just made"],
    ["stale-definition", "its answer did not reflect the edit just made"],
    ["empty-completion", "its answer was empty"],
    ["refuses-hover", "it refused the request: internal error"],
    ["lacks-hover", "this release does not offer the feature"],
  ])("to a server that plays %s has no time, and costs no other measure its own", async (behaviour, reason) => {
    const [, during] = behaviour.split("-");
    const { failure, failedRequests, samples, memory } = await ask(behaviour);
    expect([failure, failedRequests]).toEqual([null, [{ during, outcome: "unproven", reason }]]);
    expect(samples.slice(1).map(({ measure }) => measure)).toEqual(TWICE.filter((measure) => measure !== during));
    expect(memory).not.toBeNull();
  });

  test("that is never answered is stopped at the limit", async () => {
    const { failure } = await ask("ignores-completion", { timeoutSeconds: 6 });
    expect(failure).toMatchObject({ during: "completion", reason: "after 6 s, it had not answered the request" });
  });

  test.each(["\r\n", "\r"])("finds its place in files whose lines end in %j", async (end) => {
    const hub = ['"""Größe 🐍\f\u2028"""', "class Box:", "\tdef put(self, x): ...", "\tsize = 1"].join(end);
    const files = { "hub.py": hub, "user.py": ['"""🐍"""', "from hub import Box", "Box.put(1)", ""].join(end) };
    const { failure, failedRequests, samples } = await ask("honest", {}, files);
    expect([failure, failedRequests, samples.length]).toEqual([null, undefined, 7]);
  });
});

describe.concurrent("the long session", () => {
  const long = (mostEdits: number, sessionSeconds = 600) => ({ long: { leastEdits: 5, mostEdits, sessionSeconds } });

  test("goes from file to file with a limit on its tabs, and records a leak as it grows", async () => {
    const users = Array.from({ length: 12 }, (_, index) => `u${index + 10}.py`);
    const files = { "hub.py": "", ...Object.fromEntries(users.map((file) => [file, "import hub\n"])) };
    const { failure, samples } = await session(standIn("leaks", "pull", 0), ["long"], long(52), files);
    const edits = samples.slice(1);
    expect(failure).toBeNull();
    expect(edits.map(({ file }) => file)).toEqual([...users, users[0]].flatMap((file) => [file, file, file, "hub.py"]));
    expect(Number(edits[51].bytes) - Number(edits[0].bytes)).toBeGreaterThan(45 * 2 ** 20);
  });

  test("keeps its times under gVisor, and no figure of memory", async () => {
    const { samples, memory } = await withFiles(PROJECT, async (ready) => {
      const plan = { checker: ty, way: standIn("honest")(ready.sandbox.python), files: await choose(ready) };
      const snapshot = { ...ready.snapshot, gvisor: true } as const;
      return runEditSession({ ...ready, snapshot }, { ...plan, measures: ["long"], protocol: BRIEF });
    });
    expect([samples.map(({ bytes }) => bytes), memory]).toEqual([Array(5).fill(undefined), null]);
  });

  test("gives a slow server fewer edits, and needs no imports", async () => {
    const { failure, samples } = await session(standIn("honest"), ["long"], long(300, DELAY), { "only.py": "" });
    expect([failure, samples.slice(1).map(({ file }) => file)]).toEqual([null, Array(5).fill("only.py")]);
  });
});

test("a server's memory does not fall when another process maps the same file", async () => {
  const file = join(folder, "shared");
  writeFileSync(file, Buffer.alloc(64 * 2 ** 20, 1));
  const map = "import mmap, os, sys; m = mmap.mmap(os.open(sys.argv.pop(), 0), 0, prot=mmap.PROT_READ); m.find(b'x')";
  const outsider = spawn("python3", ["-uc", `${map}; print(); sys.stdin.read()`, file]);
  await once(outsider.stdout, "data");
  const serve = `${map}; exec(open(${JSON.stringify(STAND_IN_SERVER)}).read())`;
  const way = (python: string) => ({ ...standIn("")(python), argv: [python, "-c", serve, "honest", "0", file] });
  const { memory } = await session(way, ["open"]).finally(() => outsider.stdin.end());
  expect(memory?.openedBytes).toBeGreaterThan(64 * 2 ** 20);
});

test("none of them leaves a process", () => {
  expect(sandboxProcesses(env.TYPECLOCK_LOCK, { servers: false })).toEqual([]);
});

describe.concurrent("the files to edit", () => {
  test("are the most imported module, ten of its importers evenly spaced, and a leaf of middle size", async () => {
    const spellings = ["import p.core", "from p import core", "from . import core", "from .core import x"];
    const users = Array.from({ length: 20 }, (_, index) => `p/u${index + 10}.py`);
    const files = {
      ...Object.fromEntries(users.map((file, index) => [file, `${spellings[index % 4]}\n`.padEnd(30 + index, "#")])),
      "p/__init__.py": "",
      "p/core.py": "import p.other, p.core\n",
      "p/other.py": "",
      "p/silenced.py": "# type: ignore\nimport p.core\n",
      "p/broken.py": "import p.core\ndef (:",
      "p/near/p.py": "",
      "p/near/deep/ambiguous.py": `import p.core\n${"#".repeat(99)}`,
      "unchecked.py": "import p.core\n",
    };
    expect(await withFiles(files, (ready) => choose(ready, ["p"]))).toMatchObject({
      hub: { file: "p/core.py", module: "p.core", open: users.filter((_, index) => index % 2 === 0), importers: users },
      leaf: "p/u20.py",
    });
  });

  test.each([
    [{ "a.py": "" }, null, "a.py"],
    [{ "p/__init__.py": "" }, null, "p/__init__.py"],
    [{ "a.py": "import b", "b.py": "import a" }, "a.py", "b.py"],
    [{ "p/__init__.py": "", "p/q/a.py": "from .. import thing" }, "p/__init__.py", "p/q/a.py"],
    [{ "a.py": "import b", "b.py": "", "b.pyi": "" }, null, "a.py"],
    [{ "my-scripts/a.py": "from . import b", "my-scripts/b.py": "" }, null, "my-scripts/a.py"],
  ])("of %j are the hub %s and the leaf %s", async (files, hub, leaf) => {
    const chosen = await withFiles(files, choose);
    expect([chosen.hub?.file ?? null, chosen.leaf]).toEqual([hub, leaf]);
  });

  test("have the names that they are imported by", async () => {
    const files = { "src/p/__init__.py": "", "src/p/a.py": "", "src/p/b.py": "from . import a", "t.py": "import p.a" };
    const { hub } = await withFiles(files, (ready) => choose(ready, ["."], ["src"]));
    expect(hub).toMatchObject({ file: "src/p/a.py", module: "p.a", importers: ["src/p/b.py", "t.py"] });
  });

  test("hold the least imported file, if every one is imported", async () => {
    const files = { "p/__init__.py": "from . import a, b, c", "p/a.py": "", "p/b.py": "import p.a, p.c", "p/c.py": "" };
    expect(await withFiles(files, choose)).toMatchObject({ leaf: "p/b.py", leafImporters: 1 });
  });

  const BOX = "class Box:\n  def get(self): ...\n  def put(self): ...\nshared = Box()\n";
  test.each([
    ["def f(): ...\ndef g(): ...", "from hub import f, g as h\nh()", "g", null],
    ["def f(): ...", "import hub as h\nh.f()", "f", null],
    ["def f(): ...", "import hub, other\nother.f()", undefined, null],
    [BOX, "from hub import Box\ndef f(b: 'Box | None'):\n  {}.get(1); b.put()", "Box.put", "Box"],
    [BOX, "from hub import shared\nshared.put()", "Box.put", "Box"],
    [BOX, "import hub\nclass C(hub.Box):\n  def f(self): self.put()", "Box.put", "Box"],
    ["class S:\n  def __getattr__(self, n): ...\ns = S()", "from hub import s\ns.DEBUG", "S.__getattr__", "S"],
    ["@overload\ndef f(): ...\ndef f(): ...\nclass E(Enum):\n  A = 1", "from hub import f\nf()", undefined, null],
  ])(
    "of the module %j and the importer %j have the signature %s and the class %s",
    async (module, user, name, type) => {
      const { hub } = await withFiles({ "hub.py": module, "user.py": user }, choose);
      expect([hub?.signature?.name, hub?.class]).toEqual([name, type]);
    },
  );

  test.each([
    ["()", "*, NEW=0"],
    ["(a, b=(1),  # )\n)", "a, b=1, *, NEW=0"],
    ["(a, /)", "a, /, *, NEW=0"],
    ["(ä='🐍', *rest)", "ä='🐍', *rest, NEW=0"],
    ["(a=2**3, *, b, **rest)", "a=2 ** 3, *, b, NEW=0, **rest"],
    ["[T: (int, str)](**rest)", "*, NEW=0, **rest"],
  ])("give def f%s one more parameter", async (parameters, expected) => {
    const show = "import ast; print(ast.unparse(ast.parse(open('hub.py').read()).body[-1].args)); exit(3)";
    const files = { "hub.py": `def f${parameters}: ...`, "user.py": "from hub import f\nf()" };
    const way = (python: string): EditMode => ({
      via: "command",
      argv: [python, "-c", show],
      env: {},
      answers: "output",
      remembers: false,
    });
    const { failure } = await session(way, ["project"], {}, files);
    expect(failure?.reason.replace(/typeclock\w+/, "NEW")).toContain(expected);
  });

  test("may be none, which is refused", async () => {
    await expect(withFiles({ "a.pyi": "" }, choose)).rejects.toThrow("It has no file to edit");
  });
});
