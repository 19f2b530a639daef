// Confirms some places, by timing the whole project with and without them.

import { costOf, showsSaving, usageOf, usualOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, RunPair } from "../../src/model/schemas/why.ts";
import { runSideBySide, turnSeconds } from "../measure/rounds.ts";
import { inCopy, proved, runVariant, type TrialRun, write } from "./copy.ts";
import type { Investigation } from "./investigation.ts";
import { projectWithout, render } from "./pieces.ts";
import { piecesOf, type Suspect } from "./search-state.ts";

/** Of the whole cost. From here on, two plain runs may show the saving. */
const LARGE_SAVING = 0.25;

/** `failed` is the run without all the suspects so far, if that failed. The `latest` are among them. */
export async function confirm(
  { slower, budget, answer, suspects }: Investigation,
  whole: CheckedRun,
  latest: readonly Suspect[],
): Promise<{ pairs: RunPair[]; with: CheckedRun; without: CheckedRun; failed?: TrialRun }> {
  const pairs: RunPair[] = [];
  const saves = (): boolean | null => showsSaving({ ...answer, pairs });
  const variant = projectWithout(piecesOf(suspects));

  // Pairs of runs that meet the same machine, as in `versus`, until they decide or one fails.
  const takeTurns = (): Promise<CheckedRun["failure"]> =>
    inCopy(slower.side, budget, async (other) => {
      await write(slower, render(slower.files, projectWithout([])));
      await write(other, render(slower.files, variant));
      while (saves() === null) {
        if (budget.secondsLeft() < 2 * whole.seconds) throw budget.spent();
        const round = { backward: pairs.length % 2 === 1, turns: [turnSeconds(1), turnSeconds(1)] };
        const [a, b] = (await runSideBySide([slower, other], [round])).rounds.flat();
        if (!b || "failure" in b) return b?.failure ?? null;
        if (!a || "failure" in a) return a?.failure ?? null;
        for (const run of [a, b]) budget.count(run);
        pairs.push({ kind: "turns", with: usageOf(a), without: usageOf(b) });
      }
      return null;
    });

  const canTakeTurns = answer.symptom === "time" && !whole.failure;
  const isLarge = latest.length > 1 || latest.some(({ cost }) => cost > LARGE_SAVING * costOf(answer.symptom, whole));
  if (isLarge || !canTakeTurns) {
    const run = await runVariant(slower, variant);
    if (run.failure) return { pairs, with: whole, without: run, failed: run };
    pairs.push({ kind: "whole", with: usageOf(whole), without: usageOf(run) });
  }
  const failure = canTakeTurns && saves() === null && (await takeTurns());
  if (failure) return { pairs, with: whole, without: { ...whole, failure, probe: null } };

  const usual = { ...usualOf(pairs, "without"), failure: null, probe: null };
  // A copy on which the checker does less is fast for the wrong reason.
  const without = saves() ? await proved(slower, usual, variant) : usual;
  return { pairs, with: { ...whole, ...usualOf(pairs, "with") }, without };
}
