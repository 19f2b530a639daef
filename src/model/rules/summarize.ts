import { ALL_CONFIGS, type Config } from "../schemas/axes.ts";
import { manifestKey } from "../schemas/keys.ts";
import type { Manifest, Measurement, Sample } from "../schemas/manifest.ts";
import { type Plan, versionsOf } from "../schemas/plan.ts";
import { type Cell, type Summary, summarySchema, type Timing } from "../schemas/summary.ts";
import { whyNotOfficial } from "./official.ts";
import { median, quartiles, rounded } from "./statistics.ts";

export interface HashedManifest {
  manifest: Manifest;
  sha256: string;
}

export function summarize(plan: Plan, stored: readonly HashedManifest[]): Summary {
  const reasons = whyNotOfficial(plan);
  const finishedAt = stored.map(({ manifest }) => manifest.finishedAt).sort();
  return summarySchema.parse({
    ...plan,
    finishedAt: finishedAt.at(-1),
    official: reasons.length === 0,
    whyNotOfficial: reasons,
    runner: plan.machineClass.runner,
    targets: plan.targets.map((target) => ({ ...target, dependencies: versionsOf(target.dependencies) })),
    commands: plan.pairs.flatMap(({ tool, target, commands }) =>
      plan.configs.flatMap((config) => (commands[config] ? [{ tool, target, config, ...commands[config] }] : [])),
    ),
    manifests: Object.fromEntries(stored.map(({ manifest, sha256 }) => [keyOf(manifest), sha256])),
    cells: stored.flatMap(({ manifest }) => cellsOf(manifest)),
  });
}

export function cellsOf(manifest: Manifest): Cell[] {
  return ALL_CONFIGS.flatMap((config) => {
    const measurement = manifest.configs[config];
    return measurement ? [cellOf(manifest, config, measurement)] : [];
  });
}

function keyOf({ cycle, tool, target, scenario }: Manifest): string {
  return manifestKey(cycle, { tool: tool.id, target: target.name }, scenario);
}

function cellOf(manifest: Manifest, config: Config, measurement: Measurement): Cell {
  const { sandboxes } = measurement;
  const evictions = sandboxes.flatMap(({ eviction }) => eviction ?? []);
  const base = {
    tool: manifest.tool.id,
    target: manifest.target.name,
    config,
    scenario: manifest.scenario,
    manifest: keyOf(manifest),
    log: measurement.log,
    cpuKinds: distinct(sandboxes.flatMap(({ machine }) => manifest.machines[machine]?.cpuKind ?? [])),
    evicted: evictions.length === 0 ? null : evictions.every(({ held }) => held),
    warnings: distinct(sandboxes.flatMap(({ warnings }) => warnings)),
  };
  switch (measurement.outcome) {
    case "clean":
    case "findings": {
      const { outcome, reason, probe } = measurement;
      return { ...base, outcome, reason, coverage: probe, timing: timingOf(sandboxes.map(({ samples }) => samples)) };
    }
    default: {
      const { outcome, reason, killed, probe } = measurement;
      const cell = { ...base, outcome, reason, coverage: probe };
      if (!killed) return cell;
      const finished = sandboxes.flatMap(({ samples }) => samples.map(({ seconds }) => seconds));
      return { ...cell, killed: { ...killed, seconds: rounded(Math.min(killed.seconds, ...finished)) } };
    }
  }
}

function timingOf(sandboxes: Sample[][]): Timing {
  const seconds = (samples: Sample[]): number[] => samples.map((sample) => sample.seconds);
  const pooled = sandboxes.flat();
  return {
    ...quartiles(seconds(pooled)),
    samples: pooled.length,
    sandboxMedians: sandboxes.map((samples) => rounded(median(seconds(samples)))),
    cpuSeconds: rounded(median(pooled.map(({ cpuSeconds }) => cpuSeconds))),
  };
}

function distinct(values: string[]): string[] {
  return [...new Set(values)].sort();
}
