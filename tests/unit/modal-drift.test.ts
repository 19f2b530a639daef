import { expect, test } from "vitest";
import { ModalRunner } from "../../scripts/runners/modal/runner.ts";
import { MODAL_CLASS } from "../../src/model/rules/methodology.ts";
import type { Snapshot } from "../../src/model/schemas/machine.ts";
import { SNAPSHOT } from "../support/simulated-runner.ts";

const runner = new ModalRunner({ env: {}, signal: new AbortController().signal });

test.each<Partial<Snapshot>>([
  { cpus: 4, memoryBytes: 7900 * 2 ** 20 },
  { cpus: 96, memoryBytes: 2 ** 40 },
  { cpuKind: "another kind", kernel: "4.19.0-gvisor" },
  { platform: { MODAL_REGION: "us-ashburn-1", MODAL_FUNCTION_RUNTIME: "gvisor", MODAL_IMAGE_ID: SNAPSHOT.image } },
])("%j is no drift", (change) => {
  expect(runner.drift(MODAL_CLASS, { ...SNAPSHOT, ...change })).toEqual([]);
});

test.each<[Partial<Snapshot>, string]>([
  [{ arch: "aarch64" }, "architecture is aarch64"],
  [{ cpus: 3 }, "CPU count is 3"],
  [{ memoryBytes: 2 ** 32 }, "has 4096 MiB"],
  [{ platform: { MODAL_FUNCTION_RUNTIME: "vm" } }, "runtime is vm"],
  [{ platform: { MODAL_IMAGE_ID: "im-other" } }, "from the image im-other"],
])("%j is drift", (change, phrase) => {
  expect(runner.drift(MODAL_CLASS, { ...SNAPSHOT, ...change })).toEqual([expect.stringContaining(phrase)]);
});
