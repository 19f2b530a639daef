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
import { field, pairNameSchema } from "./fields.ts";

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
    median: field.seconds,
    q1: field.seconds,
    q3: field.seconds,
    /** The median of the sessions' first edits; null for `open`, and for a command without a cache. */
    first: field.seconds.nullable(),
    /** The median over the same samples as `median`. */
    cpuSeconds: z.number().nonnegative(),
    samples: field.count.min(1),
    sessions: field.count.min(1),
    /** For a request: in how many of those samples the first answer was empty or stale. */
    staleFirst: field.count.optional(),
  }),
  /** The medians over the sessions. The measures of one series share theirs. */
  memory: editMemorySchema.nullable(),
  channels: z.array(channelSchema),
  unannotatedBodies: z.boolean(),
  /** Among the rows of the same target and measure; null if too many imports are unresolved. `factor` is over the fastest median. */
  standing: z
    .object({
      place: field.count.min(1),
      /** Rows that are too close to call share it. */
      rank: field.count.min(1),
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
  edits: field.count,
});

const provenLongSessionSchema = longSessionBaseSchema.extend({
  outcome: z.literal("proven"),
  reason: z.null(),
  unannotatedBodies: z.boolean(),
  /** Over the edits that every language server on the target made; null if this checker made fewer. */
  compared: z
    .object({ edits: field.count, mostBytes: field.count.nullable(), medianSeconds: field.seconds })
    .nullable(),
  /** Over all of its own edits. */
  memory: z
    .object({
      firstBytes: field.count,
      lastBytes: field.count,
      mostBytes: field.count,
      /** Null after too few edits to tell. */
      trend: z.enum(["level", "growing", "rises-and-falls"]).nullable(),
      /** The most memory in the last third of the edits over that in the middle third, less 1. */
      growth: z.number().nullable(),
    })
    .nullable(),
  /** The longest waits, with the number of each edit from 1. */
  slowest: z.array(z.object({ edit: field.count, file: z.string(), seconds: field.seconds })),
});
export type ProvenLongSession = z.infer<typeof provenLongSessionSchema>;

const longSessionSchema = z.discriminatedUnion("outcome", [
  provenLongSessionSchema,
  longSessionBaseSchema.extend({ outcome: failedOutcomeSchema, reason: z.string() }),
]);
export type LongSession = z.infer<typeof longSessionSchema>;

export const editsSchema = measuredEditsSchema.extend({
  formatVersion: field.formatVersion,
  /** By target, then measure, then speed. A measure that does not apply to a tool or a target has no row. */
  results: z.array(rowSchema),
  longSessions: z.array(longSessionSchema).optional(),
});
export type Edits = z.infer<typeof editsSchema>;
export type EditsTarget = Edits["targets"][number];
