import { resolve } from "node:path";
import { WHY } from "../../src/model/rules/kinds.ts";
import { WHY_BUDGET_SECONDS } from "../../src/model/rules/why.ts";
import type { Why, WhyMeasure } from "../../src/model/schemas/why.ts";
import { COMMITTED, type DataFolder, prepareDataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { claimFolder } from "../host/report-folder.ts";
import { inSession, type Session } from "../measure/session.ts";
import type { PlannedSide } from "../paired/planned.ts";
import { parseVersus, type VersusOptions, type VersusRequest } from "../paired/request.ts";
import { planSides } from "../paired/run.ts";
import type { Report } from "../terminal/table.ts";
import { explainCost } from "./explain.ts";
import type { WhyOptions } from "./investigation.ts";
import { projectPaths } from "./places.ts";
import { whyBlocks, whyPlanReport } from "./report.ts";

/** What the user asked of `why`, checked but not yet resolved. */
export interface WhyRequest extends WhyOptions {
  sides: VersusRequest;
  hasTwoSides: boolean;
}

export async function parseWhy(
  [first, second]: readonly [string | undefined, string | undefined],
  options: VersusOptions & { by?: WhyMeasure; reproducer?: string },
  context: Context,
): Promise<WhyRequest> {
  const { by = "time", budget = WHY_BUDGET_SECONDS, timeout, maxMemory, reproducer, target = [] } = options;
  if (target.length > 1) throw new UsageError("why searches one target at a time. Give --target once.");
  if (reproducer === "") throw new UsageError("--reproducer needs the name of a folder.");
  if (reproducer !== undefined) await claimFolder(resolve(context.cwd, reproducer), "--reproducer");
  const sides = await parseVersus([first, second], options, context, true);
  const limits = { budgetSeconds: budget, timeoutSeconds: timeout, maxMemoryBytes: maxMemory };
  return { sides, hasTwoSides: second !== undefined || sides.before !== null, by, reproducer, ...limits };
}

export async function dryRunWhy(request: WhyRequest, context: Context): Promise<Report> {
  return whyPlanReport(await inSession(context, { dryRun: true }, (session) => planWhy(session, request)), request);
}

export function runWhy(request: WhyRequest, dataFolder: DataFolder, context: Context): Promise<Report<Why>> {
  return inSession(context, {}, async (session) => {
    const sides = await planWhy(session, request);
    await prepareDataFolder(dataFolder);
    const { targets, config } = request.sides;
    const pathOf = targets[0] && (await projectPaths(targets[0], config, context));
    const json = await explainCost(session, sides, { ...request, pathOf });
    // No package's code is committed.
    const places = json.places.map((place) => (dataFolder === COMMITTED ? { ...place, source: [] } : place));
    const path = await writeResult(WHY, dataFolder, json.id, { ...json, places });
    return { json, blocks: whyBlocks(json, request.reproducer), path };
  });
}

export async function planWhy(session: Session, request: WhyRequest): Promise<[PlannedSide, PlannedSide?]> {
  const [pair] = await planSides(session, request.sides);
  return request.hasTwoSides ? pair : [pair[0]];
}
