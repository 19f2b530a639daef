import { join } from "node:path";
import { DiskFull, Fault } from "../errors.ts";
import { redact } from "../packages/uv-log.ts";
import { holdCache } from "./cache-lock.ts";
import type { Environment, Host } from "./context.ts";
import { createFolderOnce } from "./files.ts";
import { type ProcessResult, runProcess } from "./process.ts";

export const UV_VERSION = "0.13.15";

// The user's say over where packages come from stands. These would change which, or what an image holds.
const OVERRULED =
  /^(PYTHON.*|VIRTUAL_ENV|CONDA_PREFIX|FORCE_COLOR|CLICOLOR_FORCE|UV_(PYTHON|SYSTEM_PYTHON|MANAGED_PYTHON|VENV_.*|CONSTRAINT|OVERRIDE|EXCLUDE|PRERELEASE|RESOLUTION|REQUIRE_HASHES|NO_VERIFY_HASHES|NO_BINARY.*|COMPILE_BYTECODE|LINK_MODE|WORKING_DIR.*|PROJECT))$/;

export function uvEnvironment({ env }: Host): Environment {
  return { ...Object.fromEntries(Object.entries(env).filter(([name]) => !OVERRULED.test(name))), NO_COLOR: "1" };
}

/** The path of the pinned uv, which is installed on first use. */
export async function ensureUv(host: Host): Promise<string> {
  const folder = await installOnce(host, `uv==${UV_VERSION}`, async (requirement, into) => {
    // pip refuses --target together with the first two, and the third would override the pin.
    const settings = { PIP_USER: "0", PIP_REQUIRE_VIRTUALENV: "0", PIP_CONSTRAINT: undefined };
    // pip unpacks in TMPDIR. With that in the cache too, a disk that fills up is the cache's.
    const env = { ...host.env, ...settings, TMPDIR: into };
    const run = (...argv: string[]): Promise<ProcessResult> =>
      runProcess(argv, { env, signal: host.signal, cwd: into });
    const install = ["pip", "install", "--quiet", "--only-binary", ":all:", "--target", into, requirement];

    // uv is seconds sooner, but does not know of an index that only pip's settings name.
    const withUv = await run("uv", ...install);
    if (withUv.exitCode === 0) return withUv;
    if ((await run("python3", "-m", "pip", "--version")).exitCode === 0) return run("python3", "-m", ...install);
    if (withUv.exitCode !== 127) return withUv;
    if ((await run("python3", "-m", "venv", "pip")).exitCode === 0) return run("pip/bin/python", "-m", ...install);
    throw new Fault("typeclock needs python3 with pip or venv, or else uv, on the PATH. Install one and try again.");
  });
  return join(folder, "bin", "uv");
}

/** The folder of one pinned wheel, which is installed on first use. Its programs are in `bin/`. */
export async function ensureWheel(host: Host, requirement: string): Promise<string> {
  return installOnce(host, requirement, async (_, into) => {
    const install = ["pip", "install", "--no-deps", "--only-binary", ":all:", "--target", into, requirement];
    return runProcess([await ensureUv(host), ...install], { env: uvEnvironment(host), signal: host.signal, cwd: "/" });
  });
}

/** A folder of the cache that `install` fills on first use. `requirement` is NAME==VERSION. */
export async function installOnce(
  host: Host,
  requirement: string,
  install: (requirement: string, into: string) => Promise<ProcessResult>,
): Promise<string> {
  const folder = join(host.cache, "toolchain", requirement.replace("==", "-"));
  await holdCache(host);
  await createFolderOnce(folder, async (draft) => {
    const { exitCode, stderr } = await install(requirement, draft);
    if (DiskFull.isIn(stderr)) throw new DiskFull("TYPECLOCK_CACHE");
    if (exitCode === 0) return;
    const detail = redact(stderr.trim().split("\n").at(-1) ?? "").trim();
    throw new Fault(
      `Could not install ${requirement}. Check that the package index can be reached. The installer said: ${detail}`,
    );
  });
  return folder;
}
