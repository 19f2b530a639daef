import { FASTEST } from "../../src/model/rules/kinds.ts";
import { rankResults } from "../../src/model/rules/results.ts";
import type { Fastest } from "../../src/model/schemas/fastest.ts";
import { type Plan, versionsOf } from "../../src/model/schemas/plan.ts";
import { checkerNamed } from "../catalog/index.ts";
import { type DataFolder, prepareDataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import type { Context } from "../host/context.ts";
import {
  type Contender,
  type ContendersRound,
  checkerRunsOf,
  prepareContender,
  prepareSideBySide,
  resultsOf,
  timeRounds,
} from "../measure/contenders.ts";
import { inSession, planIn, type Session } from "../measure/session.ts";
import { settleOrder } from "../measure/settle.ts";
import type { Request } from "../plan/request.ts";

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
        const own = runs.filter(({ tool }) => checkerNamed(tool.name).isSlow === isSlow);
        const sharing = { atOnce: own.length, seconds: SIDE_BY_SIDE_SECONDS };
        const group = await prepareSideBySide(own, plan, sharing, (...each) => prepareContender(session, ...each));
        await timeRounds(session, group, () => firstRuns(session, group, number, contenders));
      }
      await settleOrder(session, contenders, plan, (results) => rankResults(plan, target, results));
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
