// Confirms some places, by timing the whole project with and without them.

import { showsSaving, usageOf, usualOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, RunPair, Why } from "../../src/model/schemas/why.ts";
import { turnSeconds } from "../measure/rounds.ts";
import { runRounds } from "../paired/rounds.ts";
import type { Budget } from "./budget.ts";
import { type Copy, inCopy, proved, type Texts, type TrialRun } from "./copy.ts";

export type Confirmation = Pick<Why, "symptom" | "leastShare" | "pairs"> & {
  with: CheckedRun;
  without: CheckedRun;
  /** The run without the places, if that failed. */
  failed: TrialRun | null;
};

interface Question extends Pick<Why, "symptom" | "leastShare"> {
  whole: CheckedRun;
  texts: Record<"with" | "without", Texts>;
  /** Whether the saving may be large enough for two plain runs to show. */
  isLarge: boolean;
}

export async function confirm(copy: Copy, question: Question, budget: Budget): Promise<Confirmation> {
  const { symptom, leastShare, whole, texts, isLarge } = question;
  const pairs: RunPair[] = [];
  const evidence = { symptom, leastShare, pairs };
  const canTakeTurns = symptom === "time" && !whole.failure;
  if (isLarge || !canTakeTurns) {
    const run = await copy.run(texts.without, null);
    if (run.failure) return { ...evidence, with: whole, without: run, failed: run };
    pairs.push({ kind: "whole", with: usageOf(whole), without: usageOf(run) });
  }
  const failure = canTakeTurns && showsSaving(evidence) === null && (await takeTurns(copy, question, pairs, budget));
  if (failure) return { ...evidence, with: whole, without: { ...whole, failure, probe: null }, failed: null };

  const without = { ...usualOf(pairs, "without"), failure: null, probe: null };
  return {
    ...evidence,
    with: { ...whole, ...usualOf(pairs, "with") },
    // A copy on which the checker does less is fast for the wrong reason.
    without: showsSaving(evidence) ? await proved(copy.side, texts.without, without, budget) : without,
    failed: null,
  };
}

/** Adds pairs of runs that meet the same machine, as in `versus`, until they decide or one fails. */
function takeTurns(copy: Copy, question: Question, pairs: RunPair[], budget: Budget): Promise<CheckedRun["failure"]> {
  return inCopy(copy.side, budget, async (other) => {
    await copy.write(question.texts.with);
    await other.write(question.texts.without);
    while (showsSaving({ ...question, pairs }) === null) {
      if (budget.secondsLeft() < 2 * question.whole.seconds) throw budget.spent();
      const turns = { a: turnSeconds(1), b: turnSeconds(1) };
      const planned = { kind: "turns", first: pairs.length % 2 === 0 ? "a" : "b", turns } as const;
      const { rounds, failures } = await runRounds({ a: copy.prepared, b: other.prepared }, [planned]);
      const [{ a, b } = { a: null, b: null }] = rounds;
      if (!a || !b) return (failures.b ?? failures.a)?.failure ?? null;
      for (const run of [a, b]) budget.count(run);
      pairs.push({ kind: "turns", with: usageOf(a), without: usageOf(b) });
    }
    return null;
  });
}
