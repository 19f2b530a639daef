import { createHash } from "node:crypto";
import { pathToFileURL } from "node:url";
import { satisfies } from "@renovatebot/pep440";
import { isUnrankable } from "../../src/model/rules/equal-work.ts";
import { compareVersions } from "../../src/model/rules/versions.ts";
import type { Scenario } from "../../src/model/schemas/axes.ts";
import type { MachineClass } from "../../src/model/schemas/machine.ts";
import type { MeasuredSide } from "../../src/model/schemas/paired.ts";
import {
  type Pair,
  type Plan,
  type PlannedTarget,
  SECRET,
  selectionOptions,
  type Tool,
} from "../../src/model/schemas/plan.ts";
import { unresolvedNotes } from "../../src/model/views/checked/imports.ts";
import { omissions } from "../../src/model/views/checked/settings.ts";
import { formatCommand, formatRelease } from "../../src/model/views/format.ts";
import { checkerNamed } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { readIfPresent } from "../host/files.ts";
import type { CheckerRun } from "../measure/sandbox.ts";
import { planIn, type Session } from "../measure/session.ts";
import { pinOf } from "../packages/lock.ts";
import { commandOf } from "../plan/command.ts";
import { isSecret } from "../plan/own/command-line.ts";
import { isFolder, type TargetRequest } from "../plan/request.ts";
import { createResolver } from "../plan/resolver.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import { heldBy } from "../plan/tools.ts";
import { withCheckout } from "./git/checkout.ts";
import type { CodeRequest, ComparisonLimits, VersusRequest } from "./request.ts";
import type { LocalBuild, SideRequest } from "./side.ts";

/** One side on one target, with its command and all that its image holds. */
export interface PlannedSide extends CheckerRun {
  label: string;
  build: LocalBuild | null;
  limits: ComparisonLimits;
  machineClass: MachineClass;
  /** Cold by default. */
  scenario?: Scenario;
  revision?: MeasuredSide["revision"];
  /** Whether the other side is the same check, on another version of the code. */
  isChange?: boolean | undefined;
  /** Those that chose its target's files and dependencies. */
  targetOptions?: string[];
}

/** Plans these checkers on this code, on the CPython `python` if that fits as well as any. */
export async function planCode(
  session: Session,
  { config, limits: { timeoutSeconds } }: VersusRequest,
  tools: readonly SideRequest[],
  code: readonly CodeRequest[],
  python?: string,
): Promise<Plan> {
  const rest = { configs: [config], scenarios: ["warm"], protocol: "quick", timeoutSeconds, asOf: null } as const;
  const planOn = (targets: readonly TargetRequest[]): Promise<Plan> =>
    planIn(session, { ...rest, tools, targets, python });
  const [first] = code;
  const revision = first?.revision;
  // A plan keeps its own copy of what it needs, so the revision's files can go at once.
  const plan = await (first?.repository && isFolder(first)
    ? withCheckout(first, { top: first.repository, revision }, session.context, (target, warnings) => {
        if (python === undefined) for (const text of warnings) session.emit({ type: "warning", text });
        return planOn([target]);
      })
    : planOn(code));
  const lacking = plan.targets.find(isUnrankable);
  if (!lacking) return plan;
  const where = revision ? ` at ${revision.name}` : "";
  throw new UsageError(`${lacking.label}${where} cannot be compared on. ${unresolvedNotes(lacking).join(" ")}`);
}

/** Plans each side on its own code. If they come to different Pythons, it looks for one that fits both. */
export async function planApart(
  session: Session,
  request: VersusRequest,
  before: CodeRequest,
  after: CodeRequest,
): Promise<[Plan, Plan]> {
  const planFirst = (python?: string): Promise<Plan> => planCode(session, request, [request.a], [before], python);
  const planSecond = (python?: string): Promise<Plan> => planCode(session, request, [request.b], [after], python);
  const pythonOf = ({ targets }: Plan): string => targets[0]?.python ?? "";
  const [first, second] = [await planFirst(), await planSecond()];
  // A .venv holds the dependencies of one version alone.
  const [one, other] = [first, second].map(({ targets }) => targets[0]?.environment);
  if ([one, other].some((each) => each?.source === ".venv") && !isAlike(one, other)) {
    const text = "The two sides declare or have other dependencies, so uv installs those of each in place of .venv.";
    session.emit({ type: "note", text });
    return planApart(session, request, { ...before, passesOverVenv: true }, { ...after, passesOverVenv: true });
  }
  if (pythonOf(first) === pythonOf(second)) return [first, second];
  // The older comes first, as a side is usually on it for want of newer wheels.
  for (const python of [first, second].map(pythonOf).sort(compareVersions)) {
    const isFirsts = python === pythonOf(first);
    const moved = await (isFirsts ? planSecond : planFirst)(python).catch((error: unknown) => {
      if (!(error instanceof UsageError)) throw error;
    });
    if (moved && pythonOf(moved) === python) return isFirsts ? [first, moved] : [moved, second];
  }
  return [first, second];
}

function isAlike(one: PlannedTarget["environment"], other: PlannedTarget["environment"]): boolean {
  if (one?.source === "--env" || other?.source === "--env") return true;
  return one?.source === other?.source && one?.unfollowed === other?.unfollowed;
}

/** A side as the user wrote it, on the plan's target at `place`. The plan was asked for the side's checker and pin. */
export async function planSide(
  { context }: Session,
  { config, scenario, isChange, limits }: VersusRequest,
  { plan, place = 0, side, code }: { plan: Plan; place?: number; side: SideRequest; code: CodeRequest },
): Promise<PlannedSide> {
  const { build, flags, variables, dependencies } = side;
  const id = toolOf(side, plan)?.id;
  const pair = plan.pairs.find(({ tool, target }) => tool === id && target === plan.targets[place]?.name);
  if (!pair) throw new UsageError(`${omissions(plan).join(" ")} Give that side another release.`);
  const { tool, target } = toolOnTargetOf(plan, pair);
  const [command, label] = [pair.commands[config], formatRelease(tool)];
  if (!command) throw new UsageError(`${label} has no ${config} command. Choose a later release or another --config.`);
  const release = { id: plan.id, pair, tool, target, config, command, limits, label };
  const run = build ? await withBuild(release, build, context) : release;

  const secrets = Object.fromEntries(Object.entries(variables).filter(([name]) => isSecret(name)));
  const shown = { ...variables, ...Object.fromEntries(Object.keys(secrets).map((name) => [name, SECRET])) };
  const settings = Object.entries(shown).map(([name, value]) => `${name}=${value}`);
  const added = (dependencies?.with ?? []).flatMap((requirement) => ["--with", requirement]);
  const options = await optionsOf(code, target);
  return {
    ...run,
    limits,
    ...{ build, scenario, isChange, secrets, machineClass: plan.machineClass, revision: storedRevision(code) },
    label: [formatCommand(settings), run.label, formatCommand([...flags, ...added])].filter(Boolean).join(" "),
    command: { ...run.command, argv: [...run.command.argv, ...flags], env: { ...run.command.env, ...shown } },
    targetOptions: options.length > 0 ? options : undefined,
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
async function withBuild(release: CheckerRun, build: LocalBuild, host: Host): Promise<CheckerRun & { label: string }> {
  const { tool, pair, target, config } = release;
  const command = commandOf(checkerNamed(tool.name), build.version, config, target);
  const inPlace = build.kind === "executable";
  return {
    ...release,
    label: inPlace ? `${tool.label} (${build.file})` : `${tool.label} ${build.version} (local wheel)`,
    tool: { ...tool, id: tool.name, version: null, pinned: false, notes: undefined },
    pair: { ...pair, unresolved: null, lock: inPlace ? [] : await needsOf(build, release, host) },
    command: inPlace ? { ...command, argv: [build.path, ...command.argv.slice(1)] } : command,
  };
}

/** A wheel's own dependencies, at the target's versions where they fit. */
async function needsOf({ path, file }: LocalBuild, { tool, target }: CheckerRun, host: Host): Promise<Pair["lock"]> {
  const { name, extra } = checkerNamed(tool.name);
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

/** The options that chose a target's files and dependencies, in one spelling. No path is kept, so a hash stands for each. */
async function optionsOf(request: TargetRequest, { selection, environment, own }: PlannedTarget): Promise<string[]> {
  if (!isFolder(request)) return selectionOptions(selection);
  const { requirements, env, with: added = [], command } = request;
  const listed = requirements === undefined ? undefined : await readIfPresent(requirements);
  return [
    ...selectionOptions(request),
    ...(request.allFiles ? ["--all-files"] : []),
    ...[...new Set(added)].sort().flatMap((requirement) => ["--with", requirement]),
    ...(listed ? ["--requirements", `0+${createHash("sha256").update(listed).digest("hex").slice(0, 12)}`] : []),
    ...(env !== undefined || environment?.source === ".venv" ? ["--env", environment?.version ?? ""] : []),
    ...(command ? ["--command", formatCommand(own?.commands?.[command.checker.name]?.argv ?? [])] : []),
  ];
}

export function storedRevision(code: CodeRequest | undefined): PlannedSide["revision"] {
  return code?.revision && { name: code.revision.name, commit: code.revision.commit };
}
