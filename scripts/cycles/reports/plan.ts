import { groups, sum } from "d3-array";
import { describeMachine } from "../../../src/model/rules/machine-class.ts";
import { whyNotOfficial } from "../../../src/model/rules/official.ts";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import type { Plan } from "../../../src/model/schemas/plan.ts";
import type { Summary } from "../../../src/model/schemas/summary.ts";
import { type Block, paragraphs } from "../../../src/model/views/blocks.ts";
import { describeTarget } from "../../../src/model/views/checked/files.ts";
import { unresolvedNotes } from "../../../src/model/views/checked/imports.ts";
import { omissions, ownConfigNotes } from "../../../src/model/views/checked/settings.ts";
import { formatBytes, formatCommand } from "../../../src/model/views/format.ts";
import { DOLLARS_PER_CONTAINER_SECOND } from "../../runners/modal/limits-and-prices.ts";
import { formatDuration } from "../../terminal/progress.ts";
import { allJobs, type Job, runsOf } from "../jobs.ts";
import { forecastFrom } from "../schedule.ts";

/** An allowance for starting, describing and ending one sandbox. */
const OVERHEAD_SECONDS = { local: 1, modal: 10 };

export function planReport(plan: Plan): Block[] {
  const { cold, warm, name, timeoutSeconds, maxMemoryBytes } = plan.protocol;
  const reasons = whyNotOfficial(plan);
  const shapes = {
    cold: `cold ${cold.sandboxes} × 1 run`,
    warm: `warm ${warm.sandboxes} × (1 to populate, ${warm.warmups} warm-ups, ${warm.runs} runs)`,
  };
  const limits = `${timeoutSeconds} s${maxMemoryBytes ? ` and ${formatBytes(maxMemoryBytes)}` : ""}`;
  const versions = plan.tools.map(({ id, version }) => [id, version ?? "cannot be resolved"]);
  return [
    { heading: "Plan" },
    { text: `Machine: ${describeMachine(plan.machineClass)}` },
    { text: `Protocol: ${name}; ${plan.scenarios.map((each) => shapes[each]).join("; ")}; ${limits} a run at most` },
    { text: reasons.length === 0 ? "The cycle would be official." : `Not official: ${reasons.join("; ")}.` },
    { heading: "Tools" },
    { table: { head: ["tool", "version"], rows: versions } },
    ...paragraphs(omissions(plan)),
    ...plan.targets.flatMap((target) => targetBlocks(plan, target)),
    { heading: "Work" },
    { text: describeWork(plan) },
  ];
}

/** Nothing, if the earlier cycle timed none of the plan's cells. */
export function describeEstimate(plan: Plan, basis: Summary, concurrency: number): string[] {
  const { runner } = plan.machineClass;
  const forecast = forecastFrom(plan, basis);
  if (forecast.secondsFor([]) === undefined) return [];
  const lengthOf = (job: Job): number => (forecast.secondsFor([job]) ?? 0) + OVERHEAD_SECONDS[runner];
  // With the longest started first, each phase takes about its share of the whole, but no less than its longest job.
  const phases = groups(allJobs(plan), ({ kind }) => kind === "probe").map(([, phase]) => phase.map(lengthOf));
  const seconds = sum(phases, (lengths) => Math.max(sum(lengths) / concurrency, ...lengths));
  const dollars = (sum(phases.flat()) * DOLLARS_PER_CONTAINER_SECOND).toFixed(2);
  const cost = `Expected cost: about $${dollars} for ${formatDuration(sum(phases.flat()))} of containers, at list prices`;
  return [
    `Expected duration: about ${formatDuration(seconds)}`,
    ...(runner === "modal" ? [cost] : []),
    `Estimated from the cycle ${basis.id} (${describeMachine(basis.machineClass)}). Building the images comes on top.`,
  ];
}

export function describeWork(plan: Plan): string {
  const jobs = allJobs(plan);
  const probes = jobs.filter(({ kind }) => kind === "probe").length;
  const cells = probes * plan.scenarios.length;
  const runs = sum(jobs, (job) => runsOf(job, plan.protocol));
  const timed = sum(jobs, ({ kind }) => ({ probe: 0, cold: 1, warm: plan.protocol.warm.runs })[kind]);
  const [place, plural] = plan.machineClass.runner === "modal" ? ["container", "containers"] : ["sandbox", "sandboxes"];
  return `${formatCount(cells, "cell")}, ${formatCount(jobs.length, place, plural)} (${formatCount(probes, "probe")}), ${formatCount(runs, "run")} (${timed.toLocaleString("en-US")} timed)`;
}

function targetBlocks(plan: Plan, target: Plan["targets"][number]): Block[] {
  const rows = plan.pairs
    .filter((pair) => pair.target === target.name)
    .flatMap(({ tool, commands }) =>
      Object.entries(commands).map(([config, { argv, files }]) => {
        const written = Object.entries(files).map(([name, text]) => `  # ${name}: ${text.trim()}`);
        return [tool, config, formatCommand(argv) + written.join("")];
      }),
    );
  return [
    { heading: `${describeTarget(target)}, ${formatCount(target.dependencies.length, "dependency", "dependencies")}` },
    ...paragraphs([...target.notes, ...ownConfigNotes(plan, target), ...unresolvedNotes(target)]),
    { table: { head: ["tool", "config", "command"], rows } },
  ];
}
