import { pathToFileURL } from "node:url";
import { satisfies } from "@renovatebot/pep440";
import type { Config, Scenario } from "../../src/model/schemas/axes.ts";
import type { MachineClass } from "../../src/model/schemas/machine.ts";
import type { MeasuredSide } from "../../src/model/schemas/paired.ts";
import type { Pair, Plan, Tool } from "../../src/model/schemas/plan.ts";
import { omissions } from "../../src/model/views/checked/settings.ts";
import { formatCommand, formatRelease } from "../../src/model/views/format.ts";
import type { Checker } from "../catalog/checker.ts";
import { UsageError } from "../errors.ts";
import type { Host } from "../host/context.ts";
import type { CheckerRun } from "../measure/prepared-sandbox.ts";
import { pinOf } from "../packages/lock.ts";
import { commandOf } from "../plan/command.ts";
import { createResolver } from "../plan/resolver.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import { heldBy } from "../plan/tools.ts";
import type { LocalBuild } from "./build.ts";
import type { SideRequest } from "./side.ts";

/** One side on one target, with its command and all that its image holds. */
export interface PlannedSide extends CheckerRun {
  label: string;
  build: LocalBuild | null;
  /** Of the plan that it is from. */
  id: string;
  machineClass: MachineClass;
  /** Cold by default. */
  scenario?: Scenario;
  revision?: MeasuredSide["revision"];
  /** Whether the other side is the same check, on another version of the code. */
  isChange?: boolean | undefined;
  /** Those that chose its target's files and dependencies. */
  targetOptions?: string[];
}

/** A release from the index, with the command that a cycle would run. */
function releaseSide(plan: Plan, pair: Pair, config: Config): PlannedSide {
  const toolOnTarget = toolOnTargetOf(plan, pair);
  const command = pair.commands[config];
  const label = formatRelease(toolOnTarget.tool);
  if (!command) throw new UsageError(`${label} has no ${config} command. Choose a later release or another --config.`);
  return { ...toolOnTarget, config, command, label, build: null, id: plan.id, machineClass: plan.machineClass };
}

/** A side as the user wrote it, on one of a plan's targets. The plan was asked for the side's checker and pin. */
export async function planSide(
  request: SideRequest,
  { plan, target, config }: { plan: Plan; target: string; config: Config },
  host: Host,
): Promise<PlannedSide> {
  const { checker, build, flags, variables } = request;
  const tool = toolOf(request, plan);
  const pair = plan.pairs.find((each) => each.tool === tool?.id && each.target === target);
  if (!pair) throw new UsageError(`${omissions(plan).join(" ")} Give that side another release.`);
  const release = releaseSide(plan, pair, config);
  const side = build ? await withBuild(release, checker, build, host) : release;

  const { argv, env } = side.command;
  const settings = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  const added = (request.dependencies?.with ?? []).flatMap((requirement) => ["--with", requirement]);
  return {
    ...side,
    label: [formatCommand(settings), side.label, formatCommand([...flags, ...added])].filter(Boolean).join(" "),
    command: { ...side.command, argv: [...argv, ...flags], env: { ...env, ...variables } },
  };
}

/** A plan holds a release once, however many sides ask for it and however they spell it. */
function toolOf({ checker, pin }: SideRequest, { tools, omitted }: Plan): Tool | undefined {
  const own = tools.filter(({ name }) => name === checker.name);
  // The other side's pin stands for the newest release too, unless that was left out.
  const isLeftOut = omitted.some(({ name }) => name === checker.name);
  if (pin === null) return own.find(({ pinned }) => !pinned) ?? (isLeftOut ? undefined : own[0]);
  return own.find(({ version }) => version !== null && satisfies(version, `==${pin}`, { prereleases: true }));
}

/** Puts a local build in the place of a release. An executable is run where it lies, since it may need its neighbours. */
async function withBuild(release: PlannedSide, checker: Checker, build: LocalBuild, host: Host): Promise<PlannedSide> {
  const { tool, pair, target, config } = release;
  const command = commandOf(checker, build.version, config, target);
  const inPlace = build.kind === "executable";
  return {
    ...release,
    label: inPlace ? `${tool.label} (${build.file})` : `${tool.label} ${build.version} (local wheel)`,
    build,
    tool: { ...tool, id: tool.name, version: null, pinned: false, notes: undefined },
    pair: { ...pair, unresolved: null, lock: inPlace ? [] : await needsOf(checker, build, release, host) },
    command: inPlace ? { ...command, argv: [build.path, ...command.argv.slice(1)] } : command,
  };
}

/** A wheel's own dependencies, at the target's versions where they fit. */
async function needsOf(
  { name, extra }: Checker,
  { path, file }: LocalBuild,
  { target }: CheckerRun,
  host: Host,
): Promise<Pair["lock"]> {
  const resolver = await createResolver(host);
  const query = {
    requirements: [`${name}${extra ? `[${extra}]` : ""} @ ${pathToFileURL(path)}`],
    interpreter: { version: target.python, platform: null },
    unlisted: [name],
  };
  const beside = await resolver.resolve({ ...query, constraints: heldBy(target, { name }).map(pinOf) });
  const resolution = "lock" in beside ? beside : await resolver.resolve(query);
  if ("lock" in resolution) return resolution.lock;
  throw new UsageError(`${file} cannot be installed on CPython ${target.python}. uv said: ${resolution.unsatisfiable}`);
}
