import { VERSUS } from "../../src/model/rules/kinds.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import type { Comparison, Versus } from "../../src/model/schemas/paired.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import { versusBlocks } from "../../src/model/views/changes/versus.ts";
import { type DataFolder, prepareDataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import { Interrupted, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { inSession, type Session } from "../measure/session.ts";
import type { Report } from "../terminal/table.ts";
import type { CodeRequest } from "./code.ts";
import { compareSides, unchangedComparison } from "./compare.ts";
import { withFindings } from "./findings.ts";
import { optionsOf, planApart, planCode } from "./plan-code.ts";
import { type PlannedSide, planSide } from "./planned.ts";
import { idleSide, prepareSide } from "./prepare.ts";
import { sidesPlanReport } from "./report.ts";
import type { VersusRequest } from "./request.ts";
import type { SideRequest } from "./side.ts";
import { changesNothingRead } from "./unread.ts";

export function dryRunVersus(request: VersusRequest, context: Context): Promise<Report> {
  return inSession(context, { dryRun: true }, async (session) =>
    sidesPlanReport((await planSides(session, request)).flat(), request.limits),
  );
}

/** Compares two sides on each target, and stores each result as it comes. After Ctrl-C it returns what it has. */
export function runVersus(request: VersusRequest, dataFolder: DataFolder, context: Context): Promise<Report<Versus>> {
  return inSession(context, {}, async (session) => {
    const isUnread = request.limits.thresholds !== undefined && (await changesNothingRead(request, context));
    const untimed = { before: null, targets: request.targets.map((code) => ({ ...code, allowUnresolved: true })) };
    const pairs = await planSides(session, isUnread ? { ...request, ...untimed } : request);
    await prepareDataFolder(dataFolder);
    const comparisons: Comparison[] = [];
    let stored: { json: Versus; path: string } | undefined;
    try {
      for (const [a, b] of pairs) {
        const { limits, before } = request;
        const earlier = { ...a, revision: revisionOf(before?.[0]) };
        if (isUnread) comparisons.push(unchangedComparison(session, idleSide(earlier), idleSide(b), limits));
        else {
          const sides = [await prepareSide(session, a, limits), await prepareSide(session, b, limits)] as const;
          comparisons.push(await withFindings(session, await compareSides(session, ...sides, limits), sides, limits));
        }
        const json: Versus = { formatVersion: FORMAT_VERSION, id: stored?.json.id ?? b.id, comparisons };
        stored = { json, path: await writeResult(VERSUS, dataFolder, json.id, json) };
      }
    } catch (error) {
      if (!stored || !(error instanceof Interrupted)) throw error;
    }
    if (!stored) throw new UsageError("There is no target to compare on.");
    return { ...stored, blocks: versusBlocks(comparisons, pairs.length) };
  });
}

/** The two sides on each target. Whatever is wrong with the request shows here, before any checker runs. */
export async function planSides(session: Session, request: VersusRequest): Promise<[PlannedSide, PlannedSide][]> {
  const { a, b, targets, before, warnings = [] } = request;
  for (const text of warnings) session.emit({ type: "warning", text });
  const shared = before ? null : await planCode(session, request, [a, b], targets);
  if (shared) showPlan(session, shared);
  const pairs: [PlannedSide, PlannedSide][] = [];
  for (const [index, code] of targets.entries()) {
    const earlier = before?.[index] ?? code;
    const plans = shared ? ([shared, shared] as const) : await planApart(session, request, earlier, code);
    if (!shared) for (const plan of plans) showPlan(session, plan);
    const place = shared ? index : 0;
    pairs.push([
      await planSideOn(session, request, a, { plan: plans[0], place, code: earlier }),
      await planSideOn(session, request, b, { plan: plans[1], place, code }),
    ]);
  }
  return pairs;
}

/** Two sides of one release are what `versus` is often for, so a plan's notes on its tools do not apply. */
function showPlan({ emit }: Session, plan: Plan): void {
  emit({ type: "planned", plan: { ...plan, tools: [] } });
}

/** `place` is that of the code among the plan's targets. */
export async function planSideOn(
  { context }: Session,
  { config, scenario, isChange }: Pick<VersusRequest, "config" | "scenario" | "isChange">,
  side: SideRequest,
  { plan, place, code }: { plan: Plan; place: number; code: CodeRequest },
): Promise<PlannedSide> {
  const planned = await planSide(side, { plan, target: plan.targets[place]?.name ?? "", config }, context);
  const options = await optionsOf(code, planned.target);
  return {
    ...planned,
    scenario,
    isChange,
    revision: revisionOf(code),
    targetOptions: options.length > 0 ? options : undefined,
  };
}

function revisionOf(code: CodeRequest | undefined): PlannedSide["revision"] {
  return code?.revision && { name: code.revision.name, commit: code.revision.commit };
}
