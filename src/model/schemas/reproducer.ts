import { z } from "zod";
import { measuredResultSchema } from "./fastest.ts";
import { field } from "./fields.ts";
import { machineClassSchema } from "./machine.ts";

const { outcome, reason, coverage, warnings, samples } = measuredResultSchema.shape;
const codeSchema = z.array(z.string()).min(1);

/** One version of the code, with one release. It has a time only if the probe passed and every run finished. */
const timedCodeSchema = z.object({ outcome, reason, coverage, warnings, samples });

const trialSchema = z.object({
  /** If it is not the reproducer's own. */
  checker: field.packageName.optional(),
  version: field.version,
  measuredAt: field.instant,
  machineClass: machineClassSchema,
  with: timedCodeSchema,
  without: timedCodeSchema,
});

/** A package in which the trouble shows, with what typeclock measured on all of it. */
const originSchema = z.object({
  package: field.packageName,
  version: field.version,
  checkerVersion: field.version,
  places: z.array(z.object({ file: z.string(), line: z.int().positive() })).min(1),
  /** Null after a crash or a hang. */
  withSeconds: z.number().positive().nullable(),
  withoutSeconds: z.number().positive(),
});

/** A few lines on which a checker is slow or fails. A person writes all of it but `trials`. */
export const measuredReproducerSchema = z.object({
  id: field.packageName,
  title: z.string().min(1),
  /** What the lines do, and what is known of the cause. */
  explanation: z.string().min(1),
  checker: field.packageName,
  config: field.config.exclude(["own"]),
  foundIn: originSchema,
  /** The other results that it has been confirmed to explain. */
  alsoIn: z.array(originSchema.extend({ checker: field.packageName })).optional(),
  /** Pinned, such as `pygments==2.19.2`. */
  requirements: z.array(z.string().regex(/^[\w.-]+==[\w.!+]+$/)),
  /** The lines of one file, and nearly the same lines without the trouble. */
  code: z.object({ with: codeSchema, without: codeSchema }),
  /** Oldest release first. */
  trials: z.array(trialSchema),
});
export type MeasuredReproducer = z.infer<typeof measuredReproducerSchema>;

export const reproducerSchema = measuredReproducerSchema.extend({
  formatVersion: field.formatVersion,
  /** `unsure` if the two runs say neither that the trouble is there nor that it is gone. */
  trials: z.array(trialSchema.extend({ verdict: z.enum(["shows", "mended", "unsure"]) })),
});
export type Reproducer = z.infer<typeof reproducerSchema>;
export type ReproducerTrial = Reproducer["trials"][number];
export type Origin = NonNullable<Reproducer["alsoIn"]>[number];
