import { join } from "node:path";
import { expect, test } from "vitest";
import { allJobs, runJob } from "../../scripts/cycles/jobs.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { recipeOf } from "../../scripts/measure/install.ts";
import { LocalRunner } from "../../scripts/runners/local/runner.ts";
import { unequalWork } from "../../src/model/rules/equal-work.ts";
import { type Probe, probeSchema } from "../../src/model/schemas/manifest.ts";
import { planSchema } from "../../src/model/schemas/plan.ts";
import { sessionOn } from "../fixtures/runs.ts";
import { flags, playground, writeFiles } from "../support/cli.ts";
import { pinned } from "../support/releases.ts";

const { folder, typeclock, env } = playground();
const host = { env, cache: env.TYPECLOCK_CACHE ?? "", signal: new AbortController().signal };
const caseAt = (name: string) => join(ROOT, "tests/cases", name);

async function planOf(tools: string[], targets: string[], ...more: string[]) {
  const args = [...flags("--tool", tools), ...flags("--target", targets), "--config", "defaults", ...more];
  const { stdout, stderr } = await typeclock(["run", "--dry-run", "--json", ...args]);
  expect(stdout, stderr).not.toBe("");
  return planSchema.parse(JSON.parse(stdout));
}

/** Each tool's probe, in the order given, without the cost of timing it. */
async function probesOf(tools: string[], target: string) {
  const plan = await planOf(tools, [target]);
  const runner = new LocalRunner(host);
  const probes: Probe[] = [];
  await runner.open();
  try {
    for (const pin of tools) {
      const [job] = allJobs(plan).filter(
        ({ kind, tool }) => kind === "probe" && `${tool.name}==${tool.version}` === pin,
      );
      const { probe, failure } = await runJob(
        sessionOn(runner),
        job,
        await runner.build(recipeOf(job, host.cache)),
        plan,
      );
      expect(failure).toBeNull();
      probes.push(probeSchema.parse(probe));
    }
  } finally {
    await runner.close();
  }
  return probes;
}

/** Ten files, of which the first ones have these sources. */
function tenFiles(name: string, sources: (string | Uint8Array)[], more: Record<string, string> = {}) {
  const files = Array.from({ length: 10 }, (_, index) => [`m${index}.py`, sources[index] ?? "import os\n"]);
  return writeFiles(join(folder, name), { ...Object.fromEntries(files), ...more });
}

test("planning finds what neither the workspace, the dependencies nor Python provide", async () => {
  const marked = "\ufeffimport yaml\r\nimport zmq\r\n";
  const optional = "try:\n    import ujson\nexcept ImportError:\n    pass\n";
  const { targets } = await planOf(
    pinned("ty"),
    [
      tenFiles("tenth", ["import zmq\n", optional, "import m0, idna.core\n"], { "requirements.txt": "idna==3.10\n" }),
      tenFiles("fifth", [marked, "from zmq import Context\n"]),
      caseAt("projects/scripts-with-siblings"),
      "requests==2.34.2",
    ],
    "--allow-unresolved",
  );
  expect(targets.map(({ unresolved }) => unresolved)).toEqual([
    { files: 1, modules: ["zmq", "ujson"], conditional: 1 },
    { files: 2, modules: ["zmq", "yaml"], blind: true, of: 10, allowed: true },
    { files: 0, modules: [] },
    { files: 0, modules: ["chardet", "cryptography", "OpenSSL", "simplejson"] },
  ]);
});

test("undeclared dependencies leave a run unranked, which is said before the probe and beside the time", async () => {
  const args = ["--target", caseAt("projects/undeclared"), "--config", "defaults", "--scenario", "warm"];
  const { code, stdout, stderr } = await typeclock(["run", ...flags("--tool", pinned("ty")), ...args]);
  expect(code).toBe(0);
  expect(stderr).toMatch(/Too many imports are missing: .*attrs and click.*--with.*--env.*--allow-unresolved.*probe/s);
  expect(stdout).toMatch(
    /ty \? +[\d.]+ m?s .*Too many imports are missing: .*attrs and click.*no ranking.*No checker is ranked/s,
  );
  expect((await typeclock(["verify"])).code).toBe(0);
});

test.each(["projects/scripts-with-siblings", "repositories/rust-src-and-python", "repositories/twin-projects"])(
  "no checker is blamed for our copy of %s",
  async (name) => {
    const probes = await probesOf(pinned("ty", "mypy"), caseAt(name));
    expect(probes.map(({ ownImports }) => ownImports)).toEqual([true, true]);
  },
);

test("Zuban takes its own stubs for a project called django, however many relative imports work", async () => {
  const relative = Array.from({ length: 20 }, (_, index) => [`django/m${index}.py`, "from . import shortcuts\n"]);
  const project = writeFiles(join(folder, "framework"), {
    ...Object.fromEntries(relative),
    "django/__init__.py": "",
    "django/shortcuts.py": "def render() -> None: ...\n",
    "django/pages.py": "from django.shortcuts import render\nfrom django import windows\n",
    "django/windows.py": "import sys\n\nif sys.platform != 'win32':\n    raise ImportError\n",
  });
  const probes = await probesOf(pinned("ty", "zuban"), project);
  expect(probes.map(({ ownImports }) => ownImports)).toEqual([true, false]);
});

test("a release that stops checking unannotated bodies does other work", async () => {
  const [older, newer] = await probesOf(["pyrefly==0.63.1", "pyrefly==1.0.0"], caseAt("releases/unannotated"));
  expect(unequalWork(older, newer)).toBe("unequal work: only one side checks unannotated bodies");
});

test("so does the first mypy that is compiled for this Python", async () => {
  const [older, newer] = await probesOf(["mypy==1.11.2", "mypy==1.12.0"], caseAt("releases/tiny"));
  expect(older).toMatchObject({ version: "mypy 1.11.2 (compiled: no)", compiled: false, ownImports: null });
  expect(unequalWork(older, newer)).toBe("unequal work: only one side is compiled");
});
