// Runs the search for one symptom on a real checker.

import { costOf, losesTo, usageOf } from "../../src/model/rules/why.ts";
import { type Copy, runFiles, runVariant } from "./copy.ts";
import { widespread } from "./definitions.ts";
import { hasSameCode, type Inquiry, type Investigation, narrowTo, say } from "./investigation.ts";
import { projectWithout, render, type Variant } from "./pieces.ts";
import { findSuspects } from "./search.ts";
import { piecesOf, type Search, type Suspect, startSearch } from "./search-state.ts";
import { type CostScale, limitsOf, scalesOf, trialCost } from "./symptom.ts";
import { Trials } from "./trials.ts";

/** Offers each set of places that may be the cause of a run's symptom. The caller stops once the whole project bears one out. */
export async function* candidates(
  investigation: Investigation,
  inquiry: Inquiry,
): AsyncGenerator<[Suspect[], CostScale]> {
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
