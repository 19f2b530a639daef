import { randomInt } from "node:crypto";
import type { ResultKind } from "../../src/model/rules/kinds.ts";
import { PYTHON, TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import type { Config } from "../../src/model/schemas/axes.ts";
import type { Plan, StoreLocation } from "../../src/model/schemas/plan.ts";
import { cacheLimit, keepWithinLimit } from "../cache/limit.ts";
import { describeTrim } from "../cache/report.ts";
import { chosenDataFolder, type DataOptions } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import { messageOf } from "../errors.ts";
import { holdCache, releaseCache, unlessUnwritable } from "../host/cache-lock.ts";
import type { Context } from "../host/context.ts";
import { DEFAULT_RETRY_POLICY, retry } from "../host/retry.ts";
import type { Request, TargetRequest, ToolRequest } from "../plan/request.ts";
import { createRunner, type RunnerName } from "../runners/index.ts";
import type { Runner } from "../runners/runner.ts";
import { Progress } from "../terminal/progress.ts";
import { displayOn, type Listener } from "./events.ts";

const QUICK_AND_COLD = { scenarios: ["cold"], protocol: "quick", asOf: null } as const;

/** What a measurement of any kind works with, from its plan to its result. */
export interface Session {
  context: Context;
  runner: Runner;
  emit: Listener;
  dryRun: boolean;
  /** Writes a result into the chosen data folder, and returns its path. */
  store<T>(kind: ResultKind<T>, id: string, result: T): Promise<string>;
}

/** What every command that measures takes. The limits are in seconds and bytes. */
export interface MeasuringOptions extends DataOptions {
  timeout?: number;
  maxMemory?: number;
  dryRun?: boolean;
}

/** For one run of a checker. */
export interface RunLimits {
  timeoutSeconds: number;
  maxMemoryBytes?: number;
}

export interface SessionOptions extends MeasuringOptions {
  runner?: RunnerName;
  /** Shows a line for each checker, in place of one for each sandbox. */
  brief?: boolean;
  /** Hears the events too. */
  observe?: Listener;
}

/** Lends a runner, and shows the events. For a dry run the runner stays closed, so nothing is locked or billed. */
export async function inSession<T>(
  context: Context,
  options: SessionOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const { runner: name = "local", dryRun = false, brief = false, observe } = options;
  const runner = await createRunner(name, context);
  const progress = new Progress(context.stderr, context.env.TERM);
  const limitBytes = cacheLimit(context.env);
  const display = displayOn(progress, brief);
  const emit: Listener = (event) => {
    display(event);
    observe?.(event);
  };
  const warn = (error: unknown): void => emit({ type: "warning", text: messageOf(error) });
  // After the last timed run, and while the machine is still ours, so that it disturbs no times.
  const trimCache = async (): Promise<void> => {
    const gone = await keepWithinLimit(context, limitBytes, [chosenDataFolder({}, context.cwd).manifests]);
    if (gone.length > 0) emit({ type: "note", text: describeTrim(gone, limitBytes) });
  };
  let opened = false;
  try {
    if (!dryRun) await runner.open();
    opened = !dryRun;
    await holdCache(context);
    const store: Session["store"] = (kind, ...rest) =>
      writeResult(kind, chosenDataFolder(options, context.cwd), ...rest);
    return await work({ context, runner, emit, dryRun, store });
  } finally {
    progress.end();
    // Neither a finished measurement nor an earlier error gives way to a failure to tidy up.
    if (opened && !context.signal.aborted) await trimCache().catch(unlessUnwritable).catch(warn);
    await runner.close().catch(warn);
    releaseCache(context.cache);
  }
}

export function coldRequest(tools: ToolRequest[], target: TargetRequest, config: Config, limits: RunLimits): Request {
  return { ...limits, ...QUICK_AND_COLD, tools, targets: [target], configs: [config] };
}

export async function planIn(
  { context, runner, emit }: Session,
  request: Request,
  store: StoreLocation = { kind: "folder" },
): Promise<Plan> {
  emit({ type: "resolving" });
  // The runner remembers both answers. A shim such as pyenv's is slow to give them, so the planner loads meanwhile.
  const asking = [runner.machineClass(), runner.interpreters(PYTHON)[Symbol.asyncIterator]().next()];
  const [{ makePlan }] = await Promise.all([import("../plan/plan.ts"), Promise.allSettled(asking)]);
  const say = (text: string): void => emit({ type: "note", text });
  return makePlan(request, { host: context, runner, store, start: context.now(), seed: randomInt(2 ** 32), say });
}

/** Repeats work that met a transient fault, and says so each time. */
export function retrying<T>({ runner, context, emit }: Session, name: string, work: () => Promise<T>): Promise<T> {
  const policy = runner.retryPolicy ?? DEFAULT_RETRY_POLICY;
  const say = ({ message }: Error): void => emit({ type: "note", text: `Trying ${name} again: ${message}` });
  return retry(work, policy, context.signal, say);
}

export function runLimitsOf({ timeout = TIMEOUT_SECONDS, maxMemory }: MeasuringOptions): RunLimits {
  return { timeoutSeconds: timeout, maxMemoryBytes: maxMemory };
}
