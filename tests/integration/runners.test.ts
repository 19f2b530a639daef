import { utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { ServerError, Status } from "nice-grpc";
import { afterEach, describe, expect, test } from "vitest";
import { Interrupted, Transient } from "../../scripts/errors.ts";
import { cacheFolder } from "../../scripts/host/context.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { Harness } from "../../scripts/measure/harness.ts";
import { causeOf } from "../../scripts/operation/causes.ts";
import { createRunner, type RunnerName } from "../../scripts/runners/index.ts";
import { sweepAll } from "../../scripts/runners/modal/sweeps.ts";
import type { Recipe } from "../../scripts/runners/recipe.ts";
import { OutOfMemory, type Runner, type Sandbox, StepFailed } from "../../scripts/runners/runner.ts";
import { PYTHON } from "../../src/model/rules/methodology.ts";
import { jobsOf, runJob, stepsOf } from "../support/actions.ts";
import { playground, type Variables } from "../support/cli.ts";
import { STATUS } from "../support/modal/protocol.ts";
import { fakeModal } from "../support/modal/server.ts";
import { sandboxProcesses } from "../support/processes.ts";
import { type Behaviour, standInVersion, TINY } from "../support/wheels.ts";

const { env } = playground();
const modal = await fakeModal(env);
const START = { cycle: "20300301T060000Z", lifetimeSeconds: 960 };

const opened: Runner[] = [];
afterEach(() => Promise.allSettled(opened.splice(0).map((runner) => runner.close())));

async function open(name: RunnerName, extra: Variables = {}) {
  const interrupt = new AbortController();
  const host = {
    env: { ...env, ...modal.env, A_SECRET: "hush", ...extra },
    cache: cacheFolder(env),
    signal: interrupt.signal,
  };
  const runner = await createRunner(name, host);
  opened.push(runner);
  await runner.open();
  const { value: interpreter } = await runner.interpreters(PYTHON)[Symbol.asyncIterator]().next();
  const recipe = (tool: Behaviour = "honest", target = TINY.version): Recipe => ({
    python: interpreter.version,
    source: { kind: "wheel", wheel: [{ name: TINY.name, version: target, hashes: [] }], paths: ["tiny"], without: [] },
    dependencies: [],
    tool: [{ name: "ty", version: standInVersion(tool), hashes: [] }],
  });
  const start = async (): Promise<Sandbox> => (await runner.build(recipe())).start(START);
  return { runner, recipe, start, interrupt };
}

function shell(sandbox: Sandbox, script: string, { stdin = "", timeoutSeconds = 120 } = {}) {
  return sandbox.exec(["sh", "-c", script], { stdin, timeoutSeconds });
}

describe.each([
  ["local", () => sandboxProcesses(env.TYPECLOCK_LOCK)],
  ["modal", modal.alive],
] as const)("the %s runner", (name, survivors) => {
  test("an image holds the tool and the clock, and a sandbox the target alone", async () => {
    const sandbox = await (await open(name)).start();
    const { image, root } = sandbox;
    const script = `${image}/env/bin/ty --version; ${image}/clock/bin/hyperfine --version; ls -A ${root}/workspace`;
    expect((await shell(sandbox, script)).stdout).toBe(`ty ${standInVersion("honest")}\nhyperfine 2.0.0\ntiny\n`);
  });

  test("an image's id follows its recipe", async () => {
    const { runner, recipe } = await open(name);
    const ids = [];
    for (const tool of ["honest", "honest", "slow"] as const) ids.push((await runner.build(recipe(tool))).id);
    expect(ids[1]).toBe(ids[0]);
    expect(ids[2]).not.toBe(ids[0]);
  });

  test("the harness gets a long request whole", async () => {
    const sandbox = await (await open(name)).start();
    const text = "✓".repeat(1_100_001);
    await new Harness(sandbox).prepare({ "long.txt": text }, []);
    expect((await shell(sandbox, `cat ${sandbox.root}/workspace/long.txt`)).stdout === text).toBe(true);
  });

  test("a command gives both streams and its exit code", async () => {
    const sandbox = await (await open(name)).start();
    const finished = await shell(sandbox, "echo one; printf two; echo trouble >&2; exit 3");
    expect(finished).toEqual({ exitCode: 3, stdout: "one\ntwo", stderr: "trouble\n" });
    expect((await shell(sandbox, "kill -SEGV $$")).exitCode).toBe(139);
  });

  test("a sandbox has nothing of an earlier one's, and none of the worker's variables", async () => {
    const { start } = await open(name);
    const first = await start();
    await shell(first, `echo spoilt > ${first.root}/workspace/tiny/a.py`);
    await first.end();
    const second = await start();
    const { stdout } = await shell(second, `cat ${second.root}/workspace/tiny/a.py; env`);
    expect(stdout).toContain(TINY.files["tiny/a.py"]);
    expect(stdout).not.toMatch(/hush|UV_FIND_LINKS|MODAL_TOKEN/);
  });

  test("a sandbox is of the runner's class, and drifts from a larger one", async () => {
    const { runner, recipe } = await open(name);
    const image = await runner.build(recipe());
    const machine = await new Harness(await image.start(START)).prepare({}, []);
    const snapshot = { ...machine, image: image.id };
    const planned = await runner.machineClass();
    expect(snapshot.python).toBe(recipe().python);
    expect(runner.drift(planned, snapshot)).toEqual([]);
    expect(runner.drift({ ...planned, cpus: 999 }, snapshot)).toHaveLength(1);
  });

  test.each([
    ["tool", "broken", TINY.version, /Failed to install/],
    ["target", "honest", "404.0", /typeclock-tiny==404/],
  ] as const)("a %s that cannot be installed is blamed, with the log", async (blame, tool, target, log) => {
    const { runner, recipe } = await open(name);
    const error = await runner.build(recipe(tool, target)).catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(StepFailed);
    expect(error).toMatchObject({ blame, log: expect.stringMatching(log) });
    expect(survivors()).toEqual([]);
  });

  test("a command that outlasts its time is a passing fault", async () => {
    const sandbox = await (await open(name)).start();
    await expect(shell(sandbox, "exec sleep 600", { timeoutSeconds: 0.1 })).rejects.toThrow(Transient);
  });

  test("an interrupt stops a command, and closing ends its sandbox", async () => {
    const { runner, start, interrupt } = await open(name);
    const running = shell(await start(), "exec sleep 600");
    expect(survivors()).not.toEqual([]);
    interrupt.abort(new Interrupted("Interrupted."));
    await expect(running).rejects.toThrow(Interrupted);
    await runner.close();
    expect(survivors()).toEqual([]);
  });
});

test("locally, a command that outlasts its time is gone before the next one runs", async () => {
  const sandbox = await (await open("local")).start();
  await expect(shell(sandbox, "trap '' TERM; sleep 600", { timeoutSeconds: 0.5 })).rejects.toThrow(Transient);
  expect(sandboxProcesses(env.TYPECLOCK_LOCK)).toEqual([]);
  expect((await shell(sandbox, "echo next")).stdout).toBe("next\n");
});

test("locally, commands may overlap, and one need not read its input", async () => {
  const sandbox = await (await open("local")).start();
  const waiting = shell(sandbox, "until [ -e done ]; do sleep 0.01; done; echo first");
  const second = await shell(sandbox, "touch done; echo second", { stdin: "x".repeat(1_000_000) });
  expect([(await waiting).stdout, second.stdout]).toEqual(["first\n", "second\n"]);
});

describe("on Modal", () => {
  test("a container has the pinned class as request and limit, no network, its cycle and its lifetime", async () => {
    await (await open("modal")).start();
    expect(modal.containers).toMatchObject([
      {
        tags: { project: "typeclock", cycle: START.cycle },
        request: {
          secretSources: [],
          definition: {
            resources: { milliCpu: 4000, milliCpuMax: 4000, memoryMb: 8192, memoryMbMax: 8192 },
            schedulerPlacement: { regions: ["us-east"] },
            runtime: "gvisor",
            networkAccess: { networkAccessType: 2 },
            timeoutSecs: START.lifetimeSeconds,
          },
        },
      },
    ]);
  });

  test("bytecode serves, of the base's library and of a tool, although the files have lost their times", async () => {
    const sandbox = await (await open("modal")).start();
    utimesSync(join(modal.library, "example.py"), 0, 0);
    const python = `PYTHONPATH=${modal.library} ${sandbox.image}/env/bin/python`;
    const { stderr } = await shell(sandbox, `${python} -B -v -c "import example, stand_in"`);
    expect(stderr).toMatch(/code object from .*example\.[\w-]+\.pyc/);
    expect(stderr).toMatch(/code object from .*stand_in\/__pycache__/);
  });

  test("the workflow's sweep ends its own run's containers and overdue ones, and spares all others", async () => {
    const [ours, another] = [{ GITHUB_RUN_ID: "7" }, { GITHUB_RUN_ID: "8" }];
    for (const variables of [ours, ours, ours, another, {}, {}, {}]) await (await open("modal", variables)).start();
    const [, , , anotherRuns, laptops, patient, overdue] = modal.containers;
    for (const container of [patient, overdue]) container.createdAt -= 5 * 3600;
    patient.request.definition.timeoutSecs = 6 * 3600;

    const step = stepsOf(jobsOf("cycle.yml").measure).find((text) => text.startsWith("id: sweep"));
    const secrets = Object.entries(modal.env).map(([name, value]) => [`secrets.${name}`, value]);
    const runner = { ...env, ...modal.env, ...ours, PATH: `${dirname(process.execPath)}:${env.PATH}` };
    await runJob(`    steps:\n      - ${step}`, ROOT, runner, Object.fromEntries(secrets));
    expect(modal.alive().map(({ id }) => id)).toEqual([anotherRuns.id, laptops.id, patient.id]);
  });

  test("no more than four containers are created in a second, and an interrupt sends the rest away", async () => {
    const { runner, recipe, interrupt } = await open("modal");
    const image = await runner.build(recipe());
    const began = performance.now();
    const starts = Array.from({ length: 1000 }, () => image.start(START));
    const ended = Promise.allSettled(starts);
    await starts[4];
    interrupt.abort(new Interrupted("Interrupted."));
    const seconds = (performance.now() - began) / 1000;
    expect((await ended).at(-1)).toEqual({ status: "rejected", reason: interrupt.signal.reason });
    expect(modal.containers.length).toBeLessThanOrEqual(4 * seconds + 1);
  });

  test("a long lock arrives whole", async () => {
    const { runner, recipe } = await open("modal");
    const hashes = Array.from({ length: 1000 }, (_, index) => `${index}`.padStart(64, "0"));
    const tool = [{ name: "ty", version: standInVersion("honest"), hashes }];
    const building = runner.build({ ...recipe(), tool });
    await expect(building).rejects.toMatchObject({
      log: expect.stringMatching(/Hash mismatch.*:0{64}\n.*:0{61}999\n/s),
    });
  });

  test("an install that fails by chance is not remembered", async () => {
    const { runner, recipe } = await open("modal");
    modal.hooks.build = (lines) => lines.map((line) => line.replace("env UV_NO_CACHE=1", "false"));
    await expect(runner.build(recipe("noisy"))).rejects.toThrow(StepFailed);
    modal.hooks.build = (lines) => (lines.join().includes("step.log") ? lines : [...lines, "RUN false"]);
    const sandbox = await (await runner.build(recipe("noisy"))).start(START);
    expect((await shell(sandbox, `${sandbox.image}/env/bin/ty --version`)).exitCode).toBe(0);
  });

  test("an install that is killed is not the tool's failure", async () => {
    const { runner, recipe } = await open("modal");
    modal.hooks.build = (lines) => lines.map((line) => line.replace("env UV_NO_CACHE=1", "sh -c 'kill -KILL $$$$'"));
    await expect(runner.build(recipe("mute"))).rejects.toThrow(Transient);
  });

  test.each([
    ["lost", false],
    ["evicted", false],
    ["terminated", false],
    ["outOfMemory", true],
  ] as const)("a container that is %s under a command: out of memory is %s", async (fate, isOutOfMemory) => {
    const sandbox = await (await open("modal")).start();
    modal.hooks.afterExecStart = (container) => container.end(STATUS[fate]);
    for (const _ of ["during the command", "before the next"]) {
      const error = await shell(sandbox, "true").catch((thrown: unknown) => thrown);
      expect(error).toBeInstanceOf(Transient);
      expect(error instanceof OutOfMemory).toBe(isOutOfMemory);
    }
  });

  test("a command whose input is refused is given up at once", async () => {
    const sandbox = await (await open("modal")).start();
    modal.hooks.beforeInput = () => {
      throw new ServerError(Status.FAILED_PRECONDITION, "No input today");
    };
    await expect(shell(sandbox, "cat", { stdin: "text" })).rejects.toThrow(/No input today/);
  });

  test("closing ends a container whose creation seemed to fail, and spares another worker's", async () => {
    const [ours, theirs] = [await open("modal"), await open("modal")];
    await theirs.start();
    modal.hooks.afterCreate = () => {
      throw new ServerError(Status.RESOURCE_EXHAUSTED, "Too many sandboxes");
    };
    await expect(ours.start()).rejects.toThrow(Transient);
    expect(modal.alive()).toHaveLength(2);
    await ours.runner.close();
    expect(modal.alive()).toEqual(modal.containers.slice(0, 1));
  });

  test("a container that cannot be ended costs no result, and closing says what to do", async () => {
    const { runner, start } = await open("modal");
    const sandbox = await start();
    modal.hooks.beforeTerminate = () => {
      throw new ServerError(Status.RESOURCE_EXHAUSTED, "Not now");
    };
    await sandbox.end();
    await expect(runner.close()).rejects.toThrow(/may still be running.*sweep/);
  });
});

describe("Modal's spend limit is a fault of the settings, and is not retried", () => {
  const sweep = () => sweepAll({ env: modal.env, signal: new AbortController().signal }, undefined);
  async function expectSpendLimit(work: Promise<unknown>) {
    const error = await work.catch((thrown: unknown) => thrown);
    expect([causeOf(error), String(error)]).toEqual(["settings", expect.stringMatching(/spend limit.*Raise/)]);
  }

  test("on connecting", async () => {
    modal.reachSpendLimit();
    await expectSpendLimit(open("modal"));
    expect(modal.heard.filter((request) => request.includes("appName"))).toHaveLength(1);
  }, 10_000);

  test("on asking for an image or a container", async () => {
    const { runner, recipe } = await open("modal");
    const image = await runner.build(recipe());
    modal.reachSpendLimit();
    await expectSpendLimit(runner.build(recipe("slow")));
    await expectSpendLimit(image.start(START));
  });

  test("in a build that it stops, which is not blamed on the tool", async () => {
    const { runner, recipe } = await open("modal");
    modal.hooks.build = ([from]) => [from, "RUN false"];
    modal.hooks.buildFailure = "Container terminated due to reaching billing cycle spend limit";
    await expectSpendLimit(runner.build(recipe("honest", "405.0")));
    expect(modal.heard.join()).not.toContain("step.log");
  });

  test("in a container that it stops", async () => {
    const sandbox = await (await open("modal")).start();
    modal.hooks.afterExecStart = () => modal.reachSpendLimit();
    await expectSpendLimit(shell(sandbox, "true"));
  });

  test("a sweep creates no app, so the limit stops it only if Modal refuses to list containers", async () => {
    await open("modal");
    modal.reachSpendLimit();
    expect(await sweep()).toBe(0);
    modal.hooks.beforeCall = (method) => {
      if (method === "SandboxListV2") throw new ServerError(Status.RESOURCE_EXHAUSTED, "It exceeded its spend limit");
    };
    await expectSpendLimit(sweep());
  });

  test("a sweep of a workspace without the app finds nothing", async () => {
    modal.reachSpendLimit();
    expect(await sweep()).toBe(0);
  });
});
