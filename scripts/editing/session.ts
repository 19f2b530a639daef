import { sum } from "d3-array";
import { z } from "zod";
import { backgroundWarnings } from "../../src/model/rules/results.ts";
import { rounded } from "../../src/model/rules/statistics.ts";
import {
  type EditedFiles,
  type EditFailure,
  type EditProtocol,
  type EditSession,
  editedFilesSchema,
  editFailureSchema,
  editSessionSchema,
  type Series,
} from "../../src/model/schemas/edit-sessions.ts";
import type { PlannedTarget } from "../../src/model/schemas/plan.ts";
import type { Checker } from "../catalog/checker.ts";
import { UsageError } from "../errors.ts";
import { environmentOf, OVERHEAD_SECONDS } from "../measure/harness.ts";
import { judge, lastLine, pastLimit, quoted } from "../measure/judge.ts";
import { backgroundSchema, excerptSchema, logOf } from "../measure/run-record.ts";
import type { StartedSandbox } from "../measure/sandbox.ts";

/** Why the harness ended a session, or one measure of it: a `StopError` of editing/stop.py. */
const stopSchema = editFailureSchema.extend({
  quote: z.string(),
  run: z.object({ exitCode: z.int(), output: excerptSchema }).optional(),
  limit: z.number().optional(),
});

const replySchema = editSessionSchema.omit({ turn: true, warnings: true }).extend({
  failure: stopSchema.nullable(),
  failedRequests: z.array(stopSchema),
  background: backgroundSchema,
  oomKilled: z.boolean().nullable(),
});

export interface SessionPlan extends Pick<Series, "measures" | "way"> {
  checker: Checker;
  files: EditedFiles;
  protocol: EditProtocol;
}

/** It makes its `leastEdits`, and up to `mostEdits` while the session is younger than `sessionSeconds`. */
type Stage = NonNullable<EditProtocol["long"]> & { measure: string };

export type SessionResult = Omit<EditSession, "turn">;

/** The most that one session may take: each step waits for a proof, and then for idle. */
export function longestSession(plan: SessionPlan): number {
  const limit = plan.protocol.timeoutSeconds;
  // Past its least edits a stage stops in time. Before an edit it may open a file.
  return sum(stagesOf(plan), ({ leastEdits, sessionSeconds }) => sessionSeconds + 4 * leastEdits * limit) + 6 * limit;
}

/** Starts a checker in a fresh sandbox and takes it through its edits. */
export async function runEditSession(started: StartedSandbox, plan: SessionPlan): Promise<SessionResult> {
  const [{ sandbox, harness, snapshot }, { checker, way: mode, files, protocol }] = [started, plan];
  const request = {
    root: sandbox.root,
    mode: { ...mode, env: { ...mode.env, ...environmentOf(sandbox) }, closingLine: checker.closingLine.source },
    chosen: files,
    stages: stagesOf(plan),
    limit: protocol.timeoutSeconds,
    max_memory: harness.memoryBytes,
  };
  const reply = await harness.call("editing.session", replySchema, request, longestSession(plan));
  const { failedRequests, background, oomKilled, ...session } = reply;

  function failureOf({ during, outcome, reason, quote, run, limit }: z.infer<typeof stopSchema>): EditFailure {
    if (limit !== undefined) return { during, outcome, reason: pastLimit({ cause: "memory", limit }).reason };
    if (!run) return { during, outcome, reason: reason + quoted(harness.scrub(quote)) };
    const failure = judge(checker, { ...run, oomKilled }, harness.scrub);
    if (failure?.outcome === "out-of-memory" || failure?.outcome === "crashed")
      return { during, outcome: failure.outcome, reason: failure.reason };
    if (failure && mode.via !== "server") return { during, outcome: "unproven", reason: failure.reason };
    // A server has no ordinary way to end by itself.
    const last = lastLine(harness.scrub(logOf(run.output)));
    return { during, outcome: "crashed", reason: `exited with ${run.exitCode}${quoted(last)}` };
  }

  return {
    ...session,
    // gVisor inflates memory, and by more for one checker than for another.
    samples: session.samples.map(({ bytes, ...sample }) => ({
      ...sample,
      seconds: rounded(sample.seconds),
      cpuSeconds: rounded(sample.cpuSeconds),
      ...(bytes !== undefined && !snapshot.gvisor && { bytes }),
    })),
    memory: snapshot.gvisor ? null : session.memory,
    failure: session.failure && failureOf(session.failure),
    ...(failedRequests.length > 0 && { failedRequests: failedRequests.map(failureOf) }),
    seconds: rounded(background.seconds),
    warnings: backgroundWarnings(background),
  };
}

function stagesOf({ measures, way: mode, protocol: { edits, project, requests = 0, long } }: SessionPlan): Stage[] {
  // A command that remembers nothing has no first edit to set apart.
  const skipped = mode.remembers ? 0 : 1;
  const [leastEdits, mostEdits] = [project.leastEdits - skipped, project.mostEdits - skipped];
  return measures.flatMap((measure): Stage[] => {
    if (measure === "open") return [];
    if (measure === "long") return long ? [{ measure, ...long }] : [];
    if (measure === "project") return [{ measure, ...project, leastEdits, mostEdits }];
    const count = measure === "hub" || measure === "leaf" ? edits[measure] : requests;
    return [{ measure, leastEdits: count, mostEdits: count, sessionSeconds: 0 }];
  });
}

export async function chooseFiles(
  { harness, sandbox }: StartedSandbox,
  { label, paths, roots = [] }: Pick<PlannedTarget, "label" | "paths" | "roots">,
): Promise<EditedFiles> {
  const request = { root: sandbox.root, paths, roots };
  const files = await harness.call("editing.choose_files", editedFilesSchema, request, 10 * OVERHEAD_SECONDS);
  if (files.hub !== null || files.leaf !== null) return files;
  throw new UsageError(
    `${label} has no file to edit. That takes a checked .py file that parses, has no stub and is not silenced by a comment. Choose other code.`,
  );
}
