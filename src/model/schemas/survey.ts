import { z } from "zod";
import { measuredFastestSchema, rankedResultSchema } from "./fastest.ts";
import { field } from "./fields.ts";
import { versionsSchema } from "./manifest.ts";

export const CODE_KINDS = ["web", "data", "command line", "SDK", "generated", "other"] as const;
export type CodeKind = (typeof CODE_KINDS)[number];

/** Of the checked files. */
export const codeSizeSchema = z.object({
  files: field.count,
  lines: field.count,
  /** The share of functions that have an annotation; null if there is no function. */
  annotated: z.number().nullable(),
});

const surveyTargetSchema = z.object({
  name: field.packageName,
  /** The release that was asked for, if one was. */
  pin: field.version.nullable(),
  /** Null for a package that is not on the committed list. */
  kind: z.enum(CODE_KINDS).nullable(),
  /** The next three are null until it is measured, and if it could not be planned. */
  version: field.version.nullable(),
  python: field.version.nullable(),
  size: codeSizeSchema.nullable(),
  dependencies: versionsSchema,
  notes: z.array(z.string()),
});
export type SurveyTarget = z.infer<typeof surveyTargetSchema>;

const surveyResultSchema = rankedResultSchema.extend({
  /** `seconds` over the package's typical time. Null too if no two checkers did the same work on it. */
  relative: z.number().nullable(),
});
export type SurveyResult = z.infer<typeof surveyResultSchema>;

/** One checker over all packages. The first three counts add up to the packages that were planned. */
const toolSummarySchema = surveyResultSchema.pick({ tool: true }).extend({
  /** Those on which it did the same work as another checker. Only these are in the figures below. */
  compared: field.count,
  /** Those on which it has a time, but not for the work of the others. */
  uncompared: field.count,
  failed: field.count,
  /** Of its relative times. */
  median: z.number().nullable(),
  /** Its median over the smallest of the medians. */
  factor: z.number().nullable(),
  worst: z.object({ target: field.packageName, relative: z.number() }).nullable(),
  /** On how many it was surely faster than all others, and on how many it took more than twice its usual share. */
  fastestOn: field.count,
  outliers: field.count,
});
export type ToolSummary = z.infer<typeof toolSummarySchema>;

export const measuredSurveySchema = measuredFastestSchema.omit({ target: true }).extend({
  /** Null while packages are left. */
  finishedAt: field.instant.nullable(),
  protocol: measuredFastestSchema.shape.protocol.extend({
    /** A checker runs on a package until it has `mostRuns`, or until its runs have taken `enoughSeconds`. */
    mostRuns: z.int().min(1),
    enoughSeconds: z.number().positive(),
  }),
  seed: field.count,
  targets: z.array(surveyTargetSchema).min(1),
});
export type MeasuredSurvey = z.infer<typeof measuredSurveySchema>;

export const surveySchema = measuredSurveySchema.extend({
  formatVersion: field.formatVersion,
  /** Usually fastest first. */
  summary: z.array(toolSummarySchema),
  results: z.array(surveyResultSchema),
});
export type Survey = z.infer<typeof surveySchema>;
