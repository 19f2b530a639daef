import { randomInt } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { HYPERFINE_VERSION, METHODOLOGY_VERSION, TARGETS } from "../../../src/model/rules/methodology.ts";
import { CONFIGS } from "../../../src/model/schemas/axes.ts";
import { cycleId, FORMAT_VERSION } from "../../../src/model/schemas/fields.ts";
import {
  type Command,
  type Lock,
  type Plan,
  type Protocol,
  planSchema,
  versionsOf,
} from "../../../src/model/schemas/plan.ts";
import { formatCommand } from "../../../src/model/views/format.ts";
import { whyUnsupported } from "../../catalog/checker.ts";
import { checkerNamed, describeChecker } from "../../catalog/index.ts";
import { Fault, UsageError } from "../../errors.ts";
import type { Session } from "../../measure/session.ts";
import { isHashed, pinOf } from "../../packages/lock.ts";
import { wheelLayout } from "../../plan/package-target.ts";
import { createResolver, type Resolution } from "../../plan/resolver.ts";
import { type ToolOnTarget, toolOnTargetOf } from "../../plan/tool-on-target.ts";
import { lockTool } from "../../plan/tools.ts";
import type { Interpreter, Runner } from "../../runners/runner.ts";
import type { ManifestWithPlan } from "./original.ts";

const NOT_STORED = "This manifest is of a folder, whose code is not stored. Time that folder again with run --target.";

/**
 * A plan of our own making for one manifest. From the original it takes names, versions and hashes, and only those
 * of the tool, the target and what the index says they need. Commands, paths and counts are worked out afresh.
 */
export async function replan(
  { runner, context }: Session,
  original: ManifestWithPlan,
  protocol: Protocol,
): Promise<Plan> {
  const { manifest } = original;
  const { pair, tool, target: recorded, version } = recordedPair(original);
  const { name, pinned, url, selection, wheel, dependencies } = recorded;
  const checker = checkerNamed(tool.name);
  const interpreter = await closestInterpreter(runner, recorded.python);
  const resolver = await createResolver(context);

  const lock = [...wheel, ...dependencies];
  const query = { requirements: [pinOf(recorded)], constraints: lock.map(pinOf), interpreter };
  checkLock(name, lock, await resolver.resolve(query));
  const setting = { interpreter, beside: pair.lock, asOf: null };
  checkLock(tool.name, pair.lock, await lockTool(resolver, { checker, version }, setting));

  const builtIn = TARGETS.find((each) => each.name === name);
  const layout = await wheelLayout({ name, builtIn, selection }, wheel, interpreter, resolver);
  const target = {
    ...{ ...layout, name, pinned, url, wheel, dependencies, label: name, kind: builtIn ? "built-in" : "package" },
    ...{ version: recorded.version, python: interpreter.version, notes: [] },
    // A plan that does not name them was run without regard to them.
    hasPackages: layout.hasPackages && recorded.hasPackages,
  };
  const configs = CONFIGS.filter((config) => manifest.configs[config]);
  const commands = configs.map((config) => {
    const obstacle = whyUnsupported(checker, version, config);
    if (obstacle !== null) throw refusal(`${checker.name} ${obstacle}`);
    const command = checker.command({ ...target, config, version });
    for (const theirs of [manifest.configs[config], pair.commands[config]]) checkCommand(command, theirs);
    return [config, command];
  });

  const start = context.now();
  return planSchema.parse({
    formatVersion: FORMAT_VERSION,
    id: cycleId(start),
    startedAt: start.toISOString(),
    asOf: null,
    methodologyVersion: METHODOLOGY_VERSION,
    machineClass: await runner.machineClass(),
    store: { kind: "folder" },
    protocol,
    hyperfine: HYPERFINE_VERSION,
    seed: randomInt(2 ** 32),
    filters: ["tool", "target", "scenario"],
    configs,
    scenarios: [manifest.scenario],
    tools: [{ ...describeChecker(checker), id: checker.name, version, pinned: true }],
    omitted: [],
    targets: [target],
    pairs: [{ ...pair, tool: checker.name, unresolved: null, commands: Object.fromEntries(commands) }],
  });
}

function refusal(reason: string): Fault {
  return new Fault(`This manifest cannot be reproduced: ${reason}. Nothing was run.`);
}

function recordedPair({ manifest, plan }: ManifestWithPlan): ToolOnTarget & { version: string } {
  if (manifest.target.kind === "folder") throw new UsageError(NOT_STORED);
  const pair = plan.pairs.find(({ tool, target }) => tool === manifest.tool.id && target === manifest.target.name);
  if (!pair) throw refusal(`its plan does not have ${manifest.tool.id} on ${manifest.target.name}`);
  const { tool, target } = toolOnTargetOf(plan, pair);
  if (tool.version === null || pair.lock.length === 0)
    throw refusal(`${tool.name} was never resolved, so there is no lock to rebuild`);

  const agreements: [Lock, Record<string, string | null>][] = [
    [pair.lock, { ...manifest.tool.dependencies, [manifest.tool.name]: manifest.tool.version }],
    [pair.lock.filter(({ name }) => name === tool.name), { [manifest.tool.name]: tool.version }],
    [target.wheel, { [target.name]: manifest.target.version }],
    [target.wheel, { [target.name]: target.version }],
    [target.dependencies, manifest.target.dependencies],
  ];
  if (!agreements.every(([lock, versions]) => isDeepStrictEqual(versionsOf(lock), versions)))
    throw refusal("its versions are not those that its plan locks");
  if (!agreements.every(([lock]) => isHashed(lock))) throw refusal("its plan lacks the hashes of some packages");
  return { pair, tool, target, version: tool.version };
}

async function closestInterpreter(runner: Runner, version: string): Promise<Interpreter> {
  const minor = /^3\.\d+/.exec(version)?.[0];
  if (minor === undefined) throw refusal(`${version} is no version of CPython 3`);
  let first: Interpreter | undefined;
  for await (const interpreter of runner.interpreters(minor)) {
    if (interpreter.version === version) return interpreter;
    first ??= interpreter;
  }
  if (first) return first;
  throw new Fault(`No CPython was found. Install CPython ${minor}, or set TYPECLOCK_PYTHON to its path.`);
}

/** An extra package could bring a program of its own, so a lock must be exactly what its subject needs. */
function checkLock(name: string, lock: Lock, resolution: Resolution): void {
  if ("unsatisfiable" in resolution)
    throw refusal(`the lock of ${name} cannot be installed here (${resolution.unsatisfiable})`);
  const lacking = (from: Lock, all: Lock): string[] => all.map(pinOf).filter((pin) => !from.map(pinOf).includes(pin));
  const [extra, missing] = [lacking(resolution.lock, lock), lacking(lock, resolution.lock)];
  if (extra.length > 0) throw refusal(`its plan locks ${extra.join(", ")}, which ${name} does not need here`);
  if (missing.length > 0) throw refusal(`${name} needs ${missing.join(", ")} here, which its plan does not lock`);
}

function checkCommand(ours: Command, recorded: Command | undefined): void {
  const part = (["argv", "env", "files"] as const).find((name) => !isDeepStrictEqual(ours[name], recorded?.[name]));
  if (part === undefined) return;
  const spell = (command: Command | undefined): string =>
    part === "argv" ? formatCommand(command?.argv ?? []) : JSON.stringify(command?.[part]);
  throw refusal(
    `it records the command's ${part} as ${spell(recorded).slice(0, 300)}, where this typeclock's catalog has ${spell(ours)}`,
  );
}
