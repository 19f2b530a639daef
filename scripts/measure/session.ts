import { randomInt } from "node:crypto";
import { PYTHON } from "../../src/model/rules/methodology.ts";
import type { Plan, StoreLocation } from "../../src/model/schemas/plan.ts";
import { cacheLimit, keepWithinLimit } from "../cache/limit.ts";
import { describeTrim } from "../cache/report.ts";
import { chosenDataFolder } from "../data/data-folder.ts";
import { messageOf } from "../errors.ts";
import { holdCache, releaseCache, unlessUnwritable } from "../host/cache-lock.ts";
import type { Context } from "../host/context.ts";
import { DEFAULT_RETRY_POLICY, retry } from "../host/retry.ts";
import type { Request } from "../plan/request.ts";
import { createRunner, type RunnerName } from "../runners/index.ts";
import type { Runner } from "../runners/runner.ts";
import { Progress } from "../terminal/progress.ts";
import { displayOn } from "./display.ts";
import type { Listener } from "./events.ts";

/** What a measurement of any kind works with, from its plan to its result. */
export interface Session {
  context: Context;
  runner: Runner;
  emit: Listener;
}

interface SessionOptions {
  runner?: RunnerName;
  dryRun?: boolean;
  /** Shows a line for each checker, in place of one for each sandbox. */
  brief?: boolean;
  observe?: Listener;
}

/** Lends a runner, and shows the events. For a dry run the runner stays closed, so nothing is locked or billed. */
export async function inSession<T>(
  context: Context,
  { runner: name = "local", dryRun = false, brief = false, observe }: SessionOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const runner = await createRunner(name, context);
  const progress = new Progress(context.stderr, context.env.TERM);
  const limitBytes = cacheLimit(context.env);
  const display = displayOn(progress, brief);
  const emit: Listener = (event) => {
    display(event);
    observe?.(event);
  };
  const warn = (error: unknown): void => emit({ type: "warning", text: messageOf(error) });
  let opened = false;
  try {
    if (!dryRun) await runner.open();
    opened = !dryRun;
    await holdCache(context);
    return await work({ context, runner, emit });
  } finally {
    progress.end();
    // Neither a finished measurement nor an earlier error gives way to a failure to tidy up.
    if (opened && !context.signal.aborted)
      await trimCache(context, limitBytes, emit).catch(unlessUnwritable).catch(warn);
    await runner.close().catch(warn);
    releaseCache(context.cache);
  }
}

/** After the last timed run, and while the machine is still ours, so that it disturbs no times. */
async function trimCache(context: Context, limitBytes: number, emit: Listener): Promise<void> {
  const gone = await keepWithinLimit(context, limitBytes, [chosenDataFolder({}, context.cwd).manifests]);
  if (gone.length > 0) emit({ type: "note", text: describeTrim(gone, limitBytes) });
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
  return retry(work, policy, context.signal, ({ message }) => emit({ type: "retrying", name, reason: message }));
}
