import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { walk } from "../../scripts/host/files.ts";
import { commandsToWriteFiles } from "../../scripts/runners/modal/layers.ts";
import { scratchFolder } from "../support/cli.ts";

const folder = join(scratchFolder(), "an image");

test("hundreds of files arrive whole in a few short lines of a Dockerfile", async () => {
  const noise = (index: number) => createHash("shake256", { outputLength: 500 }).update(`${index}`).digest("hex");
  const files = Object.fromEntries(
    Array.from({ length: 300 }, (_, index) => [`harness/${index % 3}/${index}.py`, `'$x' ✓\r\n${noise(index)}`]),
  );
  const lines = commandsToWriteFiles(files, folder, "python3");
  expect(lines.length).toBeGreaterThan(2);
  expect(lines.length).toBeLessThan(8);
  expect(lines.filter((line) => line.length > 65_000 || line.includes("\n"))).toEqual([]);
  for (const line of lines) execFileSync("sh", ["-c", line]);
  const written = (await walk(folder)).map((name) => [name, readFileSync(join(folder, name), "utf8")]);
  expect(Object.fromEntries(written)).toEqual(files);
});
