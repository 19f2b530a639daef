// All that one call of `why` knows so far, which is its result whenever it is stopped.

import { formatCount } from "../../src/model/rules/phrases.ts";
import { targetSchema, versionsOf } from "../../src/model/schemas/plan.ts";
import type { Evidence, Why, WhyMeasure } from "../../src/model/schemas/why.ts";
import { describeRegion } from "../../src/model/views/why/wording.ts";
import type { Session } from "../measure/session.ts";
import type { Budget } from "./budget.ts";
import type { Copy } from "./copy.ts";
import type { Piece } from "./pieces.ts";
import { type PathOf, placesOf, spansOf } from "./places.ts";
import type { Suspect } from "./search-state.ts";
import type { CostScale, Symptom } from "./symptom.ts";

export interface WhyOptions {
  by: WhyMeasure;
  budgetSeconds: number;
  /** Without one, a run is taken for a hang once it is far longer than with all code emptied. */
  timeoutSeconds?: number;
  maxMemoryBytes?: number;
  /** The folder for a reproducer, relative to the working directory. */
  reproducer?: string;
  /** By default, a place is named by its path in the workspace, as suits a package. */
  pathOf?: PathOf;
}

export interface Investigation extends WhyOptions {
  session: Session;
  budget: Budget;
  pathOf: PathOf;
  /** The side that is searched, and the other. */
  slower: Copy;
  other?: Copy;
  answer: Why & { evidence: Evidence[] };
  /** The last that were put to the whole project, with those of the failures before. */
  suspects: Suspect[];
  /** The first that the whole project has borne out, which a reproducer starts from. */
  cause?: { symptom: Symptom; suspect: Suspect; scale: CostScale };
  /** Whether some places were costly, and the whole project could neither confirm nor clear them. */
  isInDoubt?: boolean;
}

/** No path of this machine is kept. */
export function storedSide({
  side,
}: Copy): Pick<Why, "id" | "label" | "tool" | "target" | "config" | "command" | "machineClass"> {
  const { id, label, tool, pair, target, config, command, machineClass } = side;
  return {
    ...{ id, label, config, machineClass },
    tool: { ...tool, notes: undefined, dependencies: versionsOf(pair.lock) },
    target: { ...targetSchema.parse(target), dependencies: versionsOf(target.dependencies) },
    command: { ...command, argv: [tool.name, ...command.argv.slice(1)] },
  };
}

export function say({ session, budget }: Investigation, text: string): void {
  session.emit({ type: "searching", runs: budget.runs, text });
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
