import { z } from "zod";
import { measuredResultSchema } from "./fastest.ts";
import { field } from "./fields.ts";
import { findingSchema } from "./findings.ts";
import { probeSchema } from "./manifest.ts";
import { failureSchema } from "./outcome.ts";
import { commandSchema, planSchema, toolSchema } from "./plan.ts";
import { summaryTargetSchema } from "./summary.ts";

/** The kinds of mistake that are planted. */
const checkSchema = z.enum([
  "wrong-return",
  "wrong-argument",
  "missing-attribute",
  "unchecked-none",
  "missing-return",
  "wrong-override",
  "unannotated-body",
  "missing-annotation",
  "untyped-call",
  "missing-type-argument",
  "returned-any",
  "implicit-optional",
  "possibly-undefined",
  "impossible-comparison",
  "unreachable-code",
  "redundant-cast",
  "unused-ignore",
]);
export const CHECKS = checkSchema.options;
export type Check = z.infer<typeof checkSchema>;

const filesByCheckSchema = z.partialRecord(checkSchema, field.count);
const { samples: samplesSchema } = measuredResultSchema.shape;

/** One way to check the project. After a failure it has no runs and no findings. */
const measuredRowSchema = toolSchema.pick({ label: true, version: true, keepsCache: true, strictDocs: true }).extend({
  id: field.toolId,
  /** The checker's name. */
  tool: field.packageName,
  variant: z.enum(["cache", "parallel", "mypy-mode"]).optional(),
  /** Its `files` are the settings that `converter` made. */
  command: commandSchema,
  converter: z.array(z.string()).optional(),
  failure: failureSchema.nullable(),
  coverage: probeSchema.nullable(),
  /** Without a cache, alone and by turns, and then with the cache from before `change`. */
  samples: samplesSchema,
  turns: samplesSchema,
  cachedSamples: samplesSchema,
  /** Those of both of its runs, and those of only one. */
  findings: z.array(findingSchema),
  varying: z.array(findingSchema),
});

const measuredCurrentSchema = measuredRowSchema.extend({
  /** The files in which it reports errors. Its settings silence or leave out any other. */
  checkedFiles: z.array(z.string()),
  /** In how many of those it caught each kind of planted mistake. */
  caught: filesByCheckSchema,
  /** How many more findings it has without the project's ignore comments. */
  ignored: field.count,
  plugins: z.array(z.string()),
});

const measuredCandidateSchema = measuredRowSchema.extend({
  /** The options of today's command that it does not take. */
  droppedOptions: z.array(z.string()),
  /** What today's check leaves out of its folders, if this checker has no option for that and got a list of files. */
  unexcluded: z.array(z.string()).optional(),
  /** Of today's checked files. */
  skippedFiles: z.array(z.string()),
  /** The project's own modules that only this checker says it cannot import. */
  unfoundModules: z.array(z.string()),
  /** In how many files it missed a mistake that today's check caught. */
  missed: filesByCheckSchema,
  /** In how many it gave only a warning for one that is an error today. */
  warned: filesByCheckSchema,
  /** How many of today's ignored findings it has too, without those comments. */
  ignoredSeen: field.count,
  /** If it has findings and a way to accept them: the options of the two runs, and whether the second ended green. */
  baseline: z
    .object({ file: z.string(), write: z.array(z.string()), check: z.array(z.string()), isGreen: z.boolean() })
    .optional(),
});
export type MeasuredCandidate = z.infer<typeof measuredCandidateSchema>;

export const measuredSwitchSchema = planSchema
  .pick({ id: true, startedAt: true, machineClass: true, omitted: true })
  .extend({
    target: summaryTargetSchema,
    /** Where the checkers ran, if that is not the folder that was given. */
    folder: z.string().optional(),
    /** What a cache had not seen: the changes to some files since a commit, or else an edit. Null if no row keeps one. */
    change: z.object({ commit: z.string().nullable(), files: z.array(z.string()) }).nullable(),
    current: measuredCurrentSchema,
    candidates: z.array(measuredCandidateSchema),
  });
export type MeasuredSwitch = z.infer<typeof measuredSwitchSchema>;

const standingSchema = z.object({
  /** The row's own wait: with the cache if it is the row that keeps it, and else without. */
  seconds: z.number().nullable(),
  coldSeconds: z.number().nullable(),
  /** A checker that keeps no cache takes as long as without one. */
  cachedSeconds: z.number().nullable(),
  peakBytes: z.number().nullable(),
  /** Only today's check and the rows that lose nothing have one. */
  rank: z.int().min(1).nullable(),
  tooCloseTo: z.array(field.toolId),
});
export type Standing = z.infer<typeof standingSchema>;

const placesSchema = z.array(findingSchema.pick({ file: true, line: true, rule: true }));

const candidateSchema = measuredCandidateSchema.extend({
  ...standingSchema.shape,
  /** These two are of today's findings. */
  kept: placesSchema,
  lost: placesSchema,
  new: placesSchema,
  /** How many of the new ones are in files that today's check silences, and how many others have an ignore comment. */
  newSilenced: field.count,
  newIgnored: field.count,
  missedChecks: z.array(checkSchema),
  droppedPlugins: z.array(z.string()),
  losesNothing: z.boolean(),
});
export type Candidate = z.infer<typeof candidateSchema>;

export const switchSchema = measuredSwitchSchema.extend({
  formatVersion: field.formatVersion,
  current: measuredCurrentSchema.extend(standingSchema.shape),
  candidates: z.array(candidateSchema),
  /**
   * The ids of three rows: the fastest that loses nothing, which may be today's, the one with the shortest time, and the
   * other checker that loses least.
   */
  advice: z.record(z.enum(["best", "shortest", "nearest"]), field.toolId.nullable()),
});
export type Switch = z.infer<typeof switchSchema>;
export type Row = Switch["current"] | Candidate;
export type MeasuredRow = z.infer<typeof measuredRowSchema>;
