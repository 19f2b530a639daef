import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { withEditResults } from "../../src/model/rules/edits.ts";
import { EDITS, type ResultKind } from "../../src/model/rules/kinds.ts";
import { describeMachine } from "../../src/model/rules/machine-class.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import type { Measure } from "../../src/model/schemas/edit-sessions.ts";
import type { Edits } from "../../src/model/schemas/edits.ts";
import { type Plan, planSchema } from "../../src/model/schemas/plan.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { chosenDataFolder, type DataFolder, type DataOptions, dataFlags } from "../data/data-folder.ts";
import { isCalled, listKinds, readResult } from "../data/results.ts";
import { UsageError } from "../errors.ts";
import { PROGRAM } from "../host/installation.ts";
import { planIn, type Session } from "../measure/session.ts";
import { snapshotFolder } from "../plan/folder/snapshot.ts";
import type { Request } from "../plan/request.ts";
import type { Report } from "../terminal/table.ts";
import { editsPlanReport, editsReport } from "./report.ts";
import { disturbedSessions, measureEdits } from "./rounds.ts";
import { emptyResult } from "./series.ts";

/** A measurement to start or, with `resume`, to go on with. */
interface EditsOptions extends DataOptions {
  request: Request;
  measures: readonly Measure[];
  resume?: string;
}

/** A result has no locks, so its plan is kept beside it for as long as there is something to resume. */
const PLANS: ResultKind<Plan> = { folder: "edit-plans", schema: planSchema };

/** Takes a measurement of edits from its plan to its result. */
export async function runEdits(session: Session, options: EditsOptions): Promise<Report<Edits>> {
  const [{ context }, data] = [session, chosenDataFolder(options, session.context.cwd)];
  const resumed = options.resume === undefined ? undefined : await readResumable(session, data, options.resume);
  const plan = resumed?.plan ?? (await planIn(session, options.request));
  const edits = resumed?.edits ?? emptyResult(plan, options.measures);
  if (session.dryRun) return { json: withEditResults(edits), blocks: editsPlanReport(withEditResults(edits)) };
  session.emit({ type: "planned", plan: { ...plan, tools: edits.tools } });

  const resume = `${PROGRAM} ${formatCommand(["edits", "--resume", edits.id, ...dataFlags(options)])}`;
  let path = resumed?.path;
  const save = async (): Promise<string> => {
    if (!path) await session.store(PLANS, plan.id, plan);
    path = await session.store(EDITS, edits.id, withEditResults(edits));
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
  else await rm(join(data.results, PLANS.folder, `${plan.id}.json`), { force: true });
  return report;
}

async function readResumable(
  session: Session,
  data: DataFolder,
  id: string,
): Promise<{ plan: Plan; edits: Edits; path: string }> {
  const files = (await listKinds([EDITS, PLANS], [data])).filter((file) => isCalled(file, id.trim()));
  const [result, plan] = [EDITS, PLANS].map((wanted) => files.find(({ kind }) => kind === wanted));
  const missing = `There is no measurement "${id}" in ${join(data.results, EDITS.folder)}.`;
  if (!result) throw new UsageError(`${missing} Give the --data or --publish that it began with.`);
  const edits = await readResult(EDITS, result);
  if (plan) return { plan: await resumable(await readResult(PLANS, plan), session), edits, path: result.path };
  const isWhole = edits.finishedAt !== null && edits.results.every(({ warnings }) => warnings.length === 0);
  throw new UsageError(
    isWhole
      ? `${edits.id} is finished, and the machine was not busy during it, so there is nothing to resume.`
      : `${edits.id} cannot be resumed, as its plan is not in ${join(data.results, PLANS.folder)}. Measure anew.`,
  );
}

/** Old and new sessions end up in one table, so they need the same machine and the same code. */
async function resumable(plan: Plan, { runner, context }: Session): Promise<Plan> {
  const { id, machineClass, targets } = plan;
  const here = await runner.machineClass();
  if (!isDeepStrictEqual(here, machineClass)) {
    throw new UsageError(
      `${id} began on ${describeMachine(machineClass)}, and this is ${describeMachine(here)}. Resume it there, or measure anew.`,
    );
  }
  for (const { label, kind, version, environment } of targets) {
    const copies = [...(kind === "folder" ? [version] : []), ...(environment ? [environment.version] : [])];
    if (copies.every((copy) => existsSync(snapshotFolder(context.cache, copy)))) continue;
    throw new UsageError(`${id} cannot be resumed, as the cache no longer holds its copy of ${label}. Measure anew.`);
  }
  return plan;
}
