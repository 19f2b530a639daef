import { z } from "zod";

export const TIMED_OUTCOMES = ["clean", "findings"] as const;
export const FAILED_OUTCOMES = [
  "crashed",
  "timed-out",
  "out-of-memory",
  "install-failed",
  "incomplete",
  "plugin-failed",
] as const;
export type Outcome = (typeof TIMED_OUTCOMES)[number] | (typeof FAILED_OUTCOMES)[number];

/** How far a run had come when time or memory ran out. */
export const killedSchema = z.object({
  /** Its own time or, if a run before it was shorter, that one's. */
  seconds: z.number().nonnegative(),
  /** Null where the kernel's figure is not the checker's own. */
  peakBytes: z.int().nonnegative().nullable(),
});

export const failureSchema = z.object({
  outcome: z.enum(FAILED_OUTCOMES),
  reason: z.string(),
  killed: killedSchema.optional(),
});
export type Failure = z.infer<typeof failureSchema>;
