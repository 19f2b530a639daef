// The further runs on the whole project that each sentence about a cause rests on.

import { groups, least } from "d3-array";
import { blamedModules, costOf, relationOf, sharesOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, CostlyPlace, Evidence, Why } from "../../src/model/schemas/why.ts";
import type { Budget } from "./budget.ts";
import { type Copy, proved, type TrialRun } from "./copy.ts";
import { type Piece, projectWithout, render, type SourceFile, type Variant } from "./pieces.ts";
import { joined } from "./places.ts";
import type { Suspect } from "./refine.ts";
import { runWithin, type Symptom, trialCost } from "./symptom.ts";

/** Of the places, as each costs up to a whole run. */
const MOST_TRIED = 5;
const USERS_NAMED = 3;
const HANG_FACTOR = 8;
/** A place sets off the cost if it brings back this share of what all of them save. */
const MOST_OF_IT = 0.55;
/** Single runs cannot divide a saving that is less than this share of the whole. */
const LEAST_DIVISIBLE = 0.25;

/** What is known so far. */
export type Answer = Pick<
  Why,
  | "outcome"
  | "symptom"
  | "leastShare"
  | "places"
  | "relation"
  | "with"
  | "without"
  | "pairs"
  | "overheadShare"
  | "notes"
> & { evidence: Evidence[] };

export interface Subject {
  copy: Copy;
  files: readonly SourceFile[];
  symptom: Symptom;
  budget: Budget;
  answer: Answer;
}

/** Finds out how confirmed suspects go together. A claim is put into the answer only once its rows bear it out. */
export async function explainSuspects(
  subject: Subject,
  suspects: readonly Suspect[],
  whole: CheckedRun,
  without: CheckedRun,
): Promise<void> {
  const { symptom, answer } = subject;
  const { places } = answer;
  answer.places = places.map((place) => ({ ...place, dependency: null }));
  const rest = symptom.kind === "crash" ? 0 : costOf(symptom.kind, without);
  // A hang has no cost of its own, so it gets one that is far beyond the run without it.
  const isHang = whole.failure && symptom.kind !== "memory";
  const cost = isHang ? Math.max(2 * symptom.patience, HANG_FACTOR * rest) : costOf(symptom.kind, whole);
  const most = symptom.kind === "crash" ? 1 : cost;
  const [all, limit] = [suspects.flatMap(({ pieces }) => pieces), rest + MOST_OF_IT * (most - rest)];
  const sets = suspects.flatMap(({ pieces, together }) => (together ? [pieces] : pieces.map((piece) => [piece])));
  const allBut = (some: readonly Piece[]): Piece[] => all.filter((piece) => !some.includes(piece));
  const add = async (row: Question, variant: Variant, most: number = limit): Promise<Evidence> =>
    addRow(subject, row, variant, await runOf(subject, variant, most));

  // The places of several failures have no one cost to divide.
  if (most - rest >= LEAST_DIVISIBLE * most && !answer.evidence.some(({ kind }) => kind === "behind")) {
    for (const set of sets.length > 1 ? sets.slice(0, MOST_TRIED) : [])
      if (!(await add({ kind: "left", about: labelOf(set[0]) }, projectWithout(allBut(set)))).run.failure) break;
    const partners = sets.length === 1 ? joined(all) : [];
    for (const place of partners.length > 1 ? partners.slice(0, MOST_TRIED) : []) {
      const own = all.filter(({ file, line }) => file === place.file && place.line <= line && line <= place.endLine);
      await add({ kind: "emptied", about: labelOf(place) }, projectWithout(own));
    }
  }
  for (const { pieces, users } of suspects) {
    const [about, where] = [pieces[0]?.name ?? "", users?.shown.slice(0, USERS_NAMED).map(labelOf)];
    if (users) await add({ kind: "users", about, where }, projectWithout([...allBut(pieces), ...users.all]));
  }
  for (const [, [first]] of groups(suspects, ({ dependency }) => dependency?.module)) {
    if (!first?.dependency) continue;
    const { module, use, unimported, limit } = first.dependency;
    await add({ kind: "use", about: labelOf(first.pieces[0]) }, use, limit);
    await add({ kind: "unimported", about: module }, unimported, limit);
  }
  const blamed: (string | null)[] = blamedModules(answer);
  answer.relation = relationOf(answer);
  answer.places = places.map((place) => (blamed.includes(place.dependency) ? place : { ...place, dependency: null }));
}

/** Finds out where a cost goes that has no place. `cleared` are the runs without each group of definitions. */
export async function explainSpread(
  subject: Subject,
  cleared: readonly [Variant, TrialRun][],
  startup: number,
): Promise<void> {
  const { symptom, answer } = subject;
  const cheapest = least(cleared, ([, run]) => costOf(symptom.kind, run));
  if (cheapest) await addRow(subject, { kind: "group", about: String(cleared.length) }, ...cheapest);
  let left = 0;
  for (const depth of ["code", "definitions", "all"] as const) {
    const variant = projectWithout([], depth);
    const { run } = await addRow(subject, { kind: depth, about: "" }, variant, await runOf(subject, variant, Infinity));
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

type Question = Pick<Evidence, "kind" | "about" | "where">;

function runOf({ copy, files, symptom }: Subject, variant: Variant, limit: number): Promise<TrialRun> {
  return runWithin(copy, symptom, { texts: render(files, variant), checked: null }, limit);
}

/** A run that finished counts only with its proof. One that was ended at its limit shows the least that it costs. */
async function addRow(subject: Subject, question: Question, variant: Variant, run: TrialRun): Promise<Evidence> {
  const { copy, files, symptom, budget, answer } = subject;
  const isCut = trialCost(symptom, run).cost === Infinity;
  const row = { ...question, isCut, run: await proved(copy.side, render(files, variant), run, budget) };
  answer.evidence.push(row);
  return row;
}

export function labelOf(place: Pick<CostlyPlace, "file" | "line"> | undefined): string {
  return place ? `${/[^/]*(\/__init__\.pyi?)?$/.exec(place.file)?.[0]}:${place.line}` : "";
}
