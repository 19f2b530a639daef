import { z } from "zod";
import { field } from "./fields.ts";
import { machineClassSchema } from "./machine.ts";
import { probeSchema, versionsSchema } from "./manifest.ts";
import { failureSchema } from "./outcome.ts";
import { commandSchema, targetSchema, toolSchema } from "./plan.ts";

export const WHY_MEASURES = ["time", "memory"] as const;
export type WhyMeasure = (typeof WHY_MEASURES)[number];

const usageSchema = z.object({
  seconds: z.number().nonnegative(),
  cpuSeconds: z.number().nonnegative(),
  /** Null under gVisor, which inflates peaks. */
  peakBytes: field.count.nullable(),
});
export type RunUsage = z.infer<typeof usageSchema>;

/** The figures of a run that failed say how far it came. One that finished has a probe, once it has been proved. */
const checkedRunSchema = usageSchema.extend({ failure: failureSchema.nullable(), probe: probeSchema.nullable() });
export type CheckedRun = z.infer<typeof checkedRunSchema>;

const placeSchema = z.object({
  /** Relative to the project's folder, or to where a package is installed. */
  file: z.string(),
  line: z.int().positive(),
  endLine: z.int().positive(),
  /** Its first lines. */
  source: z.array(z.string()),
  /** Places with the same number are costly only together. */
  group: field.count,
  /** The installed module of which even a small use is costly. */
  dependency: z.string().nullable(),
});
export type CostlyPlace = z.infer<typeof placeSchema>;

/** The whole project with and without the places. By `turns`, the two share the machine, and `seconds` add up turns. */
const pairSchema = z.object({ kind: z.enum(["whole", "turns"]), with: usageSchema, without: usageSchema });
export type RunPair = z.infer<typeof pairSchema>;

/** One more run on the whole project. Its `kind` says what was emptied, and `about` names the place, module or count. */
const evidenceSchema = z.object({
  kind: z.enum(["behind", "left", "emptied", "users", "use", "unimported", "group", "code", "definitions", "all"]),
  about: z.string(),
  /** Some of the `users`, or the places of the failure that another lay `behind`. */
  where: z.array(z.string()).optional(),
  /** Whether it was ended once it cost more than the question needed. */
  isCut: z.boolean(),
  run: checkedRunSchema,
});
export type Evidence = z.infer<typeof evidenceSchema>;

const whyReproducerSchema = z.object({
  /** Its name alone, as no stored file holds a path of the machine. */
  folder: z.string(),
  files: z.array(z.string()),
  /** The lines of Python in them that are not blank. */
  lines: field.count,
  requirements: z.array(z.string()),
  command: z.string(),
  /** That command on those files in a fresh sandbox, and on an empty file. The last is the other side's run. */
  run: checkedRunSchema,
  startup: usageSchema,
  comparison: checkedRunSchema.nullable(),
  /** False if the shrinking was stopped. */
  minimal: z.boolean(),
  /** False if `run` is the shrinking's own, which was ended as soon as it showed the trouble. */
  isFresh: z.boolean().optional(),
});
export type WhyReproducer = z.infer<typeof whyReproducerSchema>;

/** What one call of `why` stores and prints. */
export const whySchema = z.object({
  formatVersion: field.formatVersion,
  id: field.cycleId,
  outcome: z.enum(["found", "spread", "unfinished"]),
  /** With `unfinished`, these are the smallest region known so far, which the whole project has not borne out. */
  places: z.array(placeSchema),
  /** Of several groups of places: whether `any` one sets off most of the cost, or their costs are a `sum`. */
  relation: z.enum(["any", "sum"]).nullable(),
  /** The medians of the last kind of pair. `with` is null only if the search was stopped before that run ended. */
  with: checkedRunSchema.nullable(),
  without: checkedRunSchema.nullable(),
  pairs: z.array(pairSchema),
  /** What each sentence about a cause rests on. */
  evidence: z.array(evidenceSchema).optional(),
  /** Every run of a checker, and the CPU time of them all. */
  runs: field.count,
  cpuSeconds: z.number().nonnegative(),
  reproducer: whyReproducerSchema.nullable(),
  /** `waiting` is a run that is slow without using the CPU, so that the search goes by wall time. */
  symptom: z.enum(["time", "waiting", "memory", "crash"]),
  /** The share of the whole cost that a place must have to stand out. */
  leastShare: z.number().nonnegative(),
  /** With `spread`: the share that is start-up and dependencies. */
  overheadShare: z.number().nonnegative().nullable(),
  /** Why the search stopped early, or why it has no reproducer. */
  notes: z.array(z.string()),
  /** The slower side, which was searched. */
  label: z.string(),
  tool: toolSchema.extend({ dependencies: versionsSchema }),
  target: targetSchema.extend({ dependencies: versionsSchema }),
  config: field.config,
  command: commandSchema,
  /** The other side on the whole project. `isFaster` is judged from the two first runs, as `with` may be timed much later. */
  comparison: checkedRunSchema.extend({ label: z.string(), isFaster: z.boolean().optional() }).nullable(),
  startedAt: field.instant,
  machineClass: machineClassSchema,
});
export type Why = z.infer<typeof whySchema>;
