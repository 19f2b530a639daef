import { sum } from "d3-array";
import { z } from "zod";
import { backgroundWarnings } from "../../src/model/rules/results.ts";
import { rounded } from "../../src/model/rules/statistics.ts";
import {
  channelSchema,
  type EditedFiles,
  type EditProtocol,
  type EditSession,
  editMemorySchema,
  editSampleSchema,
  type Measure,
  type Series,
} from "../../src/model/schemas/edit-sessions.ts";
import type { Checker } from "../catalog/checker.ts";
import { environmentOf } from "../measure/harness.ts";
import { backgroundSchema } from "../measure/run-record.ts";
import type { StartedSandbox } from "../measure/sandbox.ts";
import { earlyEndSchema, failureOf } from "./failures.ts";

const replySchema = z.object({
  samples: z.array(editSampleSchema),
  channels: z.array(channelSchema),
  unannotatedBodies: z.boolean().nullable(),
  memory: editMemorySchema.nullable(),
  failedRequests: z.array(earlyEndSchema),
  stop: earlyEndSchema.nullable(),
  background: backgroundSchema,
  oomKilled: z.boolean().nullable(),
});

export interface SessionPlan extends Pick<Series, "measures" | "way"> {
  checker: Checker;
  files: EditedFiles;
  protocol: EditProtocol;
}

interface Stage {
  measure: Measure;
  least: number;
  most: number;
  seconds: number;
  /** Those that the long session visits. */
  files?: string[];
}

export type SessionResult = Omit<EditSession, "turn">;

/** The most that one session may take: each step waits for a proof, and then for idle. */
export function longestSession(sessionPlan: SessionPlan): number {
  const { timeoutSeconds } = sessionPlan.protocol;
  // Past its least edits a stage stops in time. Before an edit it may open a file.
  return sum(stagesOf(sessionPlan), ({ least, seconds }) => seconds + 4 * least * timeoutSeconds) + 6 * timeoutSeconds;
}

/** Starts a checker in a fresh sandbox and takes it through its edits. */
export async function runEditSession(
  { sandbox, harness, snapshot }: StartedSandbox,
  sessionPlan: SessionPlan,
): Promise<SessionResult> {
  const { checker, way: mode, protocol } = sessionPlan;
  const request = {
    root: sandbox.root,
    mode: { ...mode, env: { ...mode.env, ...environmentOf(sandbox) }, closingLine: checker.closingLine.source },
    files: plantedAtFirst(sessionPlan),
    stages: stagesOf(sessionPlan),
    limit: protocol.timeoutSeconds,
    max_memory: harness.memoryBytes,
  };
  const reply = await harness.call("editing.session", replySchema, request, longestSession(sessionPlan));
  const { samples, channels, unannotatedBodies, memory, failedRequests, stop, background, oomKilled } = reply;
  const context = { checker, mode, oomKilled, scrub: harness.scrub };
  return {
    // gVisor inflates memory, and by more for one checker than for another.
    samples: samples.map(({ bytes, ...sample }) => ({
      ...sample,
      seconds: rounded(sample.seconds),
      cpuSeconds: rounded(sample.cpuSeconds),
      ...(bytes !== undefined && !snapshot.gvisor && { bytes }),
    })),
    channels,
    unannotatedBodies,
    memory: snapshot.gvisor ? null : memory,
    failure: stop && failureOf(stop, context),
    ...(failedRequests.length > 0 && { failedRequests: failedRequests.map((each) => failureOf(each, context)) }),
    seconds: rounded(background.seconds),
    warnings: backgroundWarnings(background),
  };
}

/** The arguments of `EditedFiles` in editing/files.py. */
function plantedAtFirst({ measures, files }: SessionPlan): object {
  const { hub: module, leaf: rarelyImported, visited = [] } = files;
  if (measures.includes("project")) return { module, importers: module?.importers ?? [] };
  if (measures.includes("long")) return { module, importers: [], rarely_imported: module ? null : visited[0] };
  return { module, importers: module?.open ?? [], rarely_imported: rarelyImported };
}

function stagesOf({ measures, way: mode, files, protocol }: SessionPlan): Stage[] {
  const { edits, project, requests, long } = protocol;
  // A command that remembers nothing has no first edit to set apart.
  const skipped = mode.remembers ? 0 : 1;
  return measures.flatMap((measure): Stage[] => {
    if (measure === "open") return [];
    if (measure === "project") {
      const { leastEdits, mostEdits, sessionSeconds } = project;
      return [{ measure, least: leastEdits - skipped, most: mostEdits - skipped, seconds: sessionSeconds }];
    }
    if (measure === "long") {
      const { leastEdits: least = 0, mostEdits: most = 0, sessionSeconds: seconds = 0 } = long ?? {};
      return [{ measure, least, most, seconds, files: files.visited }];
    }
    const count = measure === "hub" || measure === "leaf" ? edits[measure] : (requests ?? 0);
    return [{ measure, least: count, most: count, seconds: 0 }];
  });
}
