import { FASTEST } from "../../src/model/rules/kinds.ts";
import type { Fastest } from "../../src/model/schemas/fastest.ts";
import { type Plan, versionsOf } from "../../src/model/schemas/plan.ts";
import { checkerNamed } from "../catalog/index.ts";
import { type DataFolder, prepareDataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import type { Context } from "../host/context.ts";
import { inPool } from "../host/pool.ts";
import {
  type Contender,
  type ContendersRound,
  checkerRunsOf,
  prepareContender,
  resultsOf,
  timeRounds,
} from "../measure/contenders.ts";
import type { CheckerRun } from "../measure/prepared-sandbox.ts";
import { inSession, planIn, type Session } from "../measure/session.ts";
import type { Request } from "../plan/request.ts";
import { spareMemoryBytes } from "../runners/local/memory.ts";
import { settleOrder } from "./settle.ts";

const SIDE_BY_SIDE_SECONDS = 30;

export function planFastest(request: Request, context: Context): Promise<Plan> {
  return inSession(context, { dryRun: true }, async (session) => {
    const plan = await planIn(session, request);
    session.emit({ type: "planned", plan });
    return plan;
  });
}

/** Times each checker on the request's one target, and stores the ranking. Ctrl-C ends it with what it has by then. */
export function runFastest(
  request: Request,
  dataFolder: DataFolder,
  context: Context,
): Promise<{ json: Fastest; path: string }> {
  return inSession(context, { brief: true }, async (session) => {
    const plan = await planIn(session, request);
    const [[target], [config]] = [plan.targets, plan.configs];
    if (!target || !config) throw new Error("A plan has a target and a config.");
    await prepareDataFolder(dataFolder);
    session.emit({ type: "planned", plan });
    const contenders: Contender[] = [];
    try {
      const runs = checkerRunsOf(plan, config);
      for (const [number, isSlow] of [undefined, true].entries()) {
        const group = await prove(
          session,
          runs.filter(({ tool }) => checkerNamed(tool.name).isSlow === isSlow),
          plan,
        );
        await timeRounds(session, group, () => firstRuns(session, group, number, contenders));
      }
      await settleOrder(session, contenders, plan);
    } catch (error) {
      if (!context.signal.aborted || contenders.length === 0) throw error;
    }
    const json = FASTEST.schema.parse({
      ...{ ...plan, config, target: { ...target, dependencies: versionsOf(target.dependencies) } },
      protocol: { ...plan.protocol, evicted: false },
      results: resultsOf(contenders),
    });
    return { json, path: await writeResult(FASTEST, dataFolder, plan.id, json) };
  });
}

/**
 * Installing and proving are not timed, so these checkers do them side by side, within a share of the limits.
 * One that needs more is proved again alone.
 */
async function prove(session: Session, runs: readonly CheckerRun[], plan: Plan): Promise<Contender[]> {
  const limits = { ...plan.protocol, id: plan.id };
  const shared = {
    ...limits,
    timeoutSeconds: Math.min(limits.timeoutSeconds, SIDE_BY_SIDE_SECONDS),
    maxMemoryBytes: Math.min(limits.maxMemoryBytes ?? Infinity, Math.floor(spareMemoryBytes() / runs.length)),
  };
  const proved = new Map<CheckerRun, Contender>();
  await inPool(runs.length > 1 ? runs : [], Math.max(1, runs.length), async (run) => {
    const contender = await prepareContender(session, run, shared);
    const outcome = contender.proof.failure?.outcome;
    if (outcome !== "timed-out" && outcome !== "out-of-memory") proved.set(run, { ...contender, limits });
  });
  const group: Contender[] = [];
  for (const run of runs) group.push(proved.get(run) ?? (await prepareContender(session, run, limits)));
  return group;
}

/** One round, a checker at a time, so that each time is shown and kept in `timed` as soon as it is known. */
export function* firstRuns(
  { emit }: Session,
  group: Contender[],
  number: number,
  timed: Contender[],
): Generator<ContendersRound> {
  for (const contender of group.filter((each) => !timed.includes(each))) {
    const { tool } = contender.run;
    if (contender.image) emit({ type: "started", name: `Timing ${tool.id}`, position: "run 1" });
    yield { number, kind: "whole", members: [contender] };
    timed.push(contender);
    for (const result of resultsOf([contender])) emit({ type: "timed", tool, result });
  }
}
