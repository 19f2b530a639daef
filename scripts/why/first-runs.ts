// The runs on the whole project with which a search begins.

import { costOf, losesTo } from "../../src/model/rules/why.ts";
import type { CheckedRun } from "../../src/model/schemas/why.ts";
import { sideNames } from "../../src/model/views/changes/versus-wording.ts";
import { describeRun } from "../../src/model/views/why/wording.ts";
import { Fault } from "../errors.ts";
import { type Copy, outline, proved, runVariant, type TrialRun } from "./copy.ts";
import { type Inquiry, type Investigation, say } from "./investigation.ts";
import { type Depth, projectWithout } from "./pieces.ts";
import { spansOf } from "./places.ts";
import { piecesOf } from "./search-state.ts";
import { symptomOf } from "./symptom.ts";

/** Without --timeout, a run counts as a hang after this long, or this many times as long as a healthy one. */
const HANG = { seconds: 60, factor: 50 };
/** An emptied copy that takes longer may hold the hang, so the next one has more emptied. */
const HEALTHY_SECONDS = 10;

/** Runs each side as it is, and chooses the slower. Returns its run. */
export async function firstRuns(investigation: Investigation): Promise<[TrialRun, Inquiry["healthy"]]> {
  const { slower: last, other, budget, answer, by, timeoutSeconds, pathOf } = investigation;
  say(investigation, "Reading the code");
  answer.places = spansOf(piecesOf(await outline(last)), pathOf);
  say(investigation, "Timing the project with its code emptied");
  budget.hangSeconds = Math.ceil(budget.seconds / 3);
  let healthy = await healthyRun(last);
  const usual = timeoutSeconds ?? Math.ceil(Math.max(HANG.seconds, HANG.factor * healthy.seconds));
  const seconds = Math.min(last.limitSeconds, budget.hangSeconds, usual);
  const runOf = async (copy: Copy): Promise<TrialRun> => {
    say(investigation, `Timing ${copy.side.label}, for at most ${seconds} s`);
    const run = refuseUnproven(copy, await runVariant(copy, projectWithout([]), { seconds }));
    investigation.session.emit({ type: "note", text: `${copy.side.label}: ${describeRun(run)}` });
    return run;
  };

  let [theirs, own] = [other && (await runOf(other)), await runOf(last)];
  if (other && theirs) {
    const measure = [theirs, own].some((run) => symptomOf(run, by).kind === "waiting") ? "waiting" : by;
    const badness = (run: TrialRun): number => (run.failure ? Number.MAX_VALUE : costOf(measure, run));
    const [slower, faster] = badness(theirs) > badness(own) ? [other, last] : [last, other];
    if (slower === other) [theirs, own] = [own, theirs];
    const run = await proved(faster, theirs);
    const label = sideNames({ a: other.side, b: last.side })[faster === other ? 0 : 1];
    answer.comparison = { ...run, label, isFaster: losesTo(symptomOf(own, by).kind, own, run) };
    Object.assign(investigation, { slower, other: faster });
  }
  // A hang may lie behind the failure.
  if (own.failure) budget.hangSeconds = seconds;
  const { slower } = investigation;
  if (slower !== last) {
    await outline(slower);
    healthy = await healthyRun(slower);
  }
  answer.with = refuseUnproven(slower, await proved(slower, own));
  answer.symptom = symptomOf(own, by).kind;
  return [own, healthy];
}

async function healthyRun(copy: Copy, depth: Depth = "code"): Promise<Inquiry["healthy"]> {
  const seconds = depth === "all" ? HANG.seconds : HEALTHY_SECONDS;
  const run = await runVariant(copy, projectWithout([], depth), { seconds });
  if (depth === "all" || run.failure?.outcome !== "timed-out") return { ...run, depth };
  return healthyRun(copy, depth === "code" ? "definitions" : "all");
}

function refuseUnproven<Run extends CheckedRun>({ side: { label } }: Copy, run: Run): Run {
  const { outcome, reason } = run.failure ?? {};
  if (outcome === "plugin-failed")
    throw new Fault(`A plugin stops ${label}, so there is no cost to explain: ${reason}.`);
  if (outcome !== "incomplete") return run;
  throw new Fault(`${label} does not check this code, so there is no cost to explain: it ${reason}.`);
}
