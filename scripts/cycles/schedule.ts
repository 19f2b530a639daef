import { mean, sum } from "d3-array";
import { SCENARIOS } from "../../src/model/schemas/axes.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import type { TimeLeft } from "../measure/events.ts";
import { shuffled } from "../measure/timing.ts";
import { allJobs, type Job, runsOf } from "./jobs.ts";

/** Learns how long jobs take from those that have finished. */
export class Forecast {
  readonly #plan: Plan;
  /** Seconds a run, by cell and kind. */
  readonly #known = new Map<string, number>();
  readonly #targets = new Set<string>();

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  learn(job: Job, seconds: number): void {
    if (seconds <= 0) return;
    this.#known.set(nameOf(job, job.kind), seconds / runsOf(job, this.#plan.protocol));
    this.#targets.add(job.pair.target);
  }

  timeLeft(pending: readonly Job[], concurrency: number): TimeLeft | undefined {
    const predictable = pending.filter(({ pair }) => this.#targets.has(pair.target));
    const work = this.secondsFor(predictable);
    if (!work) return undefined;
    return { seconds: work / Math.min(concurrency, predictable.length), atLeast: predictable.length < pending.length };
  }

  /** Undefined until some job has finished. */
  secondsFor(jobs: readonly Job[]): number | undefined {
    const average = mean(this.#known.values());
    if (average === undefined) return undefined;
    return sum(jobs, (job) => {
      const known = [job.kind, "cold", "probe"].map((kind) => this.#known.get(nameOf(job, kind))).find(Boolean);
      return (known ?? average) * runsOf(job, this.#plan.protocol);
    });
  }
}

/** A forecast that has learnt from an earlier cycle's times. */
export function forecastFrom(plan: Plan, { cells, tools }: Summary): Forecast {
  const forecast = new Forecast(plan);
  for (const job of allJobs(plan)) {
    const tool = tools.findLast(({ name }) => name === job.tool.name)?.id;
    const own = cells.filter(
      (cell) => cell.tool === tool && cell.target === job.target.name && cell.config === job.config,
    );
    const [cold, warm] = SCENARIOS.map((wanted) => own.find(({ scenario }) => scenario === wanted)?.timing?.median);
    // The first run in any sandbox is a cold one.
    forecast.learn(job, (cold ?? warm ?? 0) + (runsOf(job, plan.protocol) - 1) * (warm ?? cold ?? 0));
  }
  return forecast;
}

function nameOf({ pair, config }: Job, kind: string): string {
  return `${pair.target} ${pair.tool} ${config} ${kind}`;
}

/**
 * On one machine: target after target, each shuffled, so that a slow minute does not land on one tool.
 * On many: the longest first, so that none is left to run alone at the end. Later targets are taken to be larger.
 */
export function inRunOrder(jobs: readonly Job[], plan: Plan, concurrency: number, forecast: Forecast): Job[] {
  const position = ({ target }: Job): number => plan.targets.indexOf(target);
  const mixed = shuffled(jobs, plan.seed, ({ key }) => key.slice(plan.id.length));
  if (concurrency === 1) return mixed.sort((a, b) => position(a) - position(b));
  const seconds = new Map(jobs.map((job) => [job, forecast.secondsFor([job]) ?? 0]));
  return mixed.sort((a, b) => (seconds.get(b) ?? 0) - (seconds.get(a) ?? 0) || position(b) - position(a));
}
