// A sandbox whose files are changed between runs of a checker.

import { posix } from "node:path";
import { z } from "zod";
import { rounded } from "../../src/model/rules/statistics.ts";
import { usageOf } from "../../src/model/rules/why.ts";
import type { Command } from "../../src/model/schemas/plan.ts";
import type { CheckedRun } from "../../src/model/schemas/why.ts";
import { argumentsOf, namesFiles, settingsNamedBy, withArguments } from "../catalog/arguments.ts";
import { CONFIG_FILES, checkerNamed } from "../catalog/index.ts";
import { Fault } from "../errors.ts";
import { Harness, OVERHEAD_SECONDS } from "../measure/harness.ts";
import { judge } from "../measure/judge.ts";
import { type PreparedSandbox, prepareRun, sandboxOptionsOf } from "../measure/prepared-sandbox.ts";
import { runProbe } from "../measure/probe.ts";
import { logOf, runRecordSchema } from "../measure/run-record.ts";
import { inSandbox } from "../measure/sandbox.ts";
import type { PlannedSide } from "../paired/planned.ts";
import { checkedBy } from "../plan/command.ts";
import type { Image, Sandbox } from "../runners/runner.ts";
import type { Budget } from "./budget.ts";
import { sourceFileSchema } from "./pieces.ts";

const EMPTY_FILE = "typeclock_empty.py";

export type Texts = ReadonlyMap<string, string>;

export interface InstalledSide {
  planned: PlannedSide;
  image: Image;
}

/** At which a run is ended. */
export interface TrialLimits {
  seconds?: number;
  cpuSeconds?: number;
  bytes?: number;
}

export interface TrialRun extends CheckedRun {
  log: string;
}

const outlineSchema = z.object({ files: z.array(sourceFileSchema), settings: z.record(z.string(), z.string()) });

export function inCopy<T>(side: InstalledSide, budget: Budget, work: (copy: Copy) => Promise<T>): Promise<T> {
  const { planned, image } = side;
  const options = sandboxOptionsOf(planned, { ...budget.limits, id: planned.id });
  // A run on other code may end either way. Whatever a result rests on is proved.
  const quietExits = planned.target.own ? [0, 1] : [];
  return inSandbox(image, { ...options, seconds: options.seconds + budget.seconds }, async (started) =>
    work(new Copy(side, await prepareRun(started, planned, budget.limits.timeoutSeconds, quietExits), budget)),
  );
}

export class Copy {
  readonly side: InstalledSide;
  readonly prepared: PreparedSandbox;
  readonly #budget: Budget;
  /** What the workspace holds, of the files that were read or written. */
  #texts: Texts = new Map();

  constructor(side: InstalledSide, prepared: PreparedSandbox, budget: Budget) {
    this.side = side;
    this.prepared = prepared;
    this.#budget = budget;
  }

  /** The Python files with their pieces, and the checkers' settings beside them. */
  async outline(): Promise<z.infer<typeof outlineSchema>> {
    const { harness, sandbox, checker } = this.prepared;
    const { paths, importable = [], notebooks } = layoutOf(this.side.planned);
    const { config, command } = this.side.planned;
    const named = posix.normalize(settingsNamedBy(checker, argumentsOf(checker, command.argv)) ?? ".");
    const request = {
      root: sandbox.root,
      image: sandbox.image,
      paths: [...paths, ...importable],
      notebooks: notebooks !== undefined && checker.readsNotebooks(this.side.planned.tool.version),
      follows: config === "own",
      settings: [...CONFIG_FILES, ...(/^(\.\.|\/)/.test(named) ? [] : [named])],
    };
    const outline = await harness.call("why.outline", outlineSchema, request, 10 * OVERHEAD_SECONDS);
    this.#texts = new Map(outline.files.map(({ name, text }) => [name, text]));
    return outline;
  }

  async write(texts: Texts): Promise<void> {
    const { harness, sandbox } = this.prepared;
    await harness.call("why.rewrite", z.null(), { root: sandbox.root, files: this.#changeTo(texts) });
  }

  /** Runs the checker without a cache. A file that an earlier run had, and that is not among the `texts`, is deleted. */
  async run(
    texts: Texts,
    checked: readonly string[] | null,
    limits: TrialLimits = {},
    given: Command = this.side.planned.command,
  ): Promise<TrialRun> {
    const { harness, sandbox, checker, limitSeconds } = this.prepared;
    const isEmpty = checked?.length === 0;
    const argv = argvFor({ ...this.side.planned, command: given }, isEmpty ? [EMPTY_FILE] : checked);
    const wanted = Math.min(limits.seconds ?? Infinity, this.#budget.hangSeconds, limitSeconds);
    const seconds = Math.min(wanted, this.#budget.secondsLeft());
    const bytes = Math.min(limits.bytes ?? Infinity, harness.memoryBytes ?? Infinity);
    const command = harness.commandOf({ ...given, argv }, seconds);
    await this.write(isEmpty ? new Map([...texts, [EMPTY_FILE, ""]]) : texts);
    const request = {
      root: sandbox.root,
      command: { ...command, max_memory: Number.isFinite(bytes) ? Math.ceil(bytes) : null },
      cpu_limit: limits.cpuSeconds,
    };
    const record = await harness.call("why.trial", runRecordSchema, request, seconds);
    this.#budget.count(record);
    if (record.killed?.limit === seconds && seconds < wanted) throw this.#budget.spent();
    return {
      seconds: rounded(record.seconds),
      cpuSeconds: rounded(record.cpuSeconds),
      peakBytes: record.peakInflated ? null : record.peakBytes,
      failure: judge(checker, record, harness.scrub),
      probe: null,
      log: harness.scrub(logOf(record.output)),
    };
  }

  #changeTo(texts: Texts): Record<string, string | null> {
    const gone = [...this.#texts.keys()].filter((name) => !texts.has(name)).map((name) => [name, null] as const);
    const changed = [...texts].filter(([name, text]) => this.#texts.get(name) !== text);
    this.#texts = texts;
    return Object.fromEntries<string | null>([...gone, ...changed]);
  }
}

function layoutOf({ tool, config, target }: PlannedSide): ReturnType<typeof checkedBy> {
  if (config !== "own" || !target.own) return checkedBy(checkerNamed(tool.name), tool.version, target);
  const { paths, roots = [] } = target.own;
  // What lies outside the working folder has no name in a reproducer.
  const inside = [...paths, ...roots.filter((root) => root !== ".")].filter((path) => !path.startsWith(".."));
  return { paths: inside, namespaces: false, notebooks: { files: 0, otherPaths: inside } };
}

/** The side's command, pointed at other files. */
export function argvFor({ tool, command: { argv } }: PlannedSide, checked: readonly string[] | null): string[] {
  if (checked === null) return argv;
  const checker = checkerNamed(tool.name);
  const paths = checked.map((path) => path.replace(/^[-@]/, "./$&"));
  return withArguments(checker, argv, (argument) => namesFiles(checker, argument), paths);
}

/** A run that finished gets its proof: the probe, in a fresh sandbox in which some files have other texts. */
export async function proved(side: InstalledSide, texts: Texts, run: CheckedRun, budget: Budget): Promise<CheckedRun> {
  if (run.failure) return { ...usageOf(run), failure: run.failure, probe: null };
  const [{ planned, image }, { limits }] = [side, budget];
  const seconds = Math.min(limits.timeoutSeconds, budget.secondsLeft());
  return inSandbox(image, sandboxOptionsOf(planned, { ...limits, id: planned.id }), async (started) => {
    const harness = new CountingHarness(started.sandbox, budget);
    const request = { root: started.sandbox.root, files: Object.fromEntries(texts) };
    const edit = (): Promise<null> => harness.call("why.rewrite", z.null(), request);
    const { probe, failure } = await runProbe({ ...started, harness }, planned, seconds, { edit });
    if (failure?.outcome === "timed-out" && seconds < limits.timeoutSeconds) throw budget.spent();
    return { ...usageOf(run), failure, probe };
  });
}

export function refuseUnproven(label: string, { failure }: CheckedRun): void {
  if (failure?.outcome === "plugin-failed")
    throw new Fault(`A plugin stops ${label}, so there is no cost to explain: ${failure.reason}.`);
  if (failure?.outcome !== "incomplete") return;
  throw new Fault(`${label} does not check this code, so there is no cost to explain: it ${failure.reason}.`);
}

/** Counts the probe's runs. */
class CountingHarness extends Harness {
  readonly #budget: Budget;

  constructor(sandbox: Sandbox, budget: Budget) {
    super(sandbox, budget.limits.maxMemoryBytes);
    this.#budget = budget;
  }

  override async once(...request: Parameters<Harness["once"]>): ReturnType<Harness["once"]> {
    const reply = await super.once(...request);
    this.#budget.count(reply.runs[0]);
    return reply;
  }
}
