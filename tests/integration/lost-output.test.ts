import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE, ROOT } from "../../scripts/host/installation.ts";
import { launch, playground } from "../support/cli.ts";
import { CAN_MOUNT, withSmallDisk } from "../support/mounts.ts";

const { folder, env } = playground();
const LOST = { code: 1, stderr: expect.stringMatching(/^error: The output could not be written \(ENOSPC: .*\n$/) };

/** In `script`, "$@" stands for typeclock. */
function inShell(script: string, prefix: string[] = []) {
  const shell = ["bash", "-o", "pipefail", "-c", script, "bash"];
  return launch([...prefix, ...shell, process.execPath, join(ROOT, "scripts/cli.ts")], folder, env).exit;
}

test.each(["--version", "due"])("`typeclock %s` fails if its output goes to a full disk", async (line) => {
  expect(await inShell(`"$@" ${line} > /dev/full`)).toMatchObject(LOST);
});

test.runIf(CAN_MOUNT)("so does a command whose output fits only in part", async () => {
  const script = 'head -c $(($(getconf PAGESIZE) - 100)) /dev/zero > small/out; "$@" --help >> small/out';
  expect(await inShell(script, withSmallDisk(join(folder, "small"), "1"))).toMatchObject(LOST);
});

test("a file with room gets the output", async () => {
  expect(await inShell('"$@" --version > version')).toMatchObject({ code: 0, stderr: "" });
  expect(readFileSync(join(folder, "version"), "utf8")).toBe(`${PACKAGE.version}\n`);
});

test("a pipe whose reader has left is harmless", async () => {
  expect(await inShell('exec 3> >(true); wait $!; "$@" --help >&3')).toMatchObject({ code: 0, stderr: "" });
});

test("wrong usage keeps its exit code when nothing at all can be written", async () => {
  expect((await inShell('"$@" run --nonsense > /dev/full 2>&1')).code).toBe(2);
});
