import type { Estimate } from "../../src/model/rules/paired/estimate.ts";
import type { MeasuredResult } from "../../src/model/schemas/fastest.ts";
import type { MeasuredComparison } from "../../src/model/schemas/paired.ts";
import type { Plan, Tool } from "../../src/model/schemas/plan.ts";
import type { SandboxResult } from "./result.ts";

export interface TimeLeft {
  seconds: number;
  /** Whether it leaves out targets on which nothing has run yet. One may take a hundred times as long as another. */
  atLeast: boolean;
}

/** What any measurement tells of its progress. A `name` is such as "ty on rich". */
export type MeasurementEvent =
  | { type: "resolving" }
  | { type: "planned"; plan: Pick<Plan, "tools" | "omitted" | "targets"> }
  | { type: "listing" | "installing" | "probing"; name: string }
  /** `position` is such as "3/40". */
  | { type: "started"; name: string; position: string; left?: TimeLeft | undefined }
  | {
      type: "finished";
      name: string;
      result: Partial<Omit<SandboxResult, "samples">> & { samples?: { seconds: number }[] };
    }
  /** A checker's first time on the one target, or its failure. */
  | { type: "timed"; tool: Tool; result: MeasuredResult }
  | { type: "retrying"; name: string; reason: string }
  /** Before its rounds, and again if they show that they need a larger budget. */
  | { type: "budget"; comparison: MeasuredComparison }
  /** The rounds of a comparison so far. Sides with unequal work have no estimate. */
  | { type: "rounds"; comparison: MeasuredComparison; estimate: Estimate | null }
  /** How far the search for costly code has come, after so many runs of the checker. */
  | { type: "searching"; text: string; runs: number }
  | { type: "note" | "warning"; text: string };

export type Listener = (event: MeasurementEvent) => void;
