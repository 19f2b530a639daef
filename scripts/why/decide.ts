// Decides what the answer is: the first candidates that the whole project bears out, an even spread, or neither.

import { objectionTo, showsSaving } from "../../src/model/rules/why.ts";
import { describeRun } from "../../src/model/views/why/wording.ts";
import { UsageError } from "../errors.ts";
import { candidates } from "./candidates.ts";
import { confirm } from "./confirm.ts";
import type { TrialRun } from "./copy.ts";
import { explainSpread, explainSuspects, type Tally } from "./evidence.ts";
import { firstRuns, type HealthyRun } from "./first-runs.ts";
import { type Investigation, narrowTo } from "./investigation.ts";
import { labelOf, placesOf } from "./places.ts";
import { isSame, symptomOf } from "./symptom.ts";

/** Behind one crash or hang there may be another. */
const MOST_FAILURES = 4;
const INFLATED = "gVisor inflates peaks of memory, so they cannot be searched on this machine.";

export async function decide(investigation: Investigation, onSearchingBehind: () => Promise<void>): Promise<void> {
  const { session, slower, answer, by } = investigation;
  if (by === "memory" && slower.snapshot.gvisor)
    throw new UsageError(`${INFLATED} Use --by memory outside gVisor, or search --by time.`);
  let [run, healthy] = await firstRuns(investigation);
  for (let failures = 0; failures < MOST_FAILURES; failures++) {
    const next = await explainRun(investigation, run, healthy);
    if (!next) return;
    run = next;
    session.emit({ type: "note", text: `Without those places: ${describeRun(next)}. Searching on.` });
    await onSearchingBehind();
  }
  answer.notes.push("Behind each failure there was another.");
}

/** Returns the failure that remains without the places, if it is another than that of this run. */
async function explainRun(investigation: Investigation, run: TrialRun, healthy: HealthyRun): Promise<TrialRun | null> {
  const { answer, slower, by, pathOf, suspects: earlier } = investigation;
  const symptom = symptomOf(run, by, healthy.seconds);
  if (symptom.kind === "memory" && run.peakBytes === null) {
    answer.notes.push(`The checker ran out of memory. ${INFLATED}`);
    return null;
  }
  const tally: Tally = { invalidRuns: 0, cleared: [], startup: 0 };
  for await (const [suspects, scale] of candidates(investigation, symptom, run, healthy, tally)) {
    investigation.suspects = [...earlier, ...suspects];
    narrowTo(investigation, investigation.suspects, []);
    const { failed, ...confirmation } = await confirm(investigation, answer.with ?? run, suspects);
    const objection = objectionTo({ ...answer, ...confirmation });
    const isAnother = failed && failed.failure?.outcome !== "incomplete" && !isSame(symptomOf(failed, by), symptom);
    const [suspect] = suspects.toSorted((a, b) => Math.sign(b.cost - a.cost) || 0);
    if (suspect && (objection === null || isAnother)) investigation.cause ??= { symptom, suspect, scale };
    if (objection === null) {
      Object.assign(answer, confirmation, { outcome: "found", notes: [] });
      await explainSuspects(investigation, symptom, confirmation.with, confirmation.without);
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
  else await explainSpread(investigation, symptom, tally);
  return null;
}
