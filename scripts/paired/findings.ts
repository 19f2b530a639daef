import {
  changeOfFindings,
  type Findings,
  type SourcedFinding,
  setApartVarying,
} from "../../src/model/rules/findings.ts";
import type { FindingsChange } from "../../src/model/schemas/findings.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { readFindings } from "../measure/findings.ts";
import type { RunLimits } from "../measure/prepared-sandbox.ts";
import { retrying, type Session } from "../measure/session.ts";
import { inSideSandbox, type PreparedSide } from "./prepare.ts";

/** How the sides' findings differ, or why that is not known. */
export async function compareFindings(
  session: Session,
  sides: readonly [PreparedSide, PreparedSide],
  limits: RunLimits,
): Promise<FindingsChange | Failure> {
  const [{ planned: a }, { planned: b }] = sides;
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
