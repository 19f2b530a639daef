// A sandbox whose files are changed between runs of a checker.

import { posix } from "node:path";
import { z } from "zod";
import { rounded } from "../../src/model/rules/statistics.ts";
import { usageOf } from "../../src/model/rules/why.ts";
import type { CheckedRun } from "../../src/model/schemas/why.ts";
import { argumentsOf, namesFiles, settingsNamedBy, withArguments } from "../catalog/arguments.ts";
import { CONFIG_FILES, checkerNamed } from "../catalog/index.ts";
import { Fault } from "../errors.ts";
import { OVERHEAD_SECONDS } from "../measure/harness.ts";
import { installationOf } from "../measure/install.ts";
import { judge } from "../measure/judge.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { runProbe } from "../measure/probe.ts";
import { logOf, runRecordSchema } from "../measure/run-record.ts";
import { inSandbox, type PreparedSandbox, prepareRun, sandboxOptionsOf } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import type { PlannedSide } from "../paired/planned.ts";
import { checkedBy } from "../plan/command.ts";
import type { Image } from "../runners/runner.ts";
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
export async function install(session: Session, side: PlannedSide, { isEmpty = false } = {}): Promise<Copy["side"]> {
  const usual = installationOf(side, session.context.cache);
  const recipe = { ...usual.recipe, source: { kind: "empty" } } as const;
  const installation = isEmpty ? { ...usual, name: `${side.label} on the reproducer`, recipe } : usual;
  const { image, proof } = await prepareChecker(session, { ...side, installation });
  if (!image) throw new Fault(`${side.label} cannot be run: ${proof.failure.reason}.`);
  return { ...side, image };
}

export function inCopy<T>(side: Copy["side"], budget: Budget, work: (copy: Copy) => Promise<T>): Promise<T> {
  const options = sandboxOptionsOf(side);
  return inSandbox(side.image, { ...options, seconds: options.seconds + budget.seconds }, async (started) => {
    // A run on other code may end either way. Whatever a result rests on is proved.
    const prepared = await prepareRun(started, side);
    const checker = { ...prepared.checker, quietExits: side.target.own ? [0, 1] : [] };
    return work({ ...prepared, checker, side, budget, files: [], settings: {}, texts: new Map() });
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
  const { limits } = side;
  const seconds = Math.min(limits.timeoutSeconds, budget.secondsLeft());
  return inSandbox(side.image, sandboxOptionsOf(side), async (started) => {
    started.harness.onRun = (each): void => budget.count(each);
    const request = { root: started.sandbox.root, files: Object.fromEntries(variant ? render(files, variant) : []) };
    const edit = (): Promise<null> => started.harness.call("why.rewrite", z.null(), request);
    const { probe, failure } = await runProbe(started, { ...side, limits: { timeoutSeconds: seconds } }, { edit });
    if (failure?.outcome === "timed-out" && seconds < limits.timeoutSeconds) throw budget.spent();
    return { ...usageOf(run), failure, probe };
  });
}

export class BudgetSpent extends Fault {}

/** The time that a search has left, and what its runs have cost. */
export class Budget {
  runs = 0;
  cpuSeconds = 0;
  /** No run goes on for longer. */
  hangSeconds = Infinity;
  /** Beyond the end, for the few runs without which all the others would be lost. */
  graceSeconds = 0;
  readonly seconds: number;
  readonly #now: () => Date;
  readonly #end: number;

  constructor(seconds: number, now: () => Date) {
    this.seconds = seconds;
    this.#now = now;
    this.#end = now().getTime() + 1000 * seconds;
  }

  /** Throws if there are none. */
  secondsLeft(): number {
    const left = (this.#end - this.#now().getTime()) / 1000 + this.graceSeconds;
    if (left <= 0) throw this.spent();
    return left;
  }

  spent(): BudgetSpent {
    return new BudgetSpent(`The --budget of ${this.seconds} s was used up.`);
  }

  count({ cpuSeconds }: { cpuSeconds?: number | undefined }): void {
    this.runs++;
    this.cpuSeconds += cpuSeconds ?? 0;
  }
}
