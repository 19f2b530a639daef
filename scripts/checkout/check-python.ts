import { join } from "node:path";
import { HARNESS_FOLDER, ROOT } from "../host/installation.ts";
import { runProcess } from "../host/process.ts";
import { processContext } from "../host/process-context.ts";
import { anyPython } from "../host/python.ts";
import { ensureWheel } from "../host/toolchain.ts";

// Lints all of the project's Python and type-checks the harness. With --write, it fixes what it can first.
const context = processContext();
const write = process.argv.includes("--write");
const ruff = join(await ensureWheel(context, "ruff==0.17.8"), "bin", "ruff");
const ty = join(await ensureWheel(context, "ty==1.5.0"), "bin", "ty");
const environment = ["--python", (await anyPython(context)).path, "--python-version", "3.9"];

for (const argv of [
  [ruff, "format", "--no-cache", ...(write ? [] : ["--check"]), "python", "scripts", "tests"],
  [ruff, "check", "--no-cache", ...(write ? ["--fix"] : []), "python", "scripts", "tests"],
  [ty, "check", "--error-on-warning", ...environment, "--extra-search-path", HARNESS_FOLDER, HARNESS_FOLDER],
]) {
  const { exitCode, stdout, stderr } = await runProcess(argv, { env: context.env, cwd: ROOT, signal: context.signal });
  context.stdout.write(stdout + stderr);
  if (exitCode !== 0) process.exitCode = 1;
}
