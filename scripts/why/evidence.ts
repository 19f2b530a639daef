// The further runs on the whole project that each sentence about a cause rests on.

import { groups, least } from "d3-array";
import { formatCount, formatList } from "../../src/model/rules/phrases.ts";
import { blamedModules, costOf, relationOf, rowsOf, sharesOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, Evidence } from "../../src/model/schemas/why.ts";
import { describeUnchanged } from "../../src/model/views/why/wording.ts";
import { outline, proved, runVariant, type TrialRun } from "./copy.ts";
import { hasSameCode, type Inquiry, type Investigation, say } from "./investigation.ts";
import { type Piece, projectWithout, type Variant } from "./pieces.ts";
import { joined, labelOf, setsOf, unchangedIn } from "./places.ts";
import { piecesOf } from "./search-state.ts";
import { limitsOf, type Symptom, trialCost } from "./symptom.ts";

/** Of the places, as each costs up to a whole run. */
const MOST_TRIED = 5;
const USERS_NAMED = 3;
const HANG_FACTOR = 8;
/** A place sets off the cost if it brings back this share of what all of them save. */
const MOST_OF_IT = 0.55;
/** Single runs cannot divide a saving that is less than this share of the whole. */
const LEAST_DIVISIBLE = 0.25;

/** A run is made for it, and is ended at any `limit`, unless there is a `trial` already. */
type Row = Pick<Evidence, "kind" | "about" | "where"> & { variant: Variant; limit?: number; trial?: TrialRun };

/** Finds out how confirmed suspects go together. A claim is put into the answer only once its rows bear it out. */
export async function explainSuspects(investigation: Investigation, symptom: Symptom): Promise<void> {
  const { answer, suspects, slower, other, pathOf } = investigation;
  const { places, with: whole, without } = answer;
  if (!whole || !without) throw new Error("Confirmed places have both runs.");
  say(investigation, "Testing how the places go together");
  answer.places = places.map((place) => ({ ...place, dependency: null }));
  const rest = symptom.kind === "crash" ? 0 : costOf(symptom.kind, without);
  // A hang has no cost of its own, so it gets one that is far beyond the run without it.
  const isHang = whole.failure && symptom.kind !== "memory";
  const cost = isHang ? Math.max(2 * symptom.patience, HANG_FACTOR * rest) : costOf(symptom.kind, whole);
  const most = symptom.kind === "crash" ? 1 : cost;
  const [all, sets] = [piecesOf(suspects), suspects.flatMap(setsOf)];
  const allBut = (some: readonly Piece[]): Piece[] => all.filter((piece) => !some.includes(piece));
  const limit = rest + MOST_OF_IT * (most - rest);
  const add = (row: Row): Promise<CheckedRun> => addRow(investigation, symptom, { limit, ...row });

  // The places of several failures have no one cost to divide.
  if (most - rest >= LEAST_DIVISIBLE * most && rowsOf(answer, "behind").length === 0) {
    for (const set of sets.length > 1 ? sets.slice(0, MOST_TRIED) : [])
      if (!(await add({ kind: "left", about: labelOf(set[0]), variant: projectWithout(allBut(set)) })).failure) break;
    const partners = sets.length === 1 ? joined(all) : [];
    for (const place of partners.length > 1 ? partners.slice(0, MOST_TRIED) : []) {
      const own = all.filter(({ file, line }) => file === place.file && place.line <= line && line <= place.endLine);
      await add({ kind: "emptied", about: labelOf(place), variant: projectWithout(own) });
    }
  }
  for (const { pieces, users } of suspects) {
    const [about, where] = [pieces[0]?.name ?? "", users?.shown.slice(0, USERS_NAMED).map(labelOf)];
    if (users) await add({ kind: "users", about, where, variant: projectWithout([...allBut(pieces), ...users.all]) });
  }
  for (const [, [first]] of groups(suspects, ({ dependency }) => dependency?.module)) {
    if (!first?.dependency) continue;
    const { module, use, unimported, limit } = first.dependency;
    await add({ kind: "use", about: labelOf(first.pieces[0]), variant: use, limit });
    await add({ kind: "unimported", about: module, variant: unimported, limit });
  }
  const blamed: (string | null)[] = blamedModules(answer);
  answer.relation = relationOf(answer);
  answer.places = places.map((place) => (blamed.includes(place.dependency) ? place : { ...place, dependency: null }));
  if (other && !hasSameCode(slower, other))
    answer.notes = describeUnchanged(answer.places, unchangedIn(await outline(other), answer.places, pathOf));
}

/** Finds out where a cost goes that has no place. That is an even spread only if the checker finished its trials. */
export async function explainSpread(investigation: Investigation, inquiry: Inquiry): Promise<void> {
  const [{ answer, slower, budget }, { symptom, invalidRuns, cleared, startup }] = [investigation, inquiry];
  if (invalidRuns > budget.runs / 4) {
    const copies = formatCount(invalidRuns, "partly emptied copy", "partly emptied copies");
    answer.notes.push(`The checker stopped early on ${copies}, so they tell nothing.`);
    return;
  }
  if (investigation.isInDoubt) return;
  const { paths = [], roots = [] } = slower.side.target.own ?? {};
  const outside = [...paths, ...roots].filter((path) => path.startsWith(".."));
  if (outside.length > 0)
    answer.notes.push(
      `The code in ${formatList(outside)} was not searched, and counts as a dependency. To search it, run the check from a folder that holds it.`,
    );

  say(investigation, "Timing the project with ever more emptied");
  const cheapest = least(cleared, ({ trial }) => costOf(symptom.kind, trial));
  if (cheapest) await addRow(investigation, symptom, { kind: "group", about: String(cleared.length), ...cheapest });
  let left = 0;
  for (const depth of ["code", "definitions", "all"] as const) {
    const run = await addRow(investigation, symptom, { kind: depth, about: "", variant: projectWithout([], depth) });
    left = costOf(symptom.kind, run) - startup;
  }
  const [shares, whole] = [sharesOf(answer), answer.with ? costOf(symptom.kind, answer.with) : 0];
  if (!shares) answer.notes.push("The checker gave up on an emptied copy, so it is not known where the cost goes.");
  else if (left > Math.max(0.5, answer.leastShare) * whole)
    answer.notes.push(
      "Most of the cost stays with all code emptied. It may lie in comments, in imports among the files, or in their number.",
    );
  else Object.assign(answer, { outcome: "spread", overheadShare: shares.startup + shares.dependencies });
}

/** A run that finished counts only with its proof. One that was ended at its limit shows the least that it costs. */
async function addRow({ slower, answer }: Investigation, symptom: Symptom, row: Row): Promise<CheckedRun> {
  const { kind, about, where, variant, limit = Infinity } = row;
  const trial = row.trial ?? (await runVariant(slower, variant, limitsOf(symptom, limit)));
  const run = await proved(slower, trial, variant);
  answer.evidence.push({ kind, about, where, isCut: trialCost(symptom, trial).cost === Infinity, run });
  return run;
}
