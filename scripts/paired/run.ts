import { VERSUS } from "../../src/model/rules/kinds.ts";
import { BUDGET_ROUNDS } from "../../src/model/rules/paired/stopping.ts";
import { withVerdict } from "../../src/model/rules/paired/verdict.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import type { Comparison, Versus } from "../../src/model/schemas/paired.ts";
import { versusBlocks } from "../../src/model/views/changes/versus.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import type { DataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import { Interrupted, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { inSession, type Session } from "../measure/session.ts";
import type { Report } from "../terminal/table.ts";
import { beforeRounds, compareSides, unlessInterrupted } from "./compare.ts";
import { compareFindings } from "./findings.ts";
import { type PlannedSide, planApart, planCode, planSide, storedRevision } from "./planned.ts";
import { idleSide, prepareSide } from "./prepare.ts";
import type { ComparisonLimits, VersusRequest } from "./request.ts";
import { changesNothingRead } from "./unread.ts";

/** Compares two sides on each target, and stores each result as it comes. After Ctrl-C it returns what it has. */
export function runVersus(request: VersusRequest, dataFolder: DataFolder, context: Context): Promise<Report<Versus>> {
  const { limits, before, targets } = request;
  return inSession(context, {}, async (session) => {
    const isUnread = limits.thresholds !== undefined && (await changesNothingRead(request, context));
    const untimed = { before: null, targets: targets.map((code) => ({ ...code, allowUnresolved: true })) };
    const pairs = await planSides(session, isUnread ? { ...request, ...untimed } : request);

    async function compare(a: PlannedSide, b: PlannedSide): Promise<Comparison> {
      if (isUnread) {
        const earlier = idleSide({ ...a, revision: storedRevision(before?.[0]) });
        return withVerdict({ ...beforeRounds(session, earlier, idleSide(b), limits), ending: "unchanged" });
      }
      const sides = [await prepareSide(session, a, limits), await prepareSide(session, b, limits)] as const;
      const comparison = await compareSides(session, ...sides, limits);
      if (comparison.a.failure || comparison.b.failure || comparison.ending === "interrupted") return comparison;
      return { ...comparison, findings: await compareFindings(session, sides, limits).catch(unlessInterrupted) };
    }

    const comparisons: Comparison[] = [];
    const json: Versus = { formatVersion: FORMAT_VERSION, id: pairs[0][1].id, comparisons };
    let path: string | undefined;
    try {
      for (const [a, b] of pairs) {
        comparisons.push(await compare(a, b));
        path = await writeResult(VERSUS, dataFolder, json.id, json);
      }
    } catch (error) {
      if (!path || !(error instanceof Interrupted)) throw error;
    }
    return { json, path, blocks: versusBlocks(comparisons, pairs.length) };
  });
}

export function dryRunVersus(request: VersusRequest, context: Context): Promise<Report> {
  return inSession(context, { dryRun: true }, async (session) =>
    sidesPlanReport((await planSides(session, request)).flat(), request.limits),
  );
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

/** What a dry run prints. `searched` is what a command would compare in turn. */
export function sidesPlanReport(
  sides: readonly PlannedSide[],
  limits: ComparisonLimits,
  searched: { releases?: string[]; commits?: string[] } = {},
): Report {
  const rows = sides.map(({ label, target, revision, command }) => [
    label,
    revision ? `${target.label} at ${revision.name}` : target.label,
    formatCommand(command.argv),
  ]);
  const { releases, commits } = searched;
  const longer = limits.budgetFollowsRuns ? ` or, for a slow checker, the time of ${BUDGET_ROUNDS} rounds` : "";
  const lengths = `The rounds of one comparison take up to ${limits.budgetSeconds} s${longer}. One run takes up to ${limits.timeoutSeconds} s.`;
  return {
    json: {
      sides: sides.map(({ label, tool, target, revision, command }) => ({ label, tool, target, revision, command })),
      limits,
      ...searched,
    },
    blocks: [
      { heading: "Plan" },
      { table: { head: ["side", "target", "command"], rows } },
      ...(releases ? [{ text: `The releases to search are ${formatList(releases)}.` }] : []),
      ...(commits ? [{ text: `There are ${commits.length} versions of the code to search.` }] : []),
      { text: lengths },
    ],
  };
}
