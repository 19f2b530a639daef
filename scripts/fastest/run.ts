import { FASTEST } from "../../src/model/rules/kinds.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { rankResults } from "../../src/model/rules/results.ts";
import type { Fastest, MeasuredResult } from "../../src/model/schemas/fastest.ts";
import { type Tool, versionsOf } from "../../src/model/schemas/plan.ts";
import { describeOutcome } from "../../src/model/views/fastest/project.ts";
import { formatRelease, formatSeconds } from "../../src/model/views/format.ts";
import { checkerNamed } from "../catalog/index.ts";
import {
  type Contender,
  prepareContender,
  prepareSideBySide,
  type Rounds,
  resultsOf,
  settleOrder,
  timeRounds,
} from "../measure/contenders.ts";
import { checkerRunsOf } from "../measure/sandbox.ts";
import { planIn, type Session } from "../measure/session.ts";
import type { Request } from "../plan/request.ts";
import type { Measured } from "../terminal/table.ts";
import { fastestPlanReport, fastestReport, type GivenFlags } from "./report.ts";

const SIDE_BY_SIDE_SECONDS = 30;

/** Times each checker on the request's one target, and stores the ranking. Ctrl-C ends it with what it has by then. */
export async function runFastest(session: Session, request: Request, flags: GivenFlags): Promise<Measured<Fastest>> {
  const plan = await planIn(session, request);
  session.emit({ type: "planned", plan });
  const [[target], [config]] = [plan.targets, plan.configs];
  if (!target || !config) throw new Error("A plan has a target and a config.");
  const runs = checkerRunsOf(plan, config);
  if (session.dryRun) return { json: plan, blocks: fastestPlanReport(runs) };
  const contenders: Contender[] = [];
  try {
    for (const [number, isSlow] of [undefined, true].entries()) {
      const own = runs.filter(({ tool }) => checkerNamed(tool.name).isSlow === isSlow);
      const sharing = { atOnce: own.length, seconds: SIDE_BY_SIDE_SECONDS };
      const group = await prepareSideBySide(own, sharing, (run) => prepareContender(session, run));
      await timeRounds(session, group, () => firstRuns(session, group, number, contenders));
    }
    await settleOrder(session, contenders, plan, (results) => rankResults(plan, target, results));
  } catch (error) {
    if (!session.context.signal.aborted || contenders.length === 0) throw error;
  }
  const json = FASTEST.schema.parse({
    ...{ ...plan, config, target: { ...target, dependencies: versionsOf(target.dependencies) } },
    protocol: { ...plan.protocol, evicted: false },
    results: resultsOf(contenders),
  });
  return { json, result: json, blocks: fastestReport(json, flags), path: await session.store(FASTEST, plan.id, json) };
}

/** One round, a checker at a time, so that each time is shown and kept in `timed` as soon as it is known. */
export function* firstRuns({ emit }: Session, group: Contender[], number: number, timed: Contender[]): Rounds {
  for (const contender of group.filter((each) => !timed.includes(each))) {
    const { tool } = contender.run;
    if (contender.image) emit({ type: "started", name: `Timing ${tool.id}`, position: "run 1" });
    yield { number, kind: "whole", members: [contender] };
    timed.push(contender);
    for (const result of resultsOf([contender])) emit({ type: "note", text: describeTimed(tool, result) });
  }
}

function describeTimed(tool: Tool, { outcome, coverage, samples: [sample] }: MeasuredResult): string {
  const name = formatRelease(tool);
  if (!sample || !coverage) return `${name}: ${describeOutcome(outcome)}.`;
  return `${name} checked ${formatCount(coverage.reported?.files ?? coverage.checked, "file")} in ${formatSeconds(sample.seconds)}.`;
}
