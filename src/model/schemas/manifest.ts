import { z } from "zod";
import { field } from "./fields.ts";
import { snapshotSchema } from "./machine.ts";
import { FAILED_OUTCOMES, failureSchema, killedSchema, TIMED_OUTCOMES } from "./outcome.ts";
import { commandSchema, protocolSchema, targetSchema, toolSchema } from "./plan.ts";

export const sampleSchema = z.object({
  seconds: z.number().positive(),
  exitCode: z.int(),
  cpuSeconds: z.number().nonnegative(),
  peakBytes: field.count,
  processes: field.processes,
});
export type Sample = z.infer<typeof sampleSchema>;

/** Checked files that can hold no planted error, for one reason. */
export const uncountedSchema = z.object({
  reason: z.enum(["syntax", "silenced", "has-stub", "stub", "shadowed", "skipped-folder"]),
  files: field.count,
  examples: z.array(z.string()),
});
export type Uncounted = z.infer<typeof uncountedSchema>;

export const coverageSchema = z.object({
  /** Countable files: the same for every tool, except with the config `own`, where each chooses its own. */
  files: field.count,
  checked: field.count,
  unannotatedBodies: z.boolean(),
  uncounted: z.array(uncountedSchema).optional(),
  /** Whether a name planted in one file reached another. Null if no file imports another; absent if unknown. */
  ownImports: z.boolean().nullable().optional(),
  /** A hash of the checked files' names, only where those may differ between checkers. */
  selection: z.string().optional(),
  /** What `--version` said. */
  version: z.string().optional(),
  /** Only for a checker whose `--version` says whether it is compiled, as mypy's does. */
  compiled: z.boolean().optional(),
  /** Only with the config `own`: the checker's own counts on the code as it is. Null where it gives none. */
  reported: z.object({ files: field.count.nullable(), errors: field.count.nullable() }).optional(),
});
export type Coverage = z.infer<typeof coverageSchema>;

export const probeSchema = coverageSchema.extend({
  dependencies: z.boolean(),
  /** Null with defaults, where the question is not asked. */
  strict: z.boolean().nullable(),
  /** Only if the project's settings hide the closing line: the exit code that every timed run must have instead. */
  quietExit: z.int().optional(),
});
export type Probe = z.infer<typeof probeSchema>;

const evictionSchema = z.object({ bytes: field.count, residentBytes: field.count, held: z.boolean() });

const sandboxSchema = z.object({
  /** An index into the manifest's `machines`. */
  machine: field.count,
  finishedAt: field.instant,
  /** Null where nothing had to be evicted: warm sandboxes, and new containers. */
  eviction: evictionSchema.nullable(),
  warnings: z.array(z.string()),
  samples: z.array(sampleSchema),
});

const measuredSchema = commandSchema.extend({ log: field.key.nullable() });

export const measurementSchema = z.discriminatedUnion("outcome", [
  measuredSchema.extend({
    outcome: z.enum(TIMED_OUTCOMES),
    reason: z.string().nullable(),
    probe: probeSchema,
    sandboxes: z.array(sandboxSchema.extend({ samples: z.array(sampleSchema).min(1) })).min(1),
  }),
  measuredSchema.extend({
    outcome: z.enum(FAILED_OUTCOMES),
    reason: z.string(),
    killed: killedSchema.optional(),
    probe: probeSchema.nullable(),
    sandboxes: z.array(sandboxSchema),
  }),
]);
export type Measurement = z.infer<typeof measurementSchema>;

export const versionsSchema = z.record(field.packageName, field.version);

export const manifestSchema = z.object({
  formatVersion: field.formatVersion,
  methodologyVersion: z.int().positive(),
  cycle: field.cycleId,
  scenario: field.scenario,
  finishedAt: field.instant,
  protocol: protocolSchema,
  hyperfine: field.version,
  tool: toolSchema.extend({ dependencies: versionsSchema }),
  target: targetSchema.extend({ dependencies: versionsSchema }),
  /** The variables that every command had, with paths relative to the sandbox. */
  environment: z.record(z.string(), z.string()),
  configs: z.partialRecord(field.config, measurementSchema),
  machines: z.array(snapshotSchema),
});
export type Manifest = z.infer<typeof manifestSchema>;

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
