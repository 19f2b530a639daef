// The runs on the whole project with which a search begins.

import { costOf, losesTo } from "../../src/model/rules/why.ts";
import type { CheckedRun, WhyMeasure } from "../../src/model/schemas/why.ts";
import { describeRun } from "../../src/model/views/why/wording.ts";
import type { Listener } from "../measure/events.ts";
import type { Budget } from "./budget.ts";
import { type Copy, proved, refuseUnproven, type TrialRun } from "./copy.ts";
import { type Depth, projectWithout, render, type SourceFile } from "./pieces.ts";
import { symptomOf } from "./symptom.ts";

/** Without --timeout, a run counts as a hang after this long, or this many times as long as a healthy one. */
const HANG = { seconds: 60, factor: 50 };
/** An emptied copy that takes longer may hold the hang, so the next one has more emptied. */
const HEALTHY_SECONDS = 10;

export interface Healthy {
  depth: Depth;
  run: TrialRun;
}

export interface OtherSide {
  copy: Copy;
  run: CheckedRun;
  isFaster: boolean;
}

/** The least emptied copy on which the checker soon ends, or else the emptiest. */
export async function healthyRun(copy: Copy, files: readonly SourceFile[]): Promise<Healthy> {
  const runAt = async (depth: Depth, seconds?: number): Promise<Healthy> => ({
    depth,
    run: await copy.run(render(files, projectWithout([], depth)), null, { seconds }),
  });
  for (const depth of ["code", "definitions"] as const) {
    const healthy = await runAt(depth, HEALTHY_SECONDS);
    if (healthy.run.failure?.outcome !== "timed-out") return healthy;
  }
  return runAt("all", HANG.seconds);
}

export function hangSecondsOf({ run }: Healthy): number {
  return Math.ceil(Math.max(HANG.seconds, HANG.factor * run.seconds));
}

/** Runs each side as it is, and chooses the slower. */
export async function runSides(
  copies: readonly Copy[],
  textsOf: (copy: Copy) => Map<string, string>,
  { by, seconds, budget, emit }: { by: WhyMeasure; seconds: number; budget: Budget; emit: Listener },
): Promise<{ copy: Copy; run: TrialRun; other: OtherSide | null }> {
  const runs: { copy: Copy; run: TrialRun }[] = [];
  for (const copy of copies) {
    const { label } = copy.side.planned;
    emit({ type: "searching", runs: budget.runs, text: `Timing ${label}, for at most ${seconds} s` });
    const run = await copy.run(textsOf(copy), null, { seconds });
    refuseUnproven(label, run);
    emit({ type: "note", text: `${label}: ${describeRun(run)}` });
    runs.push({ copy, run });
  }
  const measure = runs.some(({ run }) => symptomOf(run, by).kind === "waiting") ? "waiting" : by;
  const badness = ({ run }: { run: TrialRun }): number => (run.failure ? Number.MAX_VALUE : costOf(measure, run));
  const [worse, better] = runs.toReversed().sort((a, b) => badness(b) - badness(a));
  if (!worse) throw new Error("There is no side.");
  if (!better) return { ...worse, other: null };
  const run = await proved(better.copy.side, new Map(), better.run, budget);
  return { ...worse, other: { ...better, run, isFaster: losesTo(symptomOf(worse.run, by).kind, worse.run, run) } };
}
