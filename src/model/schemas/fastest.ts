import { z } from "zod";
import { field, pairNameSchema } from "./fields.ts";
import { coverageSchema } from "./manifest.ts";
import { FAILED_OUTCOMES, TIMED_OUTCOMES } from "./outcome.ts";
import { timedRunSchema } from "./paired.ts";
import { commandSchema, planSchema, protocolSchema } from "./plan.ts";
import { summaryTargetSchema } from "./summary.ts";

const roundSampleSchema = timedRunSchema.extend({
  cpuSeconds: z.number().nonnegative(),
  exitCode: z.int(),
  /** Runs with the same number were made side by side. */
  round: field.count.optional(),
  /** How many cores other work kept busy meanwhile. Null where the kernel hides that. */
  otherCores: z.number().nonnegative().nullable().optional(),
});
export type RoundSample = z.infer<typeof roundSampleSchema>;

export const measuredResultSchema = pairNameSchema.extend({
  /** `unplanned` is a package that could not be resolved or installed, which is no fault of the checker. */
  outcome: z.enum([...TIMED_OUTCOMES, ...FAILED_OUTCOMES, "unplanned"]),
  reason: z.string().nullable(),
  command: commandSchema.nullable(),
  coverage: coverageSchema.nullable(),
  /** Those that it checked and some other checker did not, with the first few names. */
  extraFiles: z.object({ count: field.count, names: z.array(z.string()) }).optional(),
  warnings: z.array(z.string()),
  /** The runs that had the machine to themselves, and those by turns. There are none unless every run finished. */
  samples: z.array(roundSampleSchema),
  turns: z.array(roundSampleSchema).optional(),
});
export type MeasuredResult = z.infer<typeof measuredResultSchema>;

export const rankedResultSchema = measuredResultSchema.extend({
  /** Null without a time. */
  seconds: z.number().nullable(),
  cpuSeconds: z.number().nullable(),
  peakBytes: z.number().nullable(),
  runs: field.count,
  /** Every checker of an earlier rank is surely faster. Null unless it did the work of the ranked ones. */
  rank: z.int().min(1).nullable(),
  /** `seconds` over those of the fastest ranked checker. */
  factor: z.number().nullable(),
  tooCloseTo: z.array(field.toolId),
});
export type RankedResult = z.infer<typeof rankedResultSchema>;

/** The runs of several checkers on one target. */
export const measuredFastestSchema = planSchema
  .pick({ id: true, startedAt: true, machineClass: true, tools: true, omitted: true })
  .extend({
    config: field.config,
    protocol: protocolSchema.pick({ timeoutSeconds: true, maxMemoryBytes: true }).extend({
      /** Whether the files were dropped from the page cache before every run, as in a cycle. */
      evicted: z.boolean(),
    }),
    target: summaryTargetSchema,
    /** After an interruption, some tools have none. */
    results: z.array(measuredResultSchema),
  });

export const fastestSchema = measuredFastestSchema.extend({
  formatVersion: field.formatVersion,
  /** The ranked checkers come first, in their order. */
  results: z.array(rankedResultSchema),
});
export type Fastest = z.infer<typeof fastestSchema>;
