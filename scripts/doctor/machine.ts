import { randomUUID } from "node:crypto";
import { statfs } from "node:fs/promises";
import { dirname } from "node:path";
import { PYTHON } from "../../src/model/rules/methodology.ts";
import { Fault } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { requireGlibc } from "../host/platform.ts";
import { runProcess } from "../host/process.ts";
import { anyPython, type Python, pythonsFor } from "../host/python.ts";
import { ensureUv } from "../host/toolchain.ts";
import { inSandbox } from "../measure/sandbox.ts";
import { evictionOf } from "../measure/timing.ts";
import { createResolver } from "../plan/resolver.ts";
import { createRunner } from "../runners/index.ts";
import { createSandboxRoot, removeFolder } from "../runners/local/sandbox-root.ts";
import { HYPERFINE } from "../runners/recipe.ts";
import { type Checks, check, skip } from "./checklist.ts";
import { buildTestImage, TEST_SANDBOX } from "./test-image.ts";

/** The kernel's numbers for tmpfs and ramfs. */
const MEMORY_FILE_SYSTEMS = [0x01021994, 0x858458f6];
/** Enough for a large target's copy, and a checker's cache of it. */
const MIN_FREE_GIB = 1;

export async function* checkMachine(host: Host): Checks {
  const glibc = yield* check("C library", checkLibrary);
  const python = yield* check("Python", () => bestPython(host), describePython);
  const uv = yield* check("uv", () => checkUv(host));
  if (glibc && python && uv) yield* check("index", () => checkIndex(host, python));
  else yield* skip("It needs glibc, Python and uv.", "index");
  const folder = yield* check("sandbox folder", () => checkSandboxFolder(host));
  if (glibc && python && uv && folder) yield* check("eviction", () => checkEviction(host, python));
  else yield* skip("It needs glibc, Python, uv and the sandbox folder.", "eviction");
}

async function checkLibrary(): Promise<string> {
  requireGlibc();
  return "it is glibc";
}

/** The Python that a cycle would use. */
async function bestPython(host: Host): Promise<Python> {
  const fallback = await anyPython(host);
  // Looking for a better one may need uv, whose faults the next check reports.
  const best = pythonsFor(host, PYTHON).next();
  return best.then(({ value }) => value ?? fallback).catch(() => fallback);
}

function describePython({ version, path }: Python): string {
  const other = version.startsWith(`${PYTHON}.`) ? "" : `; the methodology's is ${PYTHON}`;
  return `CPython ${version} at ${path}${other}`;
}

async function checkUv(host: Host): Promise<string> {
  const program = await ensureUv(host);
  const { exitCode, stdout } = await runProcess([program, "--version"], { env: host.env, signal: host.signal });
  if (exitCode === 0) return stdout.trim();
  throw new Fault(`${program} does not run. Delete ${dirname(dirname(program))}, and it will be installed again.`);
}

async function checkIndex(host: Host, { version }: Python): Promise<string> {
  // uv's cache would answer for an index that is down.
  const resolver = await createResolver({ ...host, env: { ...host.env, UV_NO_CACHE: "1" } });
  const interpreter = { version, platform: null };
  const resolution = await resolver.resolve({ requirements: [HYPERFINE], interpreter, alone: true });
  if ("lock" in resolution) return `it has ${HYPERFINE}`;
  throw new Fault(
    `It has no wheel of ${HYPERFINE} for this machine. Point UV_DEFAULT_INDEX at a whole mirror of PyPI.`,
  );
}

async function checkSandboxFolder({ env }: Host): Promise<string> {
  const sandboxRoot = await createSandboxRoot(env, randomUUID());
  const { type, bavail, bsize } = await statfs(sandboxRoot).finally(() => removeFolder(sandboxRoot));
  const folder = dirname(sandboxRoot);
  const remedy = "Set TYPECLOCK_SANDBOXES to a folder on a disk with room.";
  if (MEMORY_FILE_SYSTEMS.includes(type)) throw new Fault(`${folder} is in memory, so no run there is cold. ${remedy}`);
  const freeGiB = (bavail * bsize) / 2 ** 30;
  if (freeGiB < MIN_FREE_GIB) throw new Fault(`${folder} has less than ${MIN_FREE_GIB} GiB free. ${remedy}`);
  return `${folder} is on a disk, with ${Math.floor(freeGiB)} GiB free`;
}

async function checkEviction(host: Host, { version }: Python): Promise<string> {
  const runner = await createRunner("local", host);
  try {
    await runner.open();
    const image = await buildTestImage(runner, version, host.signal);
    const { eviction } = await inSandbox(image, TEST_SANDBOX, ({ harness }) =>
      harness.hyperfine({ argv: ["true"], env: {} }, { limitSeconds: TEST_SANDBOX.seconds, evictFirst: true }),
    );
    if (eviction && evictionOf(eviction)?.held) return "a sandbox's files left the page cache";
    const stayed = Object.entries(eviction ?? {}).map(
      ([name, { bytes, residentBytes }]) => `${Math.round((100 * residentBytes) / (bytes || 1))}% of the ${name}`,
    );
    throw new Fault(
      `The page cache kept ${stayed.join(", ")}, so cold times would be too short. Put TYPECLOCK_SANDBOXES, TYPECLOCK_CACHE and Python on a local disk, outside gVisor.`,
    );
  } finally {
    await runner.close();
  }
}
