import { max, sum } from "d3-array";
import { TARGETS } from "../../src/model/rules/methodology.ts";
import { SURVEY_RUNS } from "../../src/model/rules/survey.ts";
import type { MeasuredResult } from "../../src/model/schemas/fastest.ts";
import { type Plan, versionsOf } from "../../src/model/schemas/plan.ts";
import { codeSizeSchema, type Survey, type SurveyTarget } from "../../src/model/schemas/survey.ts";
import { checkerNamed } from "../catalog/index.ts";
import { DiskFull, Fault, Interrupted, Transient } from "../errors.ts";
import { type Contender, prepareContender, type Rounds, resultsOf, timeRounds } from "../measure/contenders.ts";
import { OVERHEAD_SECONDS } from "../measure/harness.ts";
import { checkerRunsOf, type StartedSandbox } from "../measure/sandbox.ts";
import { coldRequest, planIn, type Session } from "../measure/session.ts";
import { shuffled } from "../measure/timing.ts";
import { redact, saysUnreachable } from "../packages/uv-log.ts";
import { IndexUnreachable } from "../plan/resolver.ts";

type TimedPackage = Pick<SurveyTarget, "size"> & { results: MeasuredResult[] };

/** Plans one package, proves every checker on it, and times them. What is wrong with the package is a result. */
export async function measurePackage(
  session: Session,
  survey: Survey,
  target: SurveyTarget,
): Promise<[SurveyTarget, MeasuredResult[]]> {
  // Every package gets the releases that the survey began with, however long it takes.
  const tools = survey.tools.map(({ name, version }) => ({ checker: checkerNamed(name), pin: version }));
  const wanted = { name: target.name, pin: target.pin, builtIn: TARGETS.find(({ name }) => name === target.name) };
  try {
    const plan = await planIn(session, coldRequest(tools, wanted, survey.config, survey.protocol));
    const { size, results } = await timePlan(session, plan, survey.seed);
    const [{ version, python, dependencies, notes } = { ...target, dependencies: [] }] = plan.targets;
    return [{ ...target, version, python, size, notes, dependencies: versionsOf(dependencies) }, results];
  } catch (error) {
    if (!isPackageFault(error)) throw error;
    session.emit({ type: "note", text: `${target.name} could not be planned: ${error.message}` });
    const nothing = { command: null, coverage: null, warnings: [], samples: [] };
    const unplanned = { target: target.name, outcome: "unplanned", reason: redact(error.message) } as const;
    return [target, survey.tools.map(({ id }) => ({ tool: id, ...unplanned, ...nothing }))];
  }
}

/** A fault of the network or the machine would strike every later package too, so it stops the survey instead. */
function isPackageFault(error: unknown): error is Fault {
  const others = [Interrupted, Transient, DiskFull, IndexUnreachable];
  return (
    error instanceof Fault &&
    !others.some((kind) => error instanceof kind || error.cause instanceof kind) &&
    !saysUnreachable(error.message)
  );
}

/** Proves and times every checker of a plan that has one target. */
export async function timePlan(session: Session, plan: Plan, seed: number = plan.seed): Promise<TimedPackage> {
  const contenders: Contender[] = [];
  let size: SurveyTarget["size"] = null;
  for (const run of plan.configs.flatMap((config) => checkerRunsOf(plan, config))) {
    const countLines = async ({ sandbox, harness }: StartedSandbox): Promise<void> => {
      const request = { root: sandbox.root, paths: run.target.paths };
      size ??= await harness.call("sandbox.code_size", codeSizeSchema, request, OVERHEAD_SECONDS);
    };
    contenders.push(await prepareContender(session, run, countLines));
  }
  const { mostRuns, enoughSeconds } = SURVEY_RUNS;
  // Each round is in another order, so that a slow minute does not land on one checker.
  await timeRounds(session, contenders, function* (): Rounds {
    for (let number = max(contenders, ({ samples }) => samples.length) ?? 0; number < mostRuns; number++) {
      const due = contenders.filter(({ samples }) => sum(samples, ({ seconds }) => seconds) < enoughSeconds);
      const members = shuffled(due, seed, ({ run }) => `${run.target.name} ${number} ${run.tool.id}`);
      yield { number, kind: "whole", members };
    }
  });
  return { size, results: resultsOf(contenders) };
}
