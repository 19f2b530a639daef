import { join } from "node:path";
import { z } from "zod";
import type { Host } from "../scripts/host/context.ts";
import { type Benchmark, MIB, outputOf } from "./ratio.ts";

const cycleCostSchema = z.object({ checkerSeconds: z.number(), peakBytes: z.number() });
export type CycleCost = z.infer<typeof cycleCostSchema>;

async function cycle(host: Host, folder: string, args: string[]): Promise<CycleCost & { seconds: number }> {
  const start = performance.now();
  const worker = join(import.meta.dirname, "worker.ts");
  const output = await outputOf(host, [process.execPath, worker, "--config", "defaults", "--data", folder, ...args]);
  return { ...cycleCostSchema.parse(JSON.parse(output)), seconds: (performance.now() - start) / 1000 };
}

/** From the worker's start to its exit, resolving included. */
export const cycleOverhead: Benchmark = async (host, folder) => {
  // The first cycle builds whatever image is missing.
  await cycle(host, folder, ["--target", "requests", "--scenario", "warm"]);
  const { seconds, checkerSeconds } = await cycle(host, folder, ["--target", "requests"]);
  return [{ what: "a cycle over its checker runs", unit: "s", measured: seconds, base: checkerSeconds, atMost: 1.08 }];
};

/** Whether a checker's output stays in its sandbox. */
export const workerMemory: Benchmark = async (host, folder) => {
  const peak = async (target: string): Promise<number> =>
    (await cycle(host, folder, ["--tool", "basedpyright", "--target", target, "--scenario", "warm"])).peakBytes / MIB;
  const [base, measured] = [await peak("requests"), await peak("django")];
  return [{ what: "the worker's memory, Django over requests", unit: "MiB", measured, base, atMost: 1.5 }];
};
