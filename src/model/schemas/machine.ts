import { z } from "zod";
import { field } from "./fields.ts";

export const machineClassSchema = z.discriminatedUnion("runner", [
  z.object({
    runner: z.literal("local"),
    arch: z.string(),
    cpuModel: z.string(),
    cpus: field.count,
    memoryGiB: field.count,
  }),
  z.object({
    runner: z.literal("modal"),
    cpus: field.count,
    memoryMiB: field.count,
    region: z.string(),
    runtime: z.string(),
  }),
]);
export type MachineClass = z.infer<typeof machineClassSchema>;

/** What a sandbox saw of its machine. Clock speeds are left out, so that equal machines give equal snapshots. */
export const snapshotSchema = z.object({
  arch: z.string(),
  /** The CPU's model name or, where that is hidden, its vendor, family and model number. */
  cpuKind: z.string(),
  cpus: field.count,
  memoryBytes: field.count,
  kernel: z.string(),
  /** One block of /proc/cpuinfo for each kind of processor. */
  cpuinfo: z.string(),
  lscpu: z.string(),
  python: z.string(),
  image: z.string(),
  /** What the host says of itself, such as its region. */
  platform: z.record(z.string(), z.string()),
  /** Set under gVisor, which makes up the kernel and most of cpuinfo and lscpu, and inflates peaks of memory. */
  gvisor: z.literal(true).optional(),
});
export type Snapshot = z.infer<typeof snapshotSchema>;
