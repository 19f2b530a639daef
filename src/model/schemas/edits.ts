// The results that are computed from the sessions of `edits`, as `--json` prints them.

import { z } from "zod";
import {
  channelSchema,
  editMemorySchema,
  failedOutcomeSchema,
  measuredEditsSchema,
  TIMED_MEASURES,
  viaSchema,
} from "./edit-sessions.ts";
import { countSchema, formatVersionSchema, pairNameSchema, secondsSchema } from "./fields.ts";

const rowBaseSchema = pairNameSchema.extend({
  measure: z.enum(TIMED_MEASURES),
  via: viaSchema,
  warnings: z.array(z.string()),
});

const provenRowSchema = rowBaseSchema.extend({
  outcome: z.literal("proven"),
  reason: z.null(),
  /** In seconds, without each session's first edit. */
  timing: z.object({
    median: secondsSchema,
    q1: secondsSchema,
    q3: secondsSchema,
    /** The median of the sessions' first edits; null for `open`, and for a command without a cache. */
    first: secondsSchema.nullable(),
    /** The median over the same samples as `median`. */
    cpuSeconds: z.number().nonnegative(),
    samples: countSchema.min(1),
    sessions: countSchema.min(1),
    /** For a request: in how many of those samples the first answer was empty or stale. */
    staleFirst: countSchema.optional(),
  }),
  /** The medians over the sessions. The measures of one series share theirs. */
  memory: editMemorySchema.nullable(),
  channels: z.array(channelSchema),
  unannotatedBodies: z.boolean(),
  /** Among the rows of the same target and measure; null if too many imports are unresolved. `factor` is over the fastest median. */
  standing: z
    .object({
      place: countSchema.min(1),
      /** Rows that are too close to call share it. */
      rank: countSchema.min(1),
      factor: z.number(),
      tooCloseTo: z.array(rowBaseSchema.pick({ tool: true, via: true })),
    })
    .nullable(),
});
export type ProvenRow = z.infer<typeof provenRowSchema>;

const failedRowSchema = rowBaseSchema.extend({
  outcome: failedOutcomeSchema,
  reason: z.string(),
  timing: z.never("only a proven result has a timing").optional(),
  memory: z.null(),
});

const rowSchema = z.discriminatedUnion("outcome", [provenRowSchema, failedRowSchema]);
export type EditRow = z.infer<typeof rowSchema>;

const longSessionBaseSchema = rowBaseSchema.omit({ measure: true }).extend({
  /** How many edits were proven. */
  edits: countSchema,
});

const provenLongSessionSchema = longSessionBaseSchema.extend({
  outcome: z.literal("proven"),
  reason: z.null(),
  unannotatedBodies: z.boolean(),
  /** Over the edits that every language server on the target made; null if this checker made fewer. */
  compared: z
    .object({ edits: countSchema, mostBytes: countSchema.nullable(), medianSeconds: secondsSchema })
    .nullable(),
  /** Over all of its own edits. */
  memory: z
    .object({
      firstBytes: countSchema,
      lastBytes: countSchema,
      mostBytes: countSchema,
      /** Null after too few edits to tell. */
      trend: z.enum(["level", "growing", "rises-and-falls"]).nullable(),
      /** The most memory in the last third of the edits over that in the middle third, less 1. */
      growth: z.number().nullable(),
    })
    .nullable(),
  /** The longest waits, with the number of each edit from 1. */
  slowest: z.array(z.object({ edit: countSchema, file: z.string(), seconds: secondsSchema })),
});
export type ProvenLongSession = z.infer<typeof provenLongSessionSchema>;

const longSessionSchema = z.discriminatedUnion("outcome", [
  provenLongSessionSchema,
  longSessionBaseSchema.extend({ outcome: failedOutcomeSchema, reason: z.string() }),
]);
export type LongSession = z.infer<typeof longSessionSchema>;

export const editsSchema = measuredEditsSchema.extend({
  formatVersion: formatVersionSchema,
  /** By target, then measure, then speed. A measure that does not apply to a tool or a target has no row. */
  results: z.array(rowSchema),
  longSessions: z.array(longSessionSchema).optional(),
});
export type Edits = z.infer<typeof editsSchema>;
export type EditsTarget = Edits["targets"][number];
