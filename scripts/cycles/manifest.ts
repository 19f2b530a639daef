import { groups, max } from "d3-array";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { logKey, manifestKey } from "../../src/model/schemas/keys.ts";
import { manifestSchema } from "../../src/model/schemas/manifest.ts";
import { type Pair, type Plan, versionsOf } from "../../src/model/schemas/plan.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { environmentOf } from "../measure/harness.ts";
import { finishedOutcome } from "../measure/judge.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Job } from "./jobs.ts";

/** The texts of a manifest's logs and then of itself, by key. They are made from the records, and from nothing else. */
export function assemble(plan: Plan, pair: Pair, scenario: Scenario, done: readonly Job[]): Map<string, string> {
  const { tool, target } = toolOnTargetOf(plan, pair);
  const records = done.flatMap(({ kind, config, record }) =>
    record && (kind === "probe" || kind === scenario) ? { ...record, kind, config } : [],
  );
  const machines = [...new Set(records.flatMap(({ snapshot }) => (snapshot ? JSON.stringify(snapshot) : [])))];
  const texts = new Map<string, string>();

  const configs = groups(records, ({ config }) => config).map(([config, own]) => {
    const timed = own.filter(({ kind }) => kind === scenario);
    const failed = own.find(({ failure }) => failure);
    const log = logKey(plan.id, pair, scenario, config);
    texts.set(log, (failed ?? timed[0])?.log ?? "");
    // A tool that can no longer be installed when a cycle is resumed leaves a record without a sandbox.
    const sandboxes = timed
      .filter(({ snapshot }) => snapshot !== null)
      .map((record) => ({ ...record, machine: machines.indexOf(JSON.stringify(record.snapshot)) }));
    const outcome = failed?.failure ?? finishedOutcome(timed.flatMap(({ samples }) => samples));
    const probe = own.find(({ kind }) => kind === "probe")?.probe;
    return [config, { ...pair.commands[config], ...outcome, log, probe, sandboxes }];
  });

  const { id: cycle, methodologyVersion, protocol, hyperfine } = plan;
  const manifest = manifestSchema.parse({
    ...{ formatVersion: FORMAT_VERSION, methodologyVersion, cycle, scenario, protocol, hyperfine },
    finishedAt: max(records, ({ finishedAt }) => finishedAt),
    tool: { ...tool, dependencies: versionsOf(pair.lock.filter(({ name }) => name !== tool.name)) },
    target: { ...target, dependencies: versionsOf(target.dependencies) },
    environment: environmentOf({ root: "<sandbox>", image: "<image>" }),
    configs: Object.fromEntries(configs),
    machines: machines.map((machine): unknown => JSON.parse(machine)),
  });
  return texts.set(manifestKey(cycle, pair, scenario), serialize(manifest));
}
