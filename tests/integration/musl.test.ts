import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { playground } from "../support/cli.ts";

const { folder, typeclock } = playground();

// A library that Node loads anyway, under the name of musl's loader, stands in for a Node that is built for musl.
const LD_PRELOAD = join(folder, "ld-musl-x86_64.so.1");
copyFileSync(/\/\S*\/libm[.-][^/\n]*$/m.exec(readFileSync("/proc/self/maps", "utf8"))?.[0] ?? "", LD_PRELOAD);

const CAUSE = /needs a Linux with the C library glibc, and this one has musl.*docker run/s;

test.each(["requests", "run --dry-run", "versus ty ty", "why ty", "edits", "survey"])(
  "on musl, `typeclock %s` names musl and a way out",
  async (line) => {
    const { code, stderr } = await typeclock(line.split(" "), { LD_PRELOAD });
    expect([code, stderr]).toEqual([2, expect.stringMatching(CAUSE)]);
  },
);

test("on musl, doctor blames the C library and not the index", async () => {
  const { code, stdout, stderr } = await typeclock(["doctor"], { LD_PRELOAD });
  expect([code, stderr]).toEqual([1, "error: These checks failed: C library.\n"]);
  expect(stdout.split("\n")[0]).toMatch(CAUSE);
  expect(stdout).toMatch(/^skipped +index /m);
});
