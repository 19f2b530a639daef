import { changeOfFindings, type SourcedFinding, setApartVarying } from "../../src/model/rules/findings.ts";
import { VERSUS } from "../../src/model/rules/kinds.ts";
import { BUDGET_ROUNDS } from "../../src/model/rules/paired/stopping.ts";
import { withVerdict } from "../../src/model/rules/paired/verdict.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import type { FindingsChange } from "../../src/model/schemas/findings.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Comparison, Versus } from "../../src/model/schemas/paired.ts";
import { paragraphs } from "../../src/model/views/blocks.ts";
import { versusBlocks } from "../../src/model/views/changes/versus.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { Interrupted, UsageError } from "../errors.ts";
import { readFindings } from "../measure/findings.ts";
import { NO_RESULT } from "../measure/run-record.ts";
import { inSandboxes } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import type { Measured, Report } from "../terminal/table.ts";
import { asSide, beforeRounds, compareSides, type PreparedSide, prepareSide, unlessInterrupted } from "./compare.ts";
import { type PlannedSide, planApart, planCode, planSide, storedRevision } from "./planned.ts";
import type { ComparisonLimits, VersusRequest } from "./request.ts";
import { changesNothingRead } from "./unread.ts";

/** Compares two sides on each target, and stores each result as it comes. After Ctrl-C it returns what it has. */
export async function runVersus(session: Session, request: VersusRequest): Promise<Measured<Versus>> {
  const { limits, before, targets } = request;
  if (session.dryRun)
    return sidesPlanReport((await planSides(session, request)).flat(), { limits }, [describeLimits(limits)]);
  const isUnread = limits.thresholds !== undefined && (await changesNothingRead(request, session.context));
  const untimed = { before: null, targets: targets.map((code) => ({ ...code, allowUnresolved: true })) };
  const pairs = await planSides(session, isUnread ? { ...request, ...untimed } : request);

  async function compare(a: PlannedSide, b: PlannedSide): Promise<Comparison> {
    if (isUnread) {
      const idle = (run: PlannedSide): PreparedSide => asSide({ run, image: null, proof: NO_RESULT });
      const earlier = idle({ ...a, revision: storedRevision(before?.[0]) });
      return withVerdict({ ...beforeRounds(session, earlier, idle(b)), ending: "unchanged" });
    }
    const sides = [await prepareSide(session, a), await prepareSide(session, b)] as const;
    const comparison = await compareSides(session, ...sides);
    if (comparison.a.failure || comparison.b.failure || comparison.ending === "interrupted") return comparison;
    return { ...comparison, findings: await compareFindings(session, sides).catch(unlessInterrupted) };
  }

  const comparisons: Comparison[] = [];
  const json: Versus = { formatVersion: FORMAT_VERSION, id: pairs[0][1].id, comparisons };
  let path: string | undefined;
  try {
    for (const [a, b] of pairs) {
      comparisons.push(await compare(a, b));
      path = await session.store(VERSUS, json.id, json);
    }
  } catch (error) {
    if (!path || !(error instanceof Interrupted)) throw error;
  }
  return { json, result: json, path, blocks: versusBlocks(comparisons, pairs.length) };
}

export type PlannedSides = [PlannedSide, PlannedSide];

/** The two sides on each target. Whatever is wrong with the request shows here, before any checker runs. */
export async function planSides(session: Session, request: VersusRequest): Promise<[PlannedSides, ...PlannedSides[]]> {
  const { a, b, targets, before, warnings } = request;
  for (const text of warnings) session.emit({ type: "warning", text });
  const shared = before ? null : await planCode(session, request, [a, b], targets);
  const pairs: PlannedSides[] = [];
  for (const [index, code] of targets.entries()) {
    const earlier = before?.[index] ?? code;
    const plans = shared ? ([shared, shared] as const) : await planApart(session, request, earlier, code);
    // Two sides of one release are what `versus` is often for, so a plan's notes on its tools do not apply.
    for (const plan of plans) session.emit({ type: "planned", plan: { ...plan, tools: [] } });
    const place = shared ? index : 0;
    pairs.push([
      await planSide(session, request, { plan: plans[0], place, side: a, code: earlier }),
      await planSide(session, request, { plan: plans[1], place, side: b, code }),
    ]);
  }
  const [first, ...others] = pairs;
  if (!first) throw new UsageError("There is no target to compare on.");
  return [first, ...others];
}

/** What a dry run prints. It has `more` beside the sides in its JSON, and ends with the `sentences`. */
export function sidesPlanReport(sides: readonly PlannedSide[], more: object, sentences: string[]): Report {
  const rows = sides.map(({ label, target, revision, command }) => [
    label,
    revision ? `${target.label} at ${revision.name}` : target.label,
    formatCommand(command.argv),
  ]);
  const all = sides.map(({ label, tool, target, revision, command }) => ({ label, tool, target, revision, command }));
  const table = { head: ["side", "target", "command"], rows };
  return { json: { sides: all, ...more }, blocks: [{ heading: "Plan" }, { table }, ...paragraphs(sentences)] };
}

export function describeLimits({ budgetFollowsRuns, budgetSeconds, timeoutSeconds }: ComparisonLimits): string {
  const longer = budgetFollowsRuns ? ` or, for a slow checker, the time of ${BUDGET_ROUNDS} rounds` : "";
  return `The rounds of one comparison take up to ${budgetSeconds} s${longer}. One run takes up to ${timeoutSeconds} s.`;
}

/** How the sides' findings differ, or why that is not known. */
async function compareFindings(
  session: Session,
  sides: readonly [PreparedSide, PreparedSide],
): Promise<FindingsChange | Failure> {
  const [{ run: a }, { run: b }] = sides;
  const sameness = {
    isSameChecker: a.tool.name === b.tool.name,
    isSameCode: a.target.version === b.target.version && a.target.own?.version === b.target.own?.version,
  };

  async function readBoth(): Promise<SourcedFinding[][] | Failure> {
    const readings: SourcedFinding[][] = [];
    for (const side of sides) {
      const { label } = side.run;
      session.emit({ type: "started", name: `Reading the findings of ${label}`, position: `${readings.length + 1}/2` });
      const reading = await inSandboxes(session, [side], { name: label }, async ([each]) => each && readFindings(each));
      if (reading && "outcome" in reading) return { ...reading, reason: `${label} ${reading.reason}` };
      readings.push(reading?.findings ?? []);
    }
    return readings;
  }

  const first = await readBoth();
  if ("outcome" in first) return first;
  const changeWith = ([one = [], other = []]: typeof first): FindingsChange =>
    changeOfFindings(setApartVarying(first[0] ?? [], one), setApartVarying(first[1] ?? [], other), sameness);
  const change = changeWith(first);
  if (change.new.length + change.lost.length === 0) return change;
  // The difference may be one that a side has with itself.
  const second = await readBoth();
  return "outcome" in second ? second : changeWith(second);
}
