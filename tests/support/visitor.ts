// The machine of someone who has no clone of typeclock.

import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { ROOT } from "../../scripts/host/installation.ts";
import { processContext } from "../../scripts/host/process-context.ts";
import { anyPython } from "../../scripts/host/python.ts";
import { ensureUv } from "../../scripts/host/toolchain.ts";

/** Fills `bin` with uv, one Python, and every program of this machine that is not `missing`. */
export async function linkPrograms(bin: string, missing: RegExp) {
  const host = processContext();
  const uv = await ensureUv(host);
  mkdirSync(bin);
  for (const name of ["uv", "uvx"]) symlinkSync(join(dirname(uv), name), join(bin, name));
  symlinkSync((await anyPython(host)).path, join(bin, "python3"));
  for (const source of ["/usr/bin", "/bin"].filter((each) => process.env.PATH?.split(delimiter).includes(each))) {
    for (const name of readdirSync(source).filter((each) => !missing.test(each))) {
      if (existsSync(join(source, name)) && !existsSync(join(bin, name)))
        symlinkSync(join(source, name), join(bin, name));
    }
  }
}

/** Without the files that only make it slow to copy. */
export function copyWorkingTree(into: string) {
  const files = execFileSync("git", ["ls-files", "-zco", "--exclude-standard"], { cwd: ROOT, encoding: "utf8" });
  for (const file of files.split("\0").filter((each) => each && !/^(public\/manifests|tests)\//.test(each))) {
    if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(into, file));
  }
  return into;
}
