import { featured } from "../../src/model/rules/cycle-context.ts";
import { CYCLES } from "../../src/model/rules/kinds.ts";
import { summarize } from "../../src/model/rules/summarize.ts";
import { planKey } from "../../src/model/schemas/keys.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { isTimed, type Summary } from "../../src/model/schemas/summary.ts";
import { paragraphs } from "../../src/model/views/blocks.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { rememberCycle } from "../cache/resumable.ts";
import { chosenDataFolder, dataFlags, prepareDataFolder, visibleDataFolders } from "../data/data-folder.ts";
import { readSummaries } from "../data/results.ts";
import { parseCycleId, readManifests, readPlan, requirePublishable } from "../data/stored-cycle.ts";
import { NothingTimed, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { PROGRAM } from "../host/installation.ts";
import { checkSettings } from "../host/settings.ts";
import { inSession, planIn, type Session, type SessionOptions } from "../measure/session.ts";
import type { Request } from "../plan/request.ts";
import { checkAddress, createStore, intendedLocation, type StoreName } from "../stores/index.ts";
import type { Store } from "../stores/store.ts";
import type { Report } from "../terminal/table.ts";
import { describeEstimate, describeWork, planReport } from "./reports/plan.ts";
import { resultsReport } from "./reports/results.ts";
import { runJobs } from "./run-jobs.ts";

/** A cycle to start, or with `resume` to finish, and where it runs and is kept. */
export interface CycleOptions extends SessionOptions {
  request: Request;
  store?: StoreName;
  resume?: string;
  /** Gets the tables of a cycle that is about to fail because nothing was timed. */
  showUntimed?: (report: Report<Summary>) => void;
}

/** Needs no credentials, except to read the plan of a cycle that is in R2. */
export async function dryRunCycle(options: CycleOptions, context: Context): Promise<Report<Plan>> {
  const { request, store = "folder", resume } = options;
  checkSettings(context.env, [], store === "r2" ? ["r2"] : []);
  const kept = resume !== undefined && (await createStore(store, chosenDataFolder(options, context.cwd), context));
  const resumed = kept ? await resumedPlan(resume, options, kept) : null;
  const runner = resumed?.machineClass.runner ?? options.runner;
  return inSession(context, { runner, dryRun: true }, async (session) => {
    const plan = resumed ?? (await planIn(session, request, intendedLocation(store, context.env)));
    const basis = featured(await readSummaries(visibleDataFolders(options, context.cwd)));
    const estimate = basis ? describeEstimate(plan, basis, session.runner.concurrency) : [];
    return { json: plan, blocks: [...planReport(plan), ...paragraphs(estimate)] };
  });
}

/** Takes a cycle from its plan to its summary, which is written to `path`. */
export async function runCycle(options: CycleOptions, context: Context): Promise<Report<Summary> & { path: string }> {
  const dataFolder = chosenDataFolder(options, context.cwd);
  const services = [options.runner, options.store].filter((name) => name === "modal" || name === "r2");
  checkSettings(context.env, services, ["pagerduty"]);
  const store = await createStore(options.store ?? "folder", dataFolder, context);
  const resumed = options.resume === undefined ? undefined : await resumedPlan(options.resume, options, store);
  const runner = resumed?.machineClass.runner ?? options.runner;
  return inSession(context, { ...options, runner }, async (session) => {
    const plan = resumed ?? (await planIn(session, options.request, store.location));
    await prepareDataFolder(dataFolder);
    await (resumed ? store.confirmPublic(planKey(plan.id)) : storePlan(plan, store));
    if (plan.store.kind === "folder") await rememberCycle(context.cache, dataFolder.manifests, plan.id);
    session.emit({ type: "note", text: `Cycle ${plan.id}: ${describeWork(plan)}` });
    session.emit({ type: "planned", plan });
    const report = await measure(plan, store, options, session);
    return { ...report, path: await session.store(CYCLES, plan.id, report.json) };
  });
}

async function resumedPlan(id: string, { runner }: CycleOptions, store: Store): Promise<Plan> {
  const plan = await readPlan(store, parseCycleId(id));
  checkAddress(store, plan);
  const planned = plan.machineClass.runner;
  if (runner === undefined || runner === planned) return plan;
  throw new UsageError(`${plan.id} was planned for the ${planned} runner. Resume it without --runner.`);
}

/** The plan tries out the public address before anything is billed. With a wrong one it must not be resumed. */
async function storePlan(plan: Plan, store: Store): Promise<void> {
  await store.put(planKey(plan.id), serialize(plan));
  await store.confirmPublic(planKey(plan.id)).catch(async (error: unknown) => {
    await store.remove(planKey(plan.id)).catch(() => {});
    throw error;
  });
}

async function measure(plan: Plan, store: Store, options: CycleOptions, session: Session): Promise<Report<Summary>> {
  try {
    await runJobs(session, plan, store);
    const hashed = await readManifests(store, plan);
    const manifests = hashed.map(({ manifest }) => manifest);
    const json = summarize(plan, hashed);
    const report = { json, blocks: resultsReport(json, manifests) };
    if (!json.cells.some(isTimed)) options.showUntimed?.(report);
    await requirePublishable(store, json);
    return report;
  } catch (error) {
    if (error instanceof NothingTimed || error instanceof UsageError) throw error;
    const flags = [...dataFlags(options), ...(options.store ? ["--store", options.store] : [])];
    const resume = `${PROGRAM} ${formatCommand(["run", "--resume", plan.id, ...flags])}`;
    session.emit({ type: "note", text: `Finished sandboxes are saved. To go on: ${resume}` });
    throw error;
  }
}
