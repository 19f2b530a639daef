import { randomInt } from "node:crypto";
import { formatCommand } from "../../src/model/format.ts";
import { planKey } from "../../src/model/keys.ts";
import type { Plan } from "../../src/model/plan.ts";
import { serialize } from "../../src/model/stored.ts";
import type { Summary } from "../../src/model/summary.ts";
import { chosenPlace, preparePlace } from "../data/places.ts";
import { NothingTimed, parseCycleId, publishableSummary, readManifests, readPlan } from "../data/stored-cycle.ts";
import { writeSummary } from "../data/summaries.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { PROGRAM } from "../host/installation.ts";
import { runCycle } from "../measure/cycle.ts";
import { makePlan } from "../plan/plan.ts";
import type { Register } from "../program.ts";
import { createRunner } from "../runners/index.ts";
import type { Runner } from "../runners/runner.ts";
import { createStore } from "../stores/index.ts";
import type { Store } from "../stores/store.ts";
import { describeTarget, describeWork, omissions, planReport } from "../terminal/plan.ts";
import { Progress } from "../terminal/progress.ts";
import { resultsReport } from "../terminal/results.ts";
import { type Block, renderMarkdown, renderPlain } from "../terminal/table.ts";
import { type RunOptions, requestOf, withRunOptions } from "./run-options.ts";

export const registerRun: Register = (program, context) => {
  withRunOptions(program.command("run").description("time checkers on targets, and store the cycle")).action(
    async (options: RunOptions) => void (await run(options, context)),
  );
};

/** Returns the summary, or nothing after a dry run. */
export async function run(options: RunOptions, context: Context): Promise<Summary | undefined> {
  const progress = new Progress(context.stderr, context.env.TERM);
  const print = (json: unknown, blocks: Block[]): void => {
    progress.end();
    context.stdout.write(options.json ? serialize(json) : (options.markdown ? renderMarkdown : renderPlain)(blocks));
  };
  const request = requestOf(options, context);
  const place = chosenPlace(options, context.cwd);
  const store = await createStore(options.store ?? "folder", place, context);
  const resumed = options.resume === undefined ? undefined : await resumedPlan(options.resume, options, store);
  const runner = await createRunner(resumed?.machineClass.runner ?? options.runner ?? "local", context);

  try {
    if (!options.dryRun) await runner.open();
    if (!resumed) progress.status("Resolving versions");
    const planning = { host: context, runner, store: store.location, start: context.now(), seed: randomInt(2 ** 32) };
    const plan = resumed ?? (await makePlan(request, planning));
    if (options.dryRun) return void print(plan, planReport(plan));

    await preparePlace(place);
    if (!resumed) await store.put(planKey(plan.id), serialize(plan));
    announce(plan, progress);
    const { summary, blocks } = await measure({ plan, runner, store, progress, options }, context);
    const path = await writeSummary(place, summary);
    print(summary, blocks);
    progress.say(`The summary is in ${path}`);
    return summary;
  } finally {
    progress.end();
    await runner.close();
  }
}

async function resumedPlan(id: string, { runner }: RunOptions, store: Store): Promise<Plan> {
  const plan = await readPlan(store, parseCycleId(id));
  if (runner === undefined || runner === plan.machineClass.runner) return plan;
  throw new UsageError(
    `${plan.id} was planned for the ${plan.machineClass.runner} runner. Resume it without --runner.`,
  );
}

function announce(plan: Plan, progress: Progress): void {
  progress.say(`Cycle ${plan.id}: ${describeWork(plan)}`);
  for (const line of omissions(plan)) progress.say(line);
  for (const target of plan.targets) {
    progress.say(describeTarget(target));
    for (const note of target.notes) progress.say(`  ${note}`);
  }
}

interface Work {
  plan: Plan;
  runner: Runner;
  store: Store;
  progress: Progress;
  options: RunOptions;
}

async function measure(
  { plan, runner, store, progress, options }: Work,
  { cache, signal, now }: Context,
): Promise<{ summary: Summary; blocks: Block[] }> {
  try {
    await runCycle({ plan, runner, store, cache, signal, now, emit: progress.listen });
    const manifests = await readManifests(store, plan);
    const summary = await publishableSummary(store, plan, manifests);
    return {
      summary,
      blocks: resultsReport(
        summary,
        manifests.map(({ manifest }) => manifest),
      ),
    };
  } catch (error) {
    if (!(error instanceof NothingTimed || error instanceof UsageError)) {
      progress.say(`Finished sandboxes are saved. To go on: ${resumeCommand(plan, options)}`);
    }
    throw error;
  }
}

function resumeCommand({ id }: Plan, { data, publish, store }: RunOptions): string {
  const where = [
    ...(data ? ["--data", data] : []),
    ...(publish ? ["--publish"] : []),
    ...(store ? ["--store", store] : []),
  ];
  return `${PROGRAM} ${formatCommand(["run", "--resume", id, ...where])}`;
}
