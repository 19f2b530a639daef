import { z } from "zod";
import { type EditFailure, type EditMode, editFailureSchema } from "../../src/model/schemas/edit-sessions.ts";
import type { Checker } from "../catalog/checker.ts";
import { judge, pastLimit, quoted } from "../measure/judge.ts";
import { excerptSchema, logOf } from "../measure/run-record.ts";

/** Why the harness ended a session, or one measure of it: a `StopError` of editing/stop.py. */
export const earlyEndSchema = editFailureSchema.extend({
  quote: z.string(),
  run: z.object({ exitCode: z.int(), output: excerptSchema }).optional(),
  limit: z.number().optional(),
});

interface FailureContext {
  checker: Checker;
  mode: EditMode;
  oomKilled: boolean | null;
  scrub: (text: string) => string;
}

export function failureOf(
  { during, outcome, reason, quote, run, limit }: z.infer<typeof earlyEndSchema>,
  { checker, mode, oomKilled, scrub }: FailureContext,
): EditFailure {
  if (limit !== undefined) return { during, outcome, reason: pastLimit({ cause: "memory", limit }).reason };
  if (!run) return { during, outcome, reason: reason + quoted(scrub(quote)) };
  const failure = judge(checker, { ...run, oomKilled }, scrub);
  if (failure?.outcome === "out-of-memory" || failure?.outcome === "crashed")
    return { during, outcome: failure.outcome, reason: failure.reason };
  if (failure && mode.via !== "server") return { during, outcome: "unproven", reason: failure.reason };
  // A server has no ordinary way to end by itself.
  const lastLine = scrub(logOf(run.output)).trim().split("\n").at(-1);
  return { during, outcome: "crashed", reason: `exited with ${run.exitCode}${quoted(lastLine)}` };
}
