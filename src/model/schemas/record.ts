import { z } from "zod";
import { field } from "./fields.ts";
import { snapshotSchema } from "./machine.ts";
import { probeSchema, sandboxSchema } from "./manifest.ts";
import { failureSchema } from "./outcome.ts";

/** What one finished sandbox leaves in the store until its manifest is written. */
export const recordSchema = sandboxSchema.omit({ machine: true }).extend({
  formatVersion: field.formatVersion,
  /** Null when the tool could not be installed, so that no sandbox started. */
  snapshot: snapshotSchema.nullable(),
  probe: probeSchema.nullable(),
  failure: failureSchema.nullable(),
  /** The output of the run that failed, or else of the last one. */
  log: z.string(),
  /** The time inside all of its checker runs, warm-ups apart, which hyperfine does not report. */
  checkerSeconds: z.number().nonnegative(),
});
export type SandboxRecord = z.infer<typeof recordSchema>;
