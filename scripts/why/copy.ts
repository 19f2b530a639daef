// A sandbox whose files are changed between runs of a checker.

import { posix } from "node:path";
import { z } from "zod";
import { rounded } from "../../src/model/rules/statistics.ts";
import { usageOf } from "../../src/model/rules/why.ts";
import type { CheckedRun } from "../../src/model/schemas/why.ts";
import { argumentsOf, namesFiles, settingsNamedBy, withArguments } from "../catalog/arguments.ts";
import { CONFIG_FILES, checkerNamed } from "../catalog/index.ts";
import { Fault } from "../errors.ts";
import { Harness, OVERHEAD_SECONDS } from "../measure/harness.ts";
import { judge } from "../measure/judge.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { type PreparedSandbox, prepareRun, type RunLimits, sandboxOptionsOf } from "../measure/prepared-sandbox.ts";
import { runProbe } from "../measure/probe.ts";
import { logOf, runRecordSchema } from "../measure/run-record.ts";
import { inSandbox } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import type { PlannedSide } from "../paired/planned.ts";
import { installationOfSide } from "../paired/prepare.ts";
import { checkedBy } from "../plan/command.ts";
import type { Image } from "../runners/runner.ts";
import type { Budget } from "./budget.ts";
import { render, type SourceFile, sourceFileSchema, type Variant } from "./pieces.ts";

const EMPTY_FILE = "typeclock_empty.py";

export type Texts = ReadonlyMap<string, string>;
export type TrialRun = CheckedRun & { log: string };
/** At which a run is ended. */
export type TrialLimits = { seconds?: number; cpuSeconds?: number; bytes?: number };

export interface Copy extends PreparedSandbox {
  side: PlannedSide & { image: Image };
  budget: Budget;
  /** The Python files with their pieces, and the checkers' settings beside them. They are empty until `outline`. */
  files: SourceFile[];
  settings: Record<string, string>;
  /** What the workspace holds, of the files that were read or written. */
  texts: Texts;
}

/** Without the probe, which a checker that hangs or crashes cannot pass. An empty image has none of the target's code. */
export async function install(
  session: Session,
  side: PlannedSide,
  limits: RunLimits,
  { isEmpty = false } = {},
): Promise<Copy["side"]> {
  const usual = installationOfSide(side, session.context.cache);
  const recipe = { ...usual.recipe, source: { kind: "empty" } } as const;
  const { image, failure } = await prepareChecker(
    { ...session, emit: (event) => event.type !== "probing" && session.emit(event) },
    isEmpty ? { ...usual, name: `${side.label} on the reproducer`, recipe } : usual,
    { ...side, sandbox: sandboxOptionsOf(side, { ...limits, id: side.id }) },
  );
  if (!image) throw new Fault(`${side.label} cannot be run: ${failure.reason}.`);
  return { ...side, image };
}

export function inCopy<T>(side: Copy["side"], budget: Budget, work: (copy: Copy) => Promise<T>): Promise<T> {
  const options = sandboxOptionsOf(side, { ...budget.limits, id: side.id });
  return inSandbox(side.image, { ...options, seconds: options.seconds + budget.seconds }, async (started) => {
    // A run on other code may end either way. Whatever a result rests on is proved.
    const prepared = await prepareRun(started, side, budget.limits.timeoutSeconds, side.target.own ? [0, 1] : []);
    return work({ ...prepared, side, budget, files: [], settings: {}, texts: new Map() });
  });
}

export async function outline(copy: Copy): Promise<SourceFile[]> {
  const { harness, sandbox, checker, side } = copy;
  const { paths, importable = [], notebooks } = layoutOf(copy);
  const named = posix.normalize(settingsNamedBy(checker, argumentsOf(checker, side.command.argv)) ?? ".");
  const request = {
    root: sandbox.root,
    image: sandbox.image,
    paths: [...paths, ...importable],
    notebooks: notebooks !== undefined && checker.readsNotebooks(side.tool.version),
    follows: side.config === "own",
    settings: [...CONFIG_FILES, ...(/^(\.\.|\/)/.test(named) ? [] : [named])],
  };
  const schema = z.object({ files: z.array(sourceFileSchema), settings: z.record(z.string(), z.string()) });
  Object.assign(copy, await harness.call("why.outline", schema, request, 10 * OVERHEAD_SECONDS));
  copy.texts = new Map(copy.files.map(({ name, text }) => [name, text]));
  return copy.files;
}

function layoutOf({ checker, side: { tool, config, target } }: Copy): ReturnType<typeof checkedBy> {
  if (config !== "own" || !target.own) return checkedBy(checker, tool.version, target);
  const { paths, roots = [] } = target.own;
  // What lies outside the working folder has no name in a reproducer.
  const inside = [...paths, ...roots.filter((root) => root !== ".")].filter((path) => !path.startsWith(".."));
  return { paths: inside, namespaces: false, notebooks: { files: 0, otherPaths: inside } };
}

/** A file that was written before, and that is not among the `texts`, is deleted. */
export async function write(copy: Copy, texts: Texts): Promise<void> {
  const changed = [...copy.texts.keys(), ...texts.keys()].filter((name) => copy.texts.get(name) !== texts.get(name));
  const files = Object.fromEntries(changed.map((name) => [name, texts.get(name) ?? null]));
  copy.texts = texts;
  await copy.harness.call("why.rewrite", z.null(), { root: copy.sandbox.root, files });
}

export function runVariant(copy: Copy, variant: Variant, limits?: TrialLimits): Promise<TrialRun> {
  return runFiles(copy, render(copy.files, variant), variant.checked, limits);
}

/** Runs the checker without a cache. */
export async function runFiles(
  copy: Copy,
  texts: Texts,
  checked: Variant["checked"],
  limits: TrialLimits = {},
  given = copy.side.command,
): Promise<TrialRun> {
  const { harness, sandbox, checker, limitSeconds, side, budget } = copy;
  const isEmpty = checked?.length === 0;
  const argv = checked ? argvFor({ ...side, command: given }, isEmpty ? [EMPTY_FILE] : checked) : given.argv;
  const wanted = Math.min(limits.seconds ?? Infinity, budget.hangSeconds, limitSeconds);
  const seconds = Math.min(wanted, budget.secondsLeft());
  const bytes = Math.ceil(Math.min(limits.bytes ?? Infinity, harness.memoryBytes ?? Infinity));
  const command = { ...harness.commandOf({ ...given, argv }, seconds), max_memory: bytes < Infinity ? bytes : null };
  await write(copy, isEmpty ? new Map([...texts, [EMPTY_FILE, ""]]) : texts);
  const request = { root: sandbox.root, command, cpu_limit: limits.cpuSeconds };
  const record = await harness.call("why.trial", runRecordSchema, request, seconds);
  budget.count(record);
  if (record.killed?.limit === seconds && seconds < wanted) throw budget.spent();
  return {
    seconds: rounded(record.seconds),
    cpuSeconds: rounded(record.cpuSeconds),
    peakBytes: record.peakInflated ? null : record.peakBytes,
    failure: judge(checker, record, harness.scrub),
    probe: null,
    log: harness.scrub(logOf(record.output)),
  };
}

/** The side's command, pointed at other files. */
export function argvFor({ tool, command: { argv } }: PlannedSide, checked: readonly string[]): string[] {
  const checker = checkerNamed(tool.name);
  const paths = checked.map((path) => path.replace(/^[-@]/, "./$&"));
  return withArguments(checker, argv, (argument) => namesFiles(checker, argument), paths);
}

/** A run that finished gets its proof: the probe, in a fresh sandbox that holds the same variant. */
export async function proved({ side, files, budget }: Copy, run: CheckedRun, variant?: Variant): Promise<CheckedRun> {
  if (run.failure) return run;
  class CountingHarness extends Harness {
    override async once(...request: Parameters<Harness["once"]>): ReturnType<Harness["once"]> {
      const reply = await super.once(...request);
      budget.count(reply.runs[0]);
      return reply;
    }
  }
  const { limits } = budget;
  const seconds = Math.min(limits.timeoutSeconds, budget.secondsLeft());
  return inSandbox(side.image, sandboxOptionsOf(side, { ...limits, id: side.id }), async (started) => {
    const harness = new CountingHarness(started.sandbox, limits.maxMemoryBytes);
    const request = { root: started.sandbox.root, files: Object.fromEntries(variant ? render(files, variant) : []) };
    const edit = (): Promise<null> => harness.call("why.rewrite", z.null(), request);
    const { probe, failure } = await runProbe({ ...started, harness }, side, seconds, { edit });
    if (failure?.outcome === "timed-out" && seconds < limits.timeoutSeconds) throw budget.spent();
    return { ...usageOf(run), failure, probe };
  });
}
