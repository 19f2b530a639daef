import { isAbsolute, join } from "node:path";
import { z } from "zod";
import { compareVersions, isBefore } from "../../src/model/rules/versions.ts";
import { Fault, UsageError } from "../errors.ts";
import { type Host, homeFolder } from "./context.ts";
import { namesIn } from "./files.ts";
import { HARNESS_FOLDER } from "./installation.ts";
import { runProcess } from "./process.ts";
import { ensureUv } from "./toolchain.ts";

export interface Python {
  /** The interpreter itself: no shim, and no virtual environment. */
  path: string;
  version: string;
  /** Whether TYPECLOCK_PYTHON chose it. */
  forced?: boolean;
}

/** The oldest that the harness runs on. */
const OLDEST = "3.9";

const DESCRIBE = `
import os, sys
assert sys.implementation.name == "cpython" and sys.version_info[3] == "final" and not sys.abiflags
print("%d.%d.%d" % sys.version_info[:3], os.path.realpath(getattr(sys, "_base_executable", sys.executable)))`;

/** Some CPython, for work that does not depend on which. */
export async function anyPython(host: Host): Promise<Python> {
  const python = (await fromSetting(host)) ?? (await inspect(host, "python3"));
  if (python) return python;
  for await (const other of pythonsFor(host, "3")) return other;
  throw new Fault(`No CPython ${OLDEST} or later was found. Install one, or set TYPECLOCK_PYTHON to its path.`);
}

/** Those of the wanted version, installing one if need be; then the others, newest first. The setting overrides all. */
export async function* pythonsFor(host: Host, wanted: string, first?: string): AsyncGenerator<Python> {
  const chosen = await fromSetting(host);
  if (chosen) return yield chosen;

  const { env, signal } = host;
  const fits = ({ version }: Python): boolean => `${version}.`.startsWith(`${wanted}.`);
  const seen = new Map<string, Python>();
  async function* fitting(programs: readonly string[]): AsyncGenerator<Python> {
    for (const program of programs) {
      const python = await inspect(host, program);
      if (!python || seen.has(python.version)) continue;
      seen.set(python.version, python);
      if (fits(python)) yield python;
    }
  }

  yield* fitting([first ?? [], `python${wanted.split(".", 2).join(".")}`, "python3"].flat());
  const ours = join(host.cache, "pythons");
  const data = env.XDG_DATA_HOME || join(homeFolder(env), ".local", "share");
  const uvs = env.UV_PYTHON_INSTALL_DIR || join(data, "uv", "python");
  const pyenvs = join(env.PYENV_ROOT || join(homeFolder(env), ".pyenv"), "versions");
  for (const folder of [ours, uvs, pyenvs]) yield* fitting(await installedIn(folder));
  if (![...seen.values()].some(fits)) {
    const install = [await ensureUv(host), "python", "install", "--no-bin", "--install-dir", ours, wanted];
    await runProcess(install, { env, signal, cwd: "/" });
    yield* fitting(await installedIn(ours));
  }
  yield* fitting([15, 14, 13, 12, 11, 10, 9].map((minor) => `python3.${minor}`));
  yield* [...seen.values()].filter((python) => !fits(python)).sort((a, b) => compareVersions(b.version, a.version));
}

async function installedIn(folder: string): Promise<string[]> {
  const newestFirst = (await namesIn(folder)).sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  return newestFirst.map((name) => join(folder, name, "bin", "python3"));
}

async function fromSetting(host: Host): Promise<Python | undefined> {
  const program = host.env.TYPECLOCK_PYTHON;
  if (!program) return undefined;
  const python = await inspect(host, program);
  if (python) return { ...python, forced: true };
  throw new UsageError(
    `TYPECLOCK_PYTHON is ${program}, which is no working CPython ${OLDEST} or later. Correct or unset it.`,
  );
}

// A plan asks several times, and a shim takes longer to answer than a fast checker takes to run.
const answers = new WeakMap<Host, Map<string, Python | undefined>>();

async function inspect(host: Host, program: string): Promise<Python | undefined> {
  const known = answers.get(host) ?? new Map<string, Python | undefined>();
  answers.set(host, known);
  if (known.has(program)) return known.get(program);
  const { env, signal } = host;
  const { exitCode, stdout } = await runProcess([program, "-I", "-c", DESCRIBE], { env, signal });
  const [, version, path] = /^(3\.\d+\.\d+) (.+)$/m.exec(stdout) ?? [];
  const python = exitCode === 0 && version && path && !isBefore(version, OLDEST) ? { version, path } : undefined;
  // A path that is no interpreter now may be one after an install.
  if (python || !isAbsolute(program)) known.set(program, python);
  return python;
}

export const iniSchema = z.object({ sections: z.record(z.string(), z.record(z.string(), z.string())) });

/** For the formats that only Python reads correctly. None of the text is run, and `error` says where it is damaged. */
export async function parseInPython<T>(
  format: "ini" | "setup_py",
  source: string,
  schema: z.ZodType<T>,
  host: Host,
): Promise<T | { error: string }> {
  const reply = await askHarness(host, `project.${format}`, { source }, "parse a file of the project");
  return z.union([z.object({ error: z.string() }), schema]).parse(reply);
}

/** Runs an operation of the harness on this machine, outside any sandbox. `task` is for the error. */
export async function askHarness(host: Host, operation: string, request: object, task: string): Promise<unknown> {
  const argv = [(await anyPython(host)).path, "-I", "-S", "-B", "-X", "utf8", HARNESS_FOLDER, operation];
  const stdin = JSON.stringify(request);
  const { exitCode, stdout, stderr } = await runProcess(argv, { env: {}, signal: host.signal, stdin });
  if (exitCode !== 0) throw new Fault(`Python could not be asked to ${task}.\n${stderr.trim()}`);
  return JSON.parse(stdout);
}
