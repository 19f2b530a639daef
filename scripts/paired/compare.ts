import { randomInt } from "node:crypto";
import { estimateOf } from "../../src/model/rules/paired/estimate.ts";
import { conditionsOf } from "../../src/model/rules/paired/noise.ts";
import { budgetFor, endingOf } from "../../src/model/rules/paired/stopping.ts";
import { inequality, withVerdict } from "../../src/model/rules/paired/verdict.ts";
import { rounded } from "../../src/model/rules/statistics.ts";
import {
  type Comparison,
  type MeasuredComparison,
  type MeasuredSide,
  SIDES,
  type SideName,
} from "../../src/model/schemas/paired.ts";
import { targetSchema, versionsOf } from "../../src/model/schemas/plan.ts";
import { Interrupted } from "../errors.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { runProbe } from "../measure/probe.ts";
import { inSandboxes, type Proved } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import { type RunFailure, rereadPrograms } from "../measure/timing.ts";
import type { PlannedSide } from "./planned.ts";
import type { ComparisonLimits } from "./request.ts";
import { nextRounds, runRounds, type SideSandboxes, wholeRound } from "./rounds.ts";

/** The budget is raised, and announced again, if the first round shows it to be too small by this factor. */
const BUDGET_SURPRISE = 1.25;

/** Sides that cannot be compared are still timed: for this many runs, or for fewer that fill this time. */
const UNCOMPARED_RUNS = 3;
const UNCOMPARED_SECONDS = 5;

export type PreparedSide = Proved<PlannedSide> & { measured: MeasuredSide };

/** Runs rounds until the limits say stop. After Ctrl-C it returns what it has, with the ending `interrupted`. */
export async function compareSides(session: Session, a: PreparedSide, b: PreparedSide): Promise<Comparison> {
  const [comparison, { limits, target }] = [beforeRounds(session, a, b), b.run];
  // A sandbox must last for the budget, and for the round that overruns it.
  const runs = Math.ceil(comparison.budgetSeconds / limits.timeoutSeconds) + 2;
  await inSandboxes(session, [a, b], { name: `the rounds on ${target.label}`, runs }, ([first, second]) =>
    collectRounds(comparison, { a: first, b: second }, limits, session),
  ).catch(unlessInterrupted);
  return withVerdict(comparison);
}

/** For work that Ctrl-C ends early, but does not undo. */
export function unlessInterrupted(error: unknown): undefined {
  if (!(error instanceof Interrupted)) throw error;
}

/** A comparison that has no rounds yet. */
export function beforeRounds(session: Session, a: PreparedSide, b: PreparedSide): MeasuredComparison {
  const { config, scenario = "cold", isChange, machineClass, limits } = b.run;
  const { precisionPercent, timeoutSeconds, thresholds } = limits;
  // A probe takes about as long as a run.
  const probeSeconds = a.proof.checkerSeconds + b.proof.checkerSeconds;
  const budgetSeconds = limits.budgetFollowsRuns ? budgetFor(probeSeconds) : limits.budgetSeconds;
  return {
    config,
    scenario,
    isChange: isChange || undefined,
    thresholds,
    startedAt: session.context.now().toISOString(),
    machineClass,
    precisionPercent,
    budgetSeconds,
    timeoutSeconds,
    seconds: 0,
    ending: "interrupted",
    a: a.measured,
    b: b.measured,
    rounds: [],
  };
}

/** Adds to the comparison as it goes, so that an interruption loses only the rounds under way. */
async function collectRounds(
  comparison: MeasuredComparison,
  sandboxes: SideSandboxes,
  limits: ComparisonLimits,
  { context, emit }: Session,
): Promise<void> {
  const seed = randomInt(2 ** 32);
  const conditions = conditionsOf(comparison);
  const update = (name: SideName, change: RunFailure | { cacheFiles: number } | undefined): void => {
    if (change && "failure" in change)
      emit({ type: "finished", name: comparison[name].label, result: { failure: change.failure } });
    comparison[name] = { ...comparison[name], ...change };
  };
  if (sandboxes.a && sandboxes.b) {
    if (inequality(comparison) === null) emit({ type: "budget", comparison });
    await rereadPrograms([sandboxes.a, sandboxes.b]);
  }
  for (const name of comparison.scenario === "warm" ? SIDES.filter((each) => sandboxes[each]) : []) {
    // These untimed runs fill its cache. The first run that reads a cache may still write to it.
    const runs = Array.from({ length: comparison[name].tool.keepsCache ? 2 : 1 }, () => wholeRound([], seed));
    const { failures, newFiles } = await runRounds({ [name]: sandboxes[name] }, runs, "warm");
    update(name, failures[name] ?? { cacheFiles: newFiles });
  }
  for (;;) {
    const { rounds, seconds, budgetSeconds } = comparison;
    const running = SIDES.filter((name) => !comparison[name].failure);
    const comparable = running.length === 2 && inequality(comparison) === null;
    const needed = budgetFor(seconds);
    if (comparable && limits.budgetFollowsRuns && rounds.length === 1 && needed > BUDGET_SURPRISE * budgetSeconds) {
      comparison.budgetSeconds = needed;
      emit({ type: "budget", comparison });
    }
    const goal = { ...limits, budgetSeconds: comparison.budgetSeconds };
    const ending = comparable ? endingOf(rounds, seconds, goal, conditions) : uncomparedEnding(comparison);
    if (ending) return void Object.assign(comparison, { ending });
    emit({ type: "rounds", comparison, estimate: comparable ? estimateOf(rounds, conditions) : null });

    const planned = comparable ? nextRounds(comparison, seed) : [wholeRound(rounds, seed)];
    const start = context.now().getTime();
    const able = Object.fromEntries(running.map((name) => [name, sandboxes[name]]));
    const batch = await runRounds(able, planned, comparison.scenario);
    comparison.seconds = rounded(seconds + Math.max(0, context.now().getTime() - start) / 1000);
    rounds.push(...batch.rounds);
    for (const name of running) update(name, batch.failures[name]);
  }
}

function uncomparedEnding({ rounds, seconds, budgetSeconds, a, b }: MeasuredComparison): "incomparable" | null {
  const runs = rounds.filter(({ kind }) => kind === "whole").length;
  const spent = runs > 0 && seconds >= Math.min(UNCOMPARED_SECONDS, budgetSeconds);
  return (a.failure && b.failure) || runs >= UNCOMPARED_RUNS || spent ? "incomparable" : null;
}

export async function prepareSide(session: Session, side: PlannedSide): Promise<PreparedSide> {
  const warm = side.scenario === "warm";
  return asSide(await prepareChecker(session, side, (started) => runProbe(started, side, { warm })));
}

/** No path of this machine is kept: a build is known by its file's name and hash. */
export function asSide(proved: Proved<PlannedSide>): PreparedSide {
  const [{ run }, { probe, failure, log }] = [proved, proved.proof];
  const { label, tool, pair, target, targetOptions: options, revision, build, command } = run;
  const { version: copied, unfollowed } = target.environment ?? {};
  const dependencies = versionsOf(target.dependencies);
  const measured = {
    label,
    tool: { ...tool, notes: undefined, dependencies: versionsOf(pair.lock) },
    target: { ...targetSchema.parse(target), dependencies, copied, unfollowed, options },
    revision,
    build: build && { kind: build.kind, file: build.file, sha256: build.sha256 },
    command: build ? { ...command, argv: [tool.name, ...command.argv.slice(1)] } : command,
    probe,
    failure,
    log: failure && log,
    timedOutAfter: failure?.outcome === "timed-out" ? run.limits.timeoutSeconds : null,
  };
  return { ...proved, measured };
}
