import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Lock } from "../../src/model/schemas/plan.ts";
import { DiskFull, Fault } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { inScratchFolder } from "../host/files.ts";
import { type ProcessResult, runProcess } from "../host/process.ts";
import { anyPython } from "../host/python.ts";
import { ensureUv, uvEnvironment } from "../host/toolchain.ts";
import { formatLock, hashOptions, parseLock } from "../packages/lock.ts";
import { saysUnreachable, summarize } from "../packages/uv-log.ts";
import type { Interpreter } from "../runners/runner.ts";

export interface Query {
  requirements: readonly string[];
  interpreter: Interpreter;
  /** Leaves out dependencies. */
  alone?: boolean;
  constraints?: readonly string[];
  /** Pins that are taken wherever they fit. */
  preferences?: readonly string[];
  /** Packages to leave out of the lock, though their dependencies stay in it. */
  unlisted?: readonly string[];
  /** Takes nothing that was uploaded after this day in UTC, apart from what `anyAge` names. */
  asOf?: string | null;
  anyAge?: readonly string[];
}

export type Resolution = { lock: Lock } | { unsatisfiable: string };

const COMPILING = ["--generate-hashes", "--resolution", "highest", "--prerelease", "if-necessary-or-explicit"];

export class IndexUnreachable extends Fault {}

export interface Resolver {
  /** Runs uv for an interpreter, with the settings that it finds in the folder `cwd`. */
  uv(args: readonly string[], interpreter: Interpreter, cwd: string): Promise<ProcessResult>;
  resolve(query: Query): Promise<Resolution>;
  /** Lends a folder into which the wheels are installed. */
  unpack<T>(wheels: Lock, interpreter: Interpreter, use: (folder: string) => Promise<T>): Promise<T>;
}

/** Asks uv, so the user's index settings, yanked releases and version order all apply. Only wheels are considered. */
export async function createResolver(host: Host): Promise<Resolver> {
  const python = await anyPython(host);
  const program = await ensureUv(host);

  const uv: Resolver["uv"] = (args, { version, platform, path = python.path }, cwd) => {
    const target = ["--python-version", version, ...(platform === null ? [] : ["--python-platform", platform])];
    const argv = [program, ...args, "--python", path, ...(args[0] === "pip" ? target : [])];
    return runProcess(argv, { env: uvEnvironment(host), cwd, signal: host.signal });
  };
  // From the root folder, so that no project's settings are found above it.
  const pip = (command: string, interpreter: Interpreter, args: string[]): Promise<ProcessResult> =>
    uv(["pip", command, "--only-binary", ":all:", ...args], interpreter, "/");

  const unpack: Resolver["unpack"] = (wheels, interpreter, use) =>
    inScratchFolder(async (folder) => {
      const lock = await write(folder, "wheels.txt", formatLock(wheels));
      const into = join(folder, "wheels");
      const args = ["--no-deps", ...hashOptions(wheels), "-r", lock, "--target", into];
      const { exitCode, stderr } = await pip("install", interpreter, args);
      if (exitCode !== 0) throw faultOf(stderr);
      return use(into);
    });

  async function resolve(query: Query, folder: string): Promise<Resolution> {
    const { requirements, interpreter, alone, unlisted = [], asOf, anyAge = [], constraints, preferences } = query;
    const args = [await write(folder, "requirements.txt", requirements.join("\n")), ...COMPILING];
    if (alone) args.push("--no-deps");
    args.push(...unlisted.flatMap((name) => ["--no-emit-package", name]));
    if (constraints) args.push("--constraints", await write(folder, "constraints.txt", constraints.join("\n")));
    // uv prefers what its output file already holds.
    if (preferences) args.push("--output-file", await write(folder, "preferences.txt", preferences.join("\n")));
    // uv would read a bare date in the local time zone.
    if (asOf) args.push("--exclude-newer", `${asOf}T23:59:59.999Z`);
    if (asOf) args.push(...anyAge.flatMap((name) => ["--exclude-newer-package", `${name}=false`]));

    const { exitCode, stdout, stderr } = await pip("compile", interpreter, args);
    if (exitCode === 0) return { lock: parseLock(stdout) };
    if (/No solution found/.test(stderr) && !saysUnreachable(stderr)) return { unsatisfiable: summarize(stderr) };
    throw faultOf(stderr);
  }
  return { uv, unpack, resolve: (query) => inScratchFolder((folder) => resolve(query, folder)) };
}

export function faultOf(log: string): Fault {
  if (DiskFull.isIn(log)) return new DiskFull("TYPECLOCK_CACHE");
  if (!saysUnreachable(log)) return new Fault(`uv failed: ${summarize(log)}`);
  const cause = /hint:.*(credentials|network was disabled).*/i.exec(log)?.[0] ?? log;
  return new IndexUnreachable(
    `The package index cannot be reached. Check the network and uv's index settings, then try again. uv said: ${summarize(cause)}`,
  );
}

async function write(folder: string, name: string, content: string): Promise<string> {
  await writeFile(join(folder, name), content);
  return join(folder, name);
}
