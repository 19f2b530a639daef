import type { Config, Scenario } from "../../src/model/schemas/axes.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { logKey } from "../../src/model/schemas/keys.ts";
import { type Manifest, manifestSchema } from "../../src/model/schemas/manifest.ts";
import { type Pair, type Plan, versionsOf } from "../../src/model/schemas/plan.ts";
import type { SandboxRecord } from "../../src/model/schemas/record.ts";
import { environmentOf } from "../measure/harness.ts";
import { finishedOutcome } from "../measure/judge.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Job } from "./jobs.ts";

/** Makes a manifest and its logs from a pair's records, and from nothing else. */
export function assemble(
  plan: Plan,
  pair: Pair,
  scenario: Scenario,
  entries: readonly { job: Job; record: SandboxRecord }[],
): { manifest: Manifest; logs: Map<Config, string> } {
  const { tool, target } = toolOnTargetOf(plan, pair);
  const relevant = entries.filter(({ job }) => job.kind === "probe" || job.kind === scenario);
  const machines = [
    ...new Set(relevant.flatMap(({ record }) => (record.snapshot ? [JSON.stringify(record.snapshot)] : []))),
  ];
  const logs = new Map<Config, string>();

  const commanded = plan.configs.filter((config) => pair.commands[config]);
  const configs = commanded.map((config) => {
    const recordsOf = (kind: Job["kind"]): SandboxRecord[] =>
      relevant.filter(({ job }) => job.config === config && job.kind === kind).map(({ record }) => record);
    const [probed] = recordsOf("probe");
    const timed = recordsOf(scenario);
    const failed = [probed, ...timed].find((record) => record?.failure);
    logs.set(config, (failed ?? timed[0])?.log ?? "");
    const measurement = {
      ...pair.commands[config],
      ...(failed?.failure ?? finishedOutcome(timed.flatMap(({ samples }) => samples))),
      log: logKey(plan.id, pair, scenario, config),
      probe: probed?.probe,
      // A tool that can no longer be installed when a cycle is resumed leaves a record without a sandbox.
      sandboxes: timed
        .filter(({ snapshot }) => snapshot !== null)
        .map((record) => ({ ...record, machine: machines.indexOf(JSON.stringify(record.snapshot)) })),
    };
    return [config, measurement];
  });

  const manifest = manifestSchema.parse({
    formatVersion: FORMAT_VERSION,
    methodologyVersion: plan.methodologyVersion,
    cycle: plan.id,
    scenario,
    finishedAt: relevant
      .map(({ record }) => record.finishedAt)
      .sort()
      .at(-1),
    protocol: plan.protocol,
    hyperfine: plan.hyperfine,
    tool: { ...tool, dependencies: versionsOf(pair.lock.filter(({ name }) => name !== tool.name)) },
    target: { ...target, dependencies: versionsOf(target.dependencies) },
    environment: environmentOf({ root: "<sandbox>", image: "<image>" }),
    configs: Object.fromEntries(configs),
    machines: machines.map((machine): unknown => JSON.parse(machine)),
  });
  return { manifest, logs };
}
