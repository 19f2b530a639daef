import pLimit from "p-limit";
import {
  HYPERFINE_VERSION,
  METHODOLOGY_VERSION,
  PROTOCOLS,
  PYTHON,
  TARGETS,
} from "../../src/model/rules/methodology.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import { CONFIGS, SCENARIOS } from "../../src/model/schemas/axes.ts";
import { cycleId, FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { type Pair, type Plan, planSchema, type StoreLocation } from "../../src/model/schemas/plan.ts";
import { whyUnsupported } from "../catalog/checker.ts";
import { CHECKERS, checkerNamed } from "../catalog/index.ts";
import { Fault, TargetUnfetchable, UsageError } from "../errors.ts";
import type { Host } from "../host/context.ts";
import type { Interpreter, Runner } from "../runners/runner.ts";
import { commandOf } from "./command.ts";
import { resolveFolder } from "./folder/target.ts";
import { findUnresolved } from "./imports/unresolved.ts";
import { type PlanContext, type ResolvedTarget, resolvePackage } from "./package-target.ts";
import { isFolder, type Request, type TargetRequest } from "./request.ts";
import { createResolver, IndexUnreachable, type Resolver } from "./resolver.ts";
import { heldBy, lockTool, type ResolvedTool, resolveTools } from "./tools.ts";

export interface Planning {
  host: Host;
  runner: Runner;
  store: StoreLocation;
  start: Date;
  seed: number;
  /** Gets what the user should read but no stored file may hold. */
  say?: (text: string) => void;
}

const RESOLVERS_AT_ONCE = 6;

/** Freezes every version, lock, command and count of a cycle. */
export async function makePlan(request: Request, { host, runner, store, start, seed, say }: Planning): Promise<Plan> {
  const { asOf, configs, timeoutSeconds, maxMemoryBytes } = request;
  const limits = { timeoutSeconds, ...(maxMemoryBytes && { maxMemoryBytes }) };
  const checkers = [...new Set(request.tools.map(({ checker }) => checker))];
  const own = configs.includes("own") ? { checkers, only: configs.length === 1, say } : undefined;
  if (own && !request.targets.every(isFolder))
    throw new UsageError(
      "--config own needs every --target to be a folder or a file, as a wheel holds no checker settings.",
    );
  const resolver = await createResolver(host);
  const platform = await platformOf(runner);
  const context = { host, own, resolver, runner: preferring(runner, request.python), platform, asOf };

  // The tools resolve meanwhile, unless the project chooses their releases, but a target's fault is the one to report first.
  const toolOptions = { asOf, platform, uses: configs };
  const resolvingTools = own ? undefined : resolveTools(resolver, request.tools, toolOptions);
  resolvingTools?.catch(() => {});
  const targets: ResolvedTarget[] = [];
  for (const wanted of request.targets) {
    const resolved = await resolveTarget(wanted, context);
    const { name } = resolved.target;
    if (targets.some(({ target }) => target.name === name))
      throw new UsageError(`A cycle holds one target called ${name}. Time the other in a cycle of its own.`);
    if (!resolved.isAsGiven) resolved.target.unresolved = await findUnresolved(resolved, context);
    targets.push(resolved);
  }
  const { releases } = targets[0] ?? {};
  const { tools, omitted } = await (resolvingTools ??
    resolveTools(resolver, request.tools, { ...toolOptions, releases }));
  const newest = own ? tools.filter(({ tool }) => !tool.pinned && !releases?.has(tool.name)) : [];
  const labels = formatList(newest.map(({ tool }) => tool.label));
  const limit = pLimit(RESOLVERS_AT_ONCE);
  const pairing = targets.map(async (resolved) => {
    const paired = await limit.map(tools, (tool) => pairOf(tool, resolved, request, resolver));
    if (labels) resolved.target.notes.push(`The project has no release of ${labels}, so the newest is taken.`);
    resolved.target.notes.push(...paired.flatMap(({ notes }) => notes));
    return paired.map(({ pair }) => pair);
  });
  const pairs = await Promise.all(pairing);

  return planSchema.parse({
    formatVersion: FORMAT_VERSION,
    id: cycleId(start),
    startedAt: start.toISOString(),
    asOf,
    methodologyVersion: METHODOLOGY_VERSION,
    machineClass: await runner.machineClass(),
    store,
    protocol: { name: request.protocol, ...PROTOCOLS[request.protocol], ...limits },
    hyperfine: HYPERFINE_VERSION,
    seed,
    filters: filtersOf(request),
    configs,
    scenarios: request.scenarios,
    tools: tools.map(({ tool }) => tool),
    omitted,
    targets: targets.map(({ target }) => target),
    pairs: pairs.flat(),
  });
}

function resolveTarget(wanted: TargetRequest, context: PlanContext): Promise<ResolvedTarget> {
  if (isFolder(wanted)) return resolveFolder(wanted, context);
  return resolvePackage(wanted, context).catch((error: unknown) => {
    if (!(error instanceof IndexUnreachable)) throw error;
    throw new TargetUnfetchable(`${wanted.name} cannot be fetched. ${error.message}`);
  });
}

/** Offers this exact CPython before the others. */
function preferring(runner: Runner, python: string | undefined): Pick<Runner, "interpreters"> {
  if (python === undefined) return runner;
  return {
    async *interpreters(wanted, path): AsyncIterable<Interpreter> {
      for await (const each of runner.interpreters(python.replace(/\.\w+$/, ""), path)) {
        if (each.version !== python) continue;
        yield { ...each, shared: true };
        break;
      }
      yield* runner.interpreters(wanted, path);
    },
  };
}

/** The platform whose wheels a runner's images take. */
async function platformOf(runner: Pick<Runner, "interpreters">): Promise<string | null> {
  for await (const { platform } of runner.interpreters(PYTHON)) return platform;
  throw new Fault(`No CPython was found. Install CPython ${PYTHON}, or set TYPECLOCK_PYTHON to its path.`);
}

/** Locks one release on one target, and gives it its commands. */
export async function pairOf(
  { tool, unresolved }: ResolvedTool,
  { target, interpreter }: Pick<ResolvedTarget, "target" | "interpreter">,
  { configs, asOf }: Pick<Request, "configs" | "asOf">,
  resolver: Resolver,
): Promise<{ pair: Pair; notes: string[] }> {
  const checker = checkerNamed(tool.name);
  const { version } = tool;
  const { dependencies } = target;
  const supported = configs.filter((config) => whyUnsupported(checker, version, config) === null);
  const commands = Object.fromEntries(supported.map((config) => [config, commandOf(checker, version, config, target)]));
  const pair: Pair = { tool: tool.id, target: target.name, lock: [], unresolved, commands };
  if (version === null) return { pair, notes: [] };

  const setting = { interpreter, beside: heldBy(target, checker), asOf: tool.pinned ? null : asOf };
  let resolution = await lockTool(resolver, { checker, version }, setting);
  // A user's pins may be too old for a checker's own needs. That should not cost them the checker.
  if ("unsatisfiable" in resolution && target.kind !== "built-in") {
    resolution = await lockTool(resolver, { checker, version }, { ...setting, beside: [] });
  }
  if ("unsatisfiable" in resolution) return { pair: { ...pair, unresolved: resolution.unsatisfiable }, notes: [] };

  // Another release of a checker that the project has brings its own dependencies, which goes without saying.
  const isOther = dependencies.some((entry) => entry.name === tool.name && entry.version !== version);
  const told = resolution.lock.filter(({ name }) => !isOther || name === tool.name);
  const notes = told.flatMap(({ name, version: needed }) => {
    const replaced = dependencies.find((entry) => entry.name === name && entry.version !== needed);
    if (!replaced) return [];
    return name === tool.name
      ? `${tool.label} ${needed} is timed, not the project's ${replaced.version}.`
      : `${tool.id} has ${name} ${needed} in place of ${replaced.version}, to meet its own needs.`;
  });
  return { pair: { ...pair, lock: resolution.lock }, notes };
}

function filtersOf({ tools, targets, configs, scenarios }: Request): Plan["filters"] {
  const missing = {
    tool: CHECKERS.some((checker) => !tools.some((tool) => tool.checker === checker)),
    target: TARGETS.some((builtIn) => !targets.some((target) => !isFolder(target) && target.builtIn === builtIn)),
    config: CONFIGS.some((config) => !configs.includes(config)),
    scenario: scenarios.length < SCENARIOS.length,
  };
  return planSchema.shape.filters.element.options.filter((axis) => missing[axis]);
}
