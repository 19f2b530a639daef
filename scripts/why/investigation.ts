// All that one call of `why` knows so far, which is its result whenever it is stopped.

import { formatCount } from "../../src/model/rules/phrases.ts";
import type { Why, WhyMeasure } from "../../src/model/schemas/why.ts";
import { describeRegion } from "../../src/model/views/why/wording.ts";
import type { Session } from "../measure/session.ts";
import type { PlannedSide } from "../paired/planned.ts";
import type { VersusRequest } from "../paired/request.ts";
import type { Budget, Copy, TrialRun } from "./copy.ts";
import type { Depth, Piece, Variant } from "./pieces.ts";
import { type PathOf, placesOf, spansOf } from "./places.ts";
import type { Suspect } from "./search-state.ts";
import type { CostScale, Symptom } from "./symptom.ts";

/** What the user asked of `why`, checked but not yet resolved. */
export interface WhyRequest {
  sides: VersusRequest;
  hasTwoSides: boolean;
  by: WhyMeasure;
  budgetSeconds: number;
  /** Without one, a run is taken for a hang once it is far longer than with all code emptied. */
  timeoutSeconds?: number;
  /** The folder for a reproducer, relative to the working directory. */
  reproducer?: string;
}

export interface Investigation extends WhyRequest {
  session: Session;
  budget: Budget;
  pathOf: PathOf;
  /** The side that is searched, and the other. */
  slower: Copy;
  other?: Copy;
  /** The result, without what describes the side, the effort and the reproducer. */
  answer: Required<Omit<Why, keyof PlannedSide | keyof Budget | "formatVersion" | "startedAt" | "reproducer">>;
  /** The last that were put to the whole project, with those of the failures before. */
  suspects: Suspect[];
  /** The first that the whole project has borne out, which a reproducer starts from. */
  cause?: { symptom: Symptom; suspect: Suspect; scale: CostScale };
  /** Whether some places were costly, and the whole project could neither confirm nor clear them. */
  isInDoubt?: boolean;
}

/** The part of an investigation that is about one run's symptom. Behind a failure there may be another. */
export interface Inquiry {
  run: TrialRun;
  symptom: Symptom;
  /** The least emptied copy on which the checker soon ends, or else the emptiest. */
  healthy: TrialRun & { depth: Depth };
  /** Runs on which the checker stopped for another reason, and so was fast for the wrong one. */
  invalidRuns: number;
  /** The run without each group of definitions that is not the cause. */
  cleared: { variant: Variant; trial: TrialRun }[];
  /** What an empty file costs. */
  startup: number;
}

export function say({ session, budget }: Investigation, text: string): void {
  session.emit({ type: "status", text: `[${formatCount(budget.runs, "run")}] ${text}` });
}

export function narrowTo(investigation: Investigation, suspects: readonly Suspect[], region: readonly Piece[]): void {
  const { answer, slower, pathOf } = investigation;
  const spans = spansOf(region, pathOf);
  answer.places = suspects.length > 0 ? placesOf(suspects, slower.files, pathOf) : spans;
  const found = suspects.length > 0 ? `, with ${formatCount(answer.places.length, "place")} found` : "";
  const text = region.length > 0 ? `Narrowed to ${describeRegion(spans)}` : "Timing the whole project";
  say(investigation, text + found);
}

export function hasSameCode({ side: ours }: Copy, { side: theirs }: Copy): boolean {
  return ours.target.name === theirs.target.name && ours.target.version === theirs.target.version;
}
