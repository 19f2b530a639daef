// Decides what the answer is: the first candidates that the whole project bears out, an even spread, or neither.

import { costOf, losesTo, objectionTo, showsSaving, usageOf, usualOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, RunPair } from "../../src/model/schemas/why.ts";
import { describeRun } from "../../src/model/views/why/wording.ts";
import { UsageError } from "../errors.ts";
import { runSideBySide, turnSeconds } from "../measure/timing.ts";
import { type Copy, inCopy, proved, runFiles, runVariant, type TrialRun, write } from "./copy.ts";
import { widespread } from "./definitions.ts";
import { explainSpread, explainSuspects } from "./evidence.ts";
import { firstRuns } from "./first-runs.ts";
import { hasSameCode, type Inquiry, type Investigation, narrowTo, say } from "./investigation.ts";
import { projectWithout, render, type Variant } from "./pieces.ts";
import { labelOf, placesOf } from "./places.ts";
import { findSuspects } from "./search.ts";
import { piecesOf, type Search, type Suspect, startSearch, Trials } from "./search-state.ts";
import { type CostScale, limitsOf, scalesOf, symptomOf, trialCost } from "./symptom.ts";

/** Behind one crash or hang there may be another. */
const MOST_FAILURES = 4;
/** Of the whole cost. From here on, two plain runs may show the saving. */
const LARGE_SAVING = 0.25;
const INFLATED = "gVisor inflates peaks of memory, so they cannot be searched on this machine.";

export async function decide(investigation: Investigation, onSearchingBehind: () => Promise<void>): Promise<void> {
  const { session, slower, answer, by } = investigation;
  if (by === "memory" && slower.snapshot.gvisor)
    throw new UsageError(`${INFLATED} Use --by memory outside gVisor, or search --by time.`);
  let [run, healthy] = await firstRuns(investigation);
  for (let failures = 0; failures < MOST_FAILURES; failures++) {
    const symptom = symptomOf(run, by, healthy.seconds);
    const next = await inquire(investigation, { run, symptom, healthy, invalidRuns: 0, cleared: [], startup: 0 });
    if (!next) return;
    run = next;
    session.emit({ type: "note", text: `Without those places: ${describeRun(next)}. Searching on.` });
    await onSearchingBehind();
  }
  answer.notes.push("Behind each failure there was another.");
}

/** Returns the failure that remains without the places, if it is another than the one that was searched for. */
async function inquire(investigation: Investigation, inquiry: Inquiry): Promise<TrialRun | null> {
  const [{ answer, slower, by, pathOf, suspects: earlier }, { run, symptom }] = [investigation, inquiry];
  if (symptom.kind === "memory" && run.peakBytes === null) {
    answer.notes.push(`The checker ran out of memory. ${INFLATED}`);
    return null;
  }
  for await (const [suspects, scale] of candidates(investigation, inquiry)) {
    investigation.suspects = [...earlier, ...suspects];
    narrowTo(investigation, investigation.suspects, []);
    const { failed, ...confirmation } = await confirm(investigation, answer.with ?? run, suspects);
    const objection = objectionTo({ ...answer, ...confirmation });
    const behind = failed && failed.failure?.outcome !== "incomplete" && symptomOf(failed, by);
    const isAnother = behind && (behind.kind !== symptom.kind || behind.signature !== symptom.signature);
    const [suspect] = suspects.toSorted((a, b) => Math.sign(b.cost - a.cost) || 0);
    if (suspect && (objection === null || isAnother)) investigation.cause ??= { symptom, suspect, scale };
    if (objection === null) {
      Object.assign(answer, confirmation, { outcome: "found", notes: [] });
      await explainSuspects(investigation, symptom);
      return null;
    }
    if (isAnother) {
      const where = placesOf(suspects, slower.files, pathOf).map(labelOf);
      answer.evidence.push({ kind: "behind", about: String(answer.places.length), where, isCut: false, run: failed });
      return failed;
    }
    investigation.isInDoubt ||= showsSaving({ ...answer, ...confirmation }) !== false;
    answer.notes = [`Some places were costly by themselves, but they are not the answer: ${objection}.`];
  }
  if (!investigation.isInDoubt && !investigation.cause) answer.places = [];
  if (run.failure) answer.notes.push("No part of the code was found without which the checker finishes.");
  else await explainSpread(investigation, inquiry);
  return null;
}

/** Times the whole project with and without all the suspects, of which some are the `latest`. `failed` is a run without them. */
async function confirm(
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

/** Offers each set of places that may be the cause of a run's symptom. The caller stops once the whole project bears one out. */
async function* candidates(investigation: Investigation, inquiry: Inquiry): AsyncGenerator<[Suspect[], CostScale]> {
  const { answer, slower, other, suspects: earlier } = investigation;
  const [{ symptom, run, healthy }, { files }, emptied] = [inquiry, slower, piecesOf(earlier)];
  let lastTrial = run;
  const trialsOn = (copy: Copy): Trials =>
    new Trials(files, async (variant, limit) => {
      const trial = await runFiles(copy, render(files, variant), variant.checked, limitsOf(symptom, limit));
      const { cost, isValid } = trialCost(symptom, trial);
      if (copy === slower) lastTrial = trial;
      if (copy === slower && !isValid) inquiry.invalidRuns++;
      return cost;
    });
  const faster = answer.comparison && losesTo(symptom.kind, run, answer.comparison) ? answer.comparison : null;
  const hasReference = other && faster && symptom.kind !== "crash" && hasSameCode(slower, other);
  const input = { files, emptied, trials: trialsOn(slower), reference: hasReference ? trialsOn(other) : undefined };
  const onNarrowed: Search["onNarrowed"] = (found, region) => narrowTo(investigation, [...earlier, ...found], region);
  const onCleared = (variant: Variant): unknown => inquiry.cleared.push({ variant, trial: lastTrial });

  for (const scale of scalesOf(symptom, run, faster, healthy)) {
    if (earlier.length === 0) answer.leastShare = symptom.kind === "crash" ? 0 : scale.threshold / scale.whole;
    const [{ trials }, bare] = [input, projectWithout(emptied, "code")];
    inquiry.startup = await trials.cost({ ...bare, checked: [] }, scale.whole);
    const isKnown = earlier.length === 0 && healthy.depth === "code" && !healthy.failure;
    const skeleton = isKnown ? trialCost(symptom, healthy).cost : await trials.cost(bare, scale.whole);
    const search = startSearch({ ...input, scale, startup: inquiry.startup, skeleton, onNarrowed });
    for await (const suspects of findSuspects(search)) {
      // Under a short limit, a place that is merely slow looks like the hang.
      const hanging: Suspect[] = [];
      if (scale.fails && suspects.length > 1 && (symptom.kind === "time" || symptom.kind === "waiting"))
        for (const each of suspects) if (await trials.exceeds(each.variant, symptom.patience)) hanging.push(each);
      if (hanging.length > 0 && hanging.length < suspects.length) yield [hanging, scale];
      yield [suspects, scale];
    }
    if (!scale.fails) say(investigation, "Emptying the definitions in groups");
    const whole = scale.fails ? run : await runVariant(slower, projectWithout([]));
    if (answer.with && !whole.failure) answer.with = { ...answer.with, ...usageOf(whole) };
    const cost = whole.failure ? scale.whole : costOf(symptom.kind, whole);
    for await (const suspects of widespread(search, cost, onCleared)) yield [suspects, scale];
  }
}
