// What `edits` measures and stores.

import { z } from "zod";
import { PROTOCOL_NAMES } from "./axes.ts";
import { field, pairNameSchema } from "./fields.ts";
import { machineClassSchema } from "./machine.ts";
import { versionsSchema } from "./manifest.ts";
import { planSchema, protocolSchema, toolSchema } from "./plan.ts";
import { summaryTargetSchema } from "./summary.ts";

/** What only a language server can be asked. */
export const REQUESTS = ["completion", "hover", "definition"] as const;
/** Those with rows in `results`, in their order there. */
export const TIMED_MEASURES = ["open", "leaf", "hub", "project", ...REQUESTS] as const;
export type TimedMeasure = (typeof TIMED_MEASURES)[number];
const measureSchema = z.enum([...TIMED_MEASURES, "long"]);
export type Measure = z.infer<typeof measureSchema>;

export const viaSchema = z.enum(["server", "daemon", "command"]);

/** How diagnostics reach the client. `output` is what a command prints. */
export const channelSchema = z.enum(["pull", "workspace-pull", "push", "output"]);
export type Channel = z.infer<typeof channelSchema>;

const editProtocolSchema = z.object({
  name: z.enum(PROTOCOL_NAMES),
  /** Fresh servers, daemons or workspaces for each series. */
  sessions: z.int().min(1),
  /** In each session. */
  edits: z.object({ hub: z.int().min(2), leaf: z.int().min(2) }),
  /** An edit of the whole project can take a minute, so these counts give way to time. */
  project: z.object({
    leastEdits: z.int().min(2),
    mostEdits: z.int().min(2),
    /** After this long, a session that has its least edits makes no more. */
    sessionSeconds: field.seconds,
    /** After this long in all, a series starts no further session. */
    seriesSeconds: field.seconds,
  }),
  /** How many of each kind of request a session makes. */
  requests: z.int().min(2).optional(),
  /** Each checker has one long session, which makes no more than its least edits after `sessionSeconds`. */
  long: z.object({ leastEdits: z.int().min(1), mostEdits: z.int().min(1), sessionSeconds: field.seconds }).optional(),
  timeoutSeconds: field.seconds,
  maxMemoryBytes: protocolSchema.shape.maxMemoryBytes,
});
export type EditProtocol = z.infer<typeof editProtocolSchema>;

/** Relative to the workspace. A small target may lack either. */
export const editedFilesSchema = z.object({
  hub: z
    .object({
      file: z.string(),
      module: z.string(),
      /** The importers that are open beside it, for `open` and `hub`. */
      open: z.array(z.string()),
      /** All of them, for `project`. */
      importers: z.array(z.string()),
      /** The real function that gains a parameter, and how many importers call it. Without one, only a planted one changes. */
      signature: z.object({ name: z.string(), callers: field.count }).nullable().optional(),
      /** The real class that gains members; null if a planted one does. */
      class: z.string().nullable().optional(),
    })
    .nullable(),
  leaf: z.string().nullable(),
  /** Above 0 only where every file is imported. */
  leafImporters: field.count.optional(),
  /** The files that the long session works on in turn. */
  visited: z.array(z.string()).optional(),
});
export type EditedFiles = z.infer<typeof editedFilesSchema>;

const editModeSchema = z.object({
  via: viaSchema,
  /** The server, or the command that is run after each edit. */
  argv: z.array(z.string()).min(1),
  env: z.record(z.string(), z.string()),
  /** Written into the workspace, as for the checker's command in a cycle. */
  files: z.record(z.string(), z.string()).optional(),
  /** How the client asks. */
  answers: channelSchema,
  /** False for a command without a cache. Each of its runs is a full one, so none opens it and none is a first. */
  remembers: z.boolean(),
  /** A server's answers to `workspace/configuration`, where `$WORKSPACE` is the folder, and its `initializationOptions`. */
  settings: z.record(z.string(), z.json()).optional(),
  options: z.record(z.string(), z.json()).optional(),
  /** What a daemon's client talks to, and the file in the workspace that says it is listening. */
  daemon: z.object({ argv: z.array(z.string()).min(1), ready: z.string() }).optional(),
});
export type EditMode = z.infer<typeof editModeSchema>;

const editSampleSchema = z.object({
  measure: measureSchema,
  /** Until the last proof arrived, or the command ended. */
  seconds: field.seconds,
  /** Of the whole process tree, until it was idle again. */
  cpuSeconds: z.number().nonnegative(),
  /** For a request: how many empty or stale answers came before the right one. */
  staleAnswers: field.count.optional(),
  /** In the long session: the edited file, and the memory afterwards where that can be read. */
  file: z.string().optional(),
  bytes: field.count.optional(),
});
export type EditSample = z.infer<typeof editSampleSchema>;

/** The resident size of the whole process tree. A command has only a peak. */
export const editMemorySchema = z.object({
  openedBytes: field.count.nullable(),
  editedBytes: field.count.nullable(),
  /** How many edits came before `editedBytes`. */
  edits: field.count.nullable(),
  peakBytes: field.count,
  processes: field.processes,
});
export type EditMemory = z.infer<typeof editMemorySchema>;

/** `broken` is a server that did not keep to the protocol, or a checker that flooded its output. */
export const failedOutcomeSchema = z.enum([
  "unproven",
  "timed-out",
  "crashed",
  "broken",
  "out-of-memory",
  "install-failed",
]);

export const editFailureSchema = z.object({ during: measureSchema, outcome: failedOutcomeSchema, reason: z.string() });
export type EditFailure = z.infer<typeof editFailureSchema>;

/** One fresh sandbox. Every sample in it was proven; the first that was not is its `failure`. */
export const editSessionSchema = z.object({
  /** Its place among all the sessions of the file, from 0. */
  turn: field.count,
  samples: z.array(editSampleSchema),
  /** The ways in which proofs in fact arrived. */
  channels: z.array(channelSchema),
  /** Whether the checker reported a mistake in an unannotated function; null if nothing was proven. */
  unannotatedBodies: z.boolean().nullable(),
  memory: editMemorySchema.nullable(),
  failure: editFailureSchema.nullable(),
  /** Requests that got a wrong answer, after which the session went on with its next measure. */
  failedRequests: z.array(editFailureSchema).optional(),
  /** From the checker's start to its end. */
  seconds: z.number().nonnegative().optional(),
  warnings: z.array(z.string()),
});
export type EditSession = z.infer<typeof editSessionSchema>;

/** One tool on one target, driven in one way. */
const seriesSchema = pairNameSchema.extend({
  /** In the order in which a session takes them. */
  measures: z.array(measureSchema).min(1),
  way: editModeSchema,
  /** Where it does more or less than the other checkers by default, as phrases. */
  differences: z.array(z.string()).optional(),
  /** The tool and its own dependencies. */
  versions: versionsSchema,
  sessions: z.array(editSessionSchema),
});
export type Series = z.infer<typeof seriesSchema>;

export const measuredEditsSchema = z.object({
  id: field.cycleId,
  startedAt: field.instant,
  /** Null while it runs, and if it was cut short. */
  finishedAt: field.instant.nullable(),
  machineClass: machineClassSchema,
  protocol: editProtocolSchema,
  seed: field.count,
  tools: z.array(toolSchema).min(1),
  omitted: planSchema.shape.omitted,
  /** `files` is null until they are chosen. */
  targets: z.array(summaryTargetSchema.extend({ files: editedFilesSchema.nullable() })).min(1),
  series: z.array(seriesSchema),
});
export type MeasuredEdits = z.infer<typeof measuredEditsSchema>;
