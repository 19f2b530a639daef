import { withEditResults } from "../../src/model/rules/edits.ts";
import { EDITS } from "../../src/model/rules/kinds.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import type { Measure } from "../../src/model/schemas/edit-sessions.ts";
import type { Edits } from "../../src/model/schemas/edits.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { chosenDataFolder, type DataOptions, dataFlags, prepareDataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import type { Context } from "../host/context.ts";
import { PROGRAM } from "../host/installation.ts";
import { inSession, planIn } from "../measure/session.ts";
import type { Request } from "../plan/request.ts";
import type { Report } from "../terminal/table.ts";
import { editsPlanReport, editsReport } from "./report.ts";
import { checkResumable, forgetPlan, PLANS, readResumable } from "./resume.ts";
import { disturbedSessions, measureEdits } from "./rounds.ts";
import { emptyResult } from "./series.ts";

/** A measurement to start or, with `resume`, to go on with. */
interface EditsOptions extends DataOptions {
  request: Request;
  measures: readonly Measure[];
  resume?: string;
}

export function dryRunEdits({ request, measures }: EditsOptions, context: Context): Promise<Report<Edits>> {
  return inSession(context, { dryRun: true }, async (session) => {
    const edits = withEditResults(emptyResult(await planIn(session, request), measures));
    return { json: edits, blocks: editsPlanReport(edits) };
  });
}

/** Takes a measurement of edits from its plan to its result, which is written to `path`. */
export async function runEdits(options: EditsOptions, context: Context): Promise<Report<Edits> & { path: string }> {
  const dataFolder = chosenDataFolder(options, context.cwd);
  const resumed = options.resume === undefined ? undefined : await readResumable(dataFolder, options.resume);
  return inSession(context, {}, async (session) => {
    if (resumed) await checkResumable(resumed.plan, session);
    const plan = resumed?.plan ?? (await planIn(session, options.request));
    const edits = resumed?.edits ?? emptyResult(plan, options.measures);
    await prepareDataFolder(dataFolder);
    session.emit({ type: "planned", plan: { ...plan, tools: edits.tools } });

    const resume = `${PROGRAM} ${formatCommand(["edits", "--resume", edits.id, ...dataFlags(options)])}`;
    let path = resumed?.path;
    const save = async (): Promise<string> => {
      if (!path) await writeResult(PLANS, dataFolder, plan.id, plan);
      path = await writeResult(EDITS, dataFolder, edits.id, withEditResults(edits));
      return path;
    };
    await measureEdits({ session, plan, edits, save }).catch((error: unknown) => {
      if (path) session.emit({ type: "note", text: `The finished sessions are kept in ${path}. To go on: ${resume}` });
      throw error;
    });
    edits.finishedAt = context.now().toISOString();
    const result = withEditResults(edits);
    const report = { json: result, blocks: editsReport(result), path: await save() };

    const disturbed = disturbedSessions(edits).length;
    const advice = `The machine was busy during ${formatCount(disturbed, "session")}. To repeat only those: ${resume}`;
    if (disturbed > 0) session.emit({ type: "note", text: advice });
    else await forgetPlan(dataFolder, plan);
    return report;
  });
}
