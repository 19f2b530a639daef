// The integration tests start the command line several hundred times, and this makes each start cheap.

import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { build } from "rolldown";
import { cacheLimit, keepWithinLimit } from "../../scripts/cache/limit.ts";
import { BUNDLE_OPTIONS } from "../../scripts/checkout/bundle-options.js";
import { cacheFolder } from "../../scripts/host/context.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { anyPython, pythonsFor } from "../../scripts/host/python.ts";
import { PYTHON } from "../../src/model/rules/methodology.ts";
import { BUNDLED_CLI } from "./bundled-cli.ts";

const host = { env: process.env, cache: cacheFolder(process.env), signal: new AbortController().signal };

export async function setup() {
  await Promise.all([bundle(), skipPythonShims()]);
}

/** Near its limit the cache takes seconds to measure, so the tests leave that to the end. */
export async function teardown() {
  await keepWithinLimit(host, cacheLimit(process.env), []);
}

/** As for the package. A bundle starts in half the time that the source takes. */
function bundle() {
  return build({
    ...BUNDLE_OPTIONS,
    cwd: ROOT,
    output: { dir: dirname(BUNDLED_CLI), entryFileNames: "[name].mjs", chunkFileNames: "[name].mjs" },
  });
}

/** A shim such as pyenv's takes five times as long to start as the Python behind it, so that comes first on the PATH. */
async function skipPythonShims() {
  const pythons = [await anyPython(host), (await pythonsFor(host, PYTHON).next()).value];
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const shims = folders.findIndex((folder) => existsSync(join(folder, "python3")));
  process.env.PATH = folders.toSpliced(shims, 0, ...pythons.map(({ path }) => dirname(path))).join(delimiter);
}
