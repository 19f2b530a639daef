import {
  changeOfFindings,
  type Findings,
  type SourcedFinding,
  setApartVarying,
} from "../../src/model/rules/findings.ts";
import type { FindingsChange } from "../../src/model/schemas/findings.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Comparison } from "../../src/model/schemas/paired.ts";
import { Interrupted } from "../errors.ts";
import { readFindings } from "../measure/findings.ts";
import type { RunLimits } from "../measure/prepared-sandbox.ts";
import { retrying, type Session } from "../measure/session.ts";
import { inSideSandbox, type PreparedSide } from "./prepare.ts";

/** Adds how the sides' findings differ. Ctrl-C leaves the comparison as it is. */
export async function withFindings(
  session: Session,
  comparison: Comparison,
  sides: readonly [PreparedSide, PreparedSide],
  limits: RunLimits,
): Promise<Comparison> {
  const { a, b, ending } = comparison;
  if (a.failure || b.failure || ending === "interrupted") return comparison;
  const sameness = {
    isSameChecker: a.tool.name === b.tool.name,
    isSameCode: a.target.version === b.target.version && a.target.own?.version === b.target.own?.version,
  };

  async function readBoth(): Promise<SourcedFinding[][] | Failure> {
    const readings: SourcedFinding[][] = [];
    for (const side of sides) {
      const { label } = side.planned;
      session.emit({ type: "started", name: `Reading the findings of ${label}`, position: `${readings.length + 1}/2` });
      const reading = await retrying(session, label, () =>
        inSideSandbox(side, limits, async (each) => each && readFindings(each)),
      );
      if (reading && "outcome" in reading) return { ...reading, reason: `${label} ${reading.reason}` };
      readings.push(reading?.findings ?? []);
    }
    return readings;
  }

  async function compare(): Promise<FindingsChange | Failure> {
    const first = await readBoth();
    if ("outcome" in first) return first;
    const changeWith = (second: typeof first): FindingsChange => {
      const steady = (side: number): Findings<SourcedFinding> => setApartVarying(first[side] ?? [], second[side] ?? []);
      return changeOfFindings(steady(0), steady(1), sameness);
    };
    const change = changeWith(first);
    if (change.new.length + change.lost.length === 0) return change;
    // The difference may be one that a side has with itself.
    const second = await readBoth();
    return "outcome" in second ? second : changeWith(second);
  }

  try {
    return { ...comparison, findings: await compare() };
  } catch (error) {
    if (error instanceof Interrupted) return comparison;
    throw error;
  }
}
