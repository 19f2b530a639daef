import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { expect, test } from "vitest";
import { withAffinity } from "../../scripts/runners/modal/containers.ts";

function run(argv: string[], cpus: number, input = ""): string {
  const [program, ...args] = withAffinity(argv, cpus, "python3");
  return execFileSync(program, args, { input, encoding: "utf8", env: { PATH: process.env.PATH } });
}

test.runIf(availableParallelism() > 1)("a command's own children see only as many CPUs as it was given", () => {
  expect(run(["sh", "-c", "nproc; true"], 1)).toBe("1\n");
});

test("a machine with fewer CPUs keeps them all, so that it can be found to have drifted", () => {
  expect(run(["nproc"], 9999)).toBe(execFileSync("nproc", { encoding: "utf8", env: { PATH: process.env.PATH } }));
});

test("the command keeps its arguments and its input", () => {
  expect(run(["sh", "-c", 'echo "$0"; cat', "-c two words"], 1, "{}")).toBe("-c two words\n{}");
});
