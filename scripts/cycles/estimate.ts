import { mean, sum } from "d3-array";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { allJobs, type Job, runsOf } from "./jobs.ts";

export interface CostEstimate {
  /** The cycle whose times it rests on. */
  basis: Summary;
  /** From the first sandbox to the last. */
  seconds: number;
  /** Of all sandboxes together. */
  sandboxSeconds: number;
}

/** An allowance for starting, describing and ending one sandbox. */
const OVERHEAD_SECONDS = { local: 1, modal: 10 };

/** Undefined if the earlier cycle timed none of the plan's cells. Those that it lacks get the mean of the others. */
export function estimate(plan: Plan, basis: Summary, concurrency: number): CostEstimate | undefined {
  const jobs = allJobs(plan);
  const perRun = jobs.map((job) => secondsPerRun(job, plan, basis));
  const usual = mean(perRun);
  if (usual === undefined) return undefined;
  const overhead = OVERHEAD_SECONDS[plan.machineClass.runner];
  const lengths = jobs.map((job, index) => (perRun[index] ?? usual) * runsOf(job, plan.protocol) + overhead);
  const probes = lengths.filter((_, index) => jobs[index]?.kind === "probe");
  const others = lengths.filter((_, index) => jobs[index]?.kind !== "probe");
  const seconds = wallSeconds(probes, concurrency) + wallSeconds(others, concurrency);
  return { basis, seconds, sandboxSeconds: sum(lengths) };
}

function secondsPerRun(job: Job, plan: Plan, { cells, tools }: Summary): number | undefined {
  const tool = tools.findLast(({ name }) => name === job.tool.name)?.id;
  const own = cells.filter(
    (cell) => cell.tool === tool && cell.target === job.target.name && cell.config === job.config,
  );
  const median = (wanted: Scenario): number | undefined =>
    own.find(({ scenario }) => scenario === wanted)?.timing?.median;
  const cold = median("cold") ?? median("warm");
  if (cold === undefined) return undefined;
  // The first run in any sandbox is a cold one.
  const runs = runsOf(job, plan.protocol);
  return (cold + (runs - 1) * (median("warm") ?? cold)) / runs;
}

/** With the longest started first, work takes about its share of the whole, but no less than its longest job. */
function wallSeconds(lengths: readonly number[], concurrency: number): number {
  return Math.max(sum(lengths) / concurrency, ...lengths);
}
