import { z } from "zod";
import { field, pairNameSchema } from "./fields.ts";
import { coverageSchema, versionsSchema } from "./manifest.ts";
import { FAILED_OUTCOMES, killedSchema, TIMED_OUTCOMES } from "./outcome.ts";
import { commandSchema, planSchema, targetSchema } from "./plan.ts";

export const timingSchema = z
  .object({
    median: field.seconds,
    q1: field.seconds,
    q3: field.seconds,
    samples: field.count.min(1),
    sandboxMedians: z.array(field.seconds).min(1),
    /** The median over the same samples. */
    cpuSeconds: z.number().nonnegative(),
  })
  .refine(({ q1, median, q3 }) => q1 <= median && median <= q3, "the median must lie between q1 and q3");
export type Timing = z.infer<typeof timingSchema>;

const cellBaseSchema = pairNameSchema.extend({
  config: field.config,
  scenario: field.scenario,
  manifest: field.key,
  log: field.key.nullable(),
  cpuKinds: z.array(z.string()),
  /** Whether every sandbox's files left the page cache; null where none had to. */
  evicted: z.boolean().nullable(),
  /** Such as a busy machine. */
  warnings: z.array(z.string()),
});

const timedCellSchema = cellBaseSchema.extend({
  outcome: z.enum(TIMED_OUTCOMES),
  reason: z.string().nullable(),
  coverage: coverageSchema,
  timing: timingSchema,
});
export type TimedCell = z.infer<typeof timedCellSchema>;

const failedCellSchema = cellBaseSchema.extend({
  outcome: z.enum(FAILED_OUTCOMES),
  reason: z.string(),
  killed: killedSchema.optional(),
  coverage: coverageSchema.nullable(),
  timing: z.never("a failed cell has no timing").optional(),
});
export type FailedCell = z.infer<typeof failedCellSchema>;

export const cellSchema = z.discriminatedUnion("outcome", [timedCellSchema, failedCellSchema]);
export type Cell = z.infer<typeof cellSchema>;

export const summaryTargetSchema = targetSchema.extend({ dependencies: versionsSchema });

export const summarySchema = planSchema
  .omit({ seed: true, filters: true, targets: true, pairs: true })
  .extend({
    finishedAt: field.instant,
    official: z.boolean(),
    /** How the cycle differs from an official one, as phrases. */
    whyNotOfficial: z.array(z.string()),
    runner: z.enum(["local", "modal"]),
    targets: z.array(summaryTargetSchema).min(1),
    commands: z.array(commandSchema.extend({ ...pairNameSchema.shape, config: field.config })),
    /** The SHA-256 of each manifest, by key. */
    manifests: z.record(field.key, field.sha256),
    cells: z.array(cellSchema).min(1),
  })
  .superRefine(({ cells, tools, targets }, context) => {
    const known = { tool: tools.map(({ id }) => id), target: targets.map(({ name }) => name) };
    for (const [index, cell] of cells.entries())
      for (const field of ["tool", "target"] as const) {
        const issue = { path: ["cells", index, field], message: `not one of the cycle's ${field}s` };
        if (!known[field].includes(cell[field])) context.addIssue({ code: "custom", ...issue });
      }
  });
export type Summary = z.infer<typeof summarySchema>;
export type SummaryTarget = Summary["targets"][number];

export function isTimed(cell: Cell): cell is TimedCell {
  return cell.timing !== undefined;
}
