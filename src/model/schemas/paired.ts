import { z } from "zod";
import { field } from "./fields.ts";
import { findingsChangeSchema } from "./findings.ts";
import { machineClassSchema } from "./machine.ts";
import { probeSchema, versionsSchema } from "./manifest.ts";
import { failureSchema } from "./outcome.ts";
import { commandSchema, toolSchema } from "./plan.ts";
import { summaryTargetSchema } from "./summary.ts";

export const SIDES = ["a", "b"] as const;
export type SideName = (typeof SIDES)[number];

export const timedRunSchema = z.object({
  /** By turns this is the sum of its turns, which is no wall time. */
  seconds: z.number().positive(),
  cpuSeconds: z.number().positive(),
  /** Null where the kernel's figure is not the checker's own. */
  peakBytes: field.count.nullable(),
  processes: field.processes,
});
export type TimedRun = z.infer<typeof timedRunSchema>;

/** One run of each side: `whole`, one after the other, or by `turns`. A side that had failed has none. */
const roundSchema = z.object({
  kind: z.enum(["whole", "turns"]),
  first: z.enum(SIDES),
  a: timedRunSchema.nullable(),
  b: timedRunSchema.nullable(),
  /** How many cores other work kept busy meanwhile. Null where the kernel hides that. */
  otherCores: z.number().nonnegative().nullable().optional(),
});
export type Round = z.infer<typeof roundSchema>;

const buildSchema = z.object({ kind: z.enum(["executable", "wheel"]), file: z.string(), sha256: field.sha256 });
export type Build = z.infer<typeof buildSchema>;

const measuredSideSchema = z.object({
  /** What a reader calls it, such as "Pyright 1.1.414 --threads 2". */
  label: z.string(),
  tool: toolSchema.extend({ dependencies: versionsSchema }),
  target: summaryTargetSchema.extend({
    /** The hash of the packages that were copied from disk, as by `--env`. */
    copied: z.string().optional(),
    /** A hash of the declared dependencies that its environment does not follow. */
    unfollowed: z.string().optional(),
    /** The options that chose its files and dependencies, with a hash in place of each path. */
    options: z.array(z.string()).optional(),
  }),
  /** Only for code from a git revision. `name` is as the user wrote it. */
  revision: z.object({ name: z.string(), commit: field.commit }).optional(),
  /** Only for warm runs: how many files the first run left in its sandbox for the others. */
  cacheFiles: field.count.optional(),
  /** Null for a release from the index. */
  build: buildSchema.nullable(),
  command: commandSchema,
  probe: probeSchema.nullable(),
  failure: failureSchema.nullable(),
  /** The output of the run that failed. */
  log: z.string().nullable(),
  /** The time limit that it met, if it timed out. */
  timedOutAfter: z.number().positive().nullable(),
});
export type MeasuredSide = z.infer<typeof measuredSideSchema>;

const comparisonVerdictSchema = z.object({
  verdict: z.enum(["faster", "slower", "same", "unsure", "unequal-work", "failed"]),
  reason: z.string().nullable(),
  /** The wall time of b over that of a. After a timeout only one end of the interval is known, and no ratio. */
  ratio: z.number().nullable(),
  low: z.number().nullable(),
  high: z.number().nullable(),
  /** With `unsure`: the budget that would probably give a verdict. */
  secondsToDecide: z.number().nullable(),
});
export type ComparisonVerdict = z.infer<typeof comparisonVerdictSchema>;

/** Of the peak memory of b over that of a. After a side passed its limit only one end of the interval is known. */
const memoryVerdictSchema = z.object({
  verdict: z.enum(["more", "less", "same", "unsure"]),
  ...comparisonVerdictSchema.pick({ ratio: true, low: true, high: true }).shape,
});
export type MemoryVerdict = z.infer<typeof memoryVerdictSchema>;

/** In percent: how much more time or memory the second side may take. */
const thresholdsSchema = z.object({
  time: z.number().nonnegative().optional(),
  memory: z.number().nonnegative().optional(),
});
export type Thresholds = z.infer<typeof thresholdsSchema>;
export type Metric = keyof Thresholds;

const guardVerdictSchema = z.object({ verdict: z.enum(["cleared", "failed", "unsure"]), reason: z.string() });
export type GuardVerdict = z.infer<typeof guardVerdictSchema>;

/** A package's version, or Python's, on each side. Null where a side does not have it. */
const environmentDifferenceSchema = z.object({ name: z.string(), a: z.string().nullable(), b: z.string().nullable() });
export type EnvironmentDifference = z.infer<typeof environmentDifferenceSchema>;

export const measuredComparisonSchema = z.object({
  config: field.config,
  scenario: field.scenario,
  /** Whether one check ran on two versions of the code, so that whatever sets their work apart is the change itself. */
  isChange: z.boolean().optional(),
  /** Only with a guard. */
  thresholds: thresholdsSchema.optional(),
  startedAt: field.instant,
  machineClass: machineClassSchema,
  precisionPercent: z.number().positive(),
  budgetSeconds: z.number().positive(),
  timeoutSeconds: z.number().positive(),
  /** What the rounds took, without installing and probing. */
  seconds: z.number().nonnegative(),
  /** Why there are no more rounds. `incomparable` is for a failure or unequal work, and `unchanged` has none at all. */
  ending: z.enum(["precise", "plain", "answered", "budget", "incomparable", "interrupted", "unchanged"]),
  a: measuredSideSchema,
  b: measuredSideSchema,
  rounds: z.array(roundSchema),
  /** Only from `versus`, if both sides finished: how their findings differ, or why that is not known. */
  findings: z.union([findingsChangeSchema, failureSchema]).optional(),
});
/** All that was measured. The rest of a comparison follows from it. */
export type MeasuredComparison = z.infer<typeof measuredComparisonSchema>;

/** With the figures of its whole runs; null if it failed. The two sides' times are in the comparison's ratio. */
const sideSchema = measuredSideSchema.extend({
  seconds: z.number().nullable(),
  cpuSeconds: z.number().nullable(),
  peakBytes: z.number().nullable(),
});
export type Side = z.infer<typeof sideSchema>;

export const comparisonSchema = z.object({
  /** The name of the second side's target. */
  target: field.packageName,
  ...comparisonVerdictSchema.shape,
  memory: memoryVerdictSchema,
  /** Of the rules that turn rounds into a verdict. */
  method: z.literal(3),
  guard: guardVerdictSchema.optional(),
  /** How many of each side's runs stalled. */
  stalls: z.object({ a: field.count, b: field.count }),
  differences: z.array(environmentDifferenceSchema),
  ...measuredComparisonSchema.shape,
  a: sideSchema,
  b: sideSchema,
});
export type Comparison = z.infer<typeof comparisonSchema>;

/** What one call of `versus` stores. */
export const measuredVersusSchema = z.object({
  id: field.cycleId,
  comparisons: z.array(measuredComparisonSchema).min(1),
});

/** What it prints. */
export const versusSchema = z.object({
  formatVersion: field.formatVersion,
  id: field.cycleId,
  comparisons: z.array(comparisonSchema).min(1),
});
export type Versus = z.infer<typeof versusSchema>;
