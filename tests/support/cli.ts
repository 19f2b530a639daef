import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { afterAll } from "vitest";
import { cacheFolder } from "../../scripts/host/context.ts";
import { manifestSchema } from "../../src/model/schemas/manifest.ts";
import { summarySchema } from "../../src/model/schemas/summary.ts";
import { BUNDLED_CLI } from "./bundled-cli.ts";
import { STAND_INS, TINY, type Wheel, writeWheels } from "./wheels.ts";

/** It saves a tenth of a short command's time. */
const FEWER_COLLECTIONS = "--min-semi-space-size=32";

export type Variables = Record<string, string | undefined>;

export interface Exit {
  code: number | null;
  stdout: string;
  stderr: string;
}

/** A folder that is removed after the test file. Call it at the top of the file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "typeclock-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Starts a program and collects its output. `saw` resolves once its stderr matches. */
export function launch([program, ...args]: string[], cwd: string, env: Variables) {
  const child = spawn(program, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const exit = new Promise<Exit>((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  const saw = (pattern: RegExp) =>
    new Promise<void>((resolve, reject) => {
      child.stderr.on("data", () => pattern.test(output.stderr) && resolve());
      exit.then(() => reject(new Error(`It ended without printing ${pattern}:\n${output.stderr}`)));
    });
  return { child, exit, saw };
}

/**
 * The real command line in a scratch folder, with a lock of its own, and with the stand-in wheels beside the index.
 * Call it at the top of a test file.
 */
export function playground(wheels: Wheel[] = []) {
  const folder = scratchFolder();
  writeWheels(join(folder, ".wheels"), [TINY, ...STAND_INS, ...wheels]);
  const env: Variables = {
    // No setting of the developer's may send a test to a real service.
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(MODAL|R2|PAGERDUTY|GITHUB)_/.test(name))),
    TYPECLOCK_CACHE: cacheFolder(process.env),
    // global-setup.ts applies the real limit, after the last test.
    TYPECLOCK_CACHE_LIMIT: "1000T",
    TYPECLOCK_LOCK: basename(folder),
    UV_INDEX: join(folder, ".wheels"),
    UV_INDEX_STRATEGY: "unsafe-best-match",
  };
  const start = (args: string[], extra: Variables = {}) =>
    launch([process.execPath, FEWER_COLLECTIONS, BUNDLED_CLI, ...args], folder, { ...env, ...extra });
  const typeclock = (args: string[], extra: Variables = {}) => start(args, extra).exit;
  const stored = (key: string, data = ".typeclock") => readFileSync(join(folder, data, "manifests", key), "utf8");

  return {
    folder,
    env,
    start,
    typeclock,
    stored,
    manifest: (key: string, data?: string) => manifestSchema.parse(JSON.parse(stored(key, data))),
    /** `run --json`, which must succeed. */
    async cycle(args: string[], extra: Variables = {}) {
      const { code, stdout, stderr } = await typeclock(["run", "--json", ...args], extra);
      if (code !== 0) throw new Error(`run exited with ${code}:\n${stderr}`);
      return summarySchema.parse(JSON.parse(stdout));
    },
  };
}

export function flags(name: string, values: string[]) {
  return values.flatMap((value) => [name, value]);
}
