import { describeMachine } from "../../src/model/rules/machine-class.ts";
import type { Config } from "../../src/model/schemas/axes.ts";
import type { MachineClass, Snapshot } from "../../src/model/schemas/machine.ts";
import type { Probe } from "../../src/model/schemas/manifest.ts";
import type { Build } from "../../src/model/schemas/paired.ts";
import type { Command, Pair, Plan } from "../../src/model/schemas/plan.ts";
import type { Checker } from "../catalog/checker.ts";
import { checkerNamed } from "../catalog/index.ts";
import { Drift } from "../errors.ts";
import { type ToolOnTarget, toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Image, Runner, Sandbox } from "../runners/runner.ts";
import { Harness, OVERHEAD_SECONDS } from "./harness.ts";
import type { Rules } from "./judge.ts";
import type { SandboxResult } from "./run-record.ts";
import { type RunLimits, retrying, type Session } from "./session.ts";

/** Throws if a sandbox is on the wrong machine, before anything runs there. */
type MachineCheck = (snapshot: Snapshot) => void;

export interface SandboxOptions {
  /** Of the cycle or other measurement that the sandbox belongs to. */
  id: string;
  /** The most that its checkers may take in all. */
  seconds: number;
  /** Written into the workspace, by name. */
  files: Record<string, string>;
  /** What a checker leaves behind, and a new sandbox must not hold. */
  caches: readonly string[];
  /** In place of the sandbox's own limit. */
  maxMemoryBytes?: number;
  /** The values of the variables that a command has as `SECRET`. */
  secrets?: Record<string, string>;
  checkMachine?: MachineCheck;
}

export interface StartedSandbox {
  sandbox: Sandbox;
  harness: Harness;
  snapshot: Snapshot;
}

/** One command of one tool on one target. */
export interface CheckerRun extends ToolOnTarget, Pick<SandboxOptions, "id" | "secrets"> {
  config: Config;
  command: Command;
  limits: RunLimits;
  /** What the user calls it, and a file that stands in for the release. */
  label?: string;
  build?: (Build & { path: string }) | null;
}

/** All that a sandbox needs to know of it. */
export type Subject = Omit<CheckerRun, "pair" | "target" | "config">;

/** A sandbox in which that command can be timed. */
export interface PreparedSandbox extends StartedSandbox {
  run: CheckerRun;
  checker: Checker & Rules;
  /** For one run. */
  limitSeconds: number;
}

/** A checker that is installed and proved, for any number of sandboxes. */
export interface Proved<Run = CheckerRun> {
  run: Run;
  /** Null once it has failed. */
  image: Image | null;
  proof: SandboxResult;
}

/** Lends a fresh sandbox of an image, and ends it afterwards. */
export async function inSandbox<T>(
  image: Image,
  { id, seconds, files, caches, maxMemoryBytes, secrets, checkMachine }: SandboxOptions,
  work: (ready: StartedSandbox) => Promise<T>,
): Promise<T> {
  const sandbox = await image.start({ cycle: id, lifetimeSeconds: Math.ceil(seconds) + 3 * OVERHEAD_SECONDS });
  try {
    const harness = new Harness(sandbox, maxMemoryBytes, secrets);
    const snapshot = { ...(await harness.prepare(files, caches)), image: image.id };
    checkMachine?.(snapshot);
    return await work({ sandbox, harness, snapshot });
  } finally {
    await sandbox.end();
  }
}

/** Throws Drift unless a sandbox has the planned class and CPython. */
export function driftCheck(runner: Runner, planned: MachineClass, python: string, advice: string): MachineCheck {
  return (snapshot) => {
    const differences = runner.drift(planned, snapshot);
    if (snapshot.python !== python) differences.push(`CPython is ${snapshot.python}, not ${python}`);
    if (differences.length === 0) return;
    throw new Drift(
      `The machine class has drifted. The plan is for ${describeMachine(planned)}, but ${differences.join(", and ")}. ${advice}`,
    );
  };
}

/** For a sandbox in which the checker runs at most `runs` times. */
export function sandboxOptionsOf({ id, tool, command, limits, secrets }: Subject, runs: number = 1): SandboxOptions {
  const [{ caches }, { timeoutSeconds, maxMemoryBytes }] = [checkerNamed(tool.name), limits];
  return { id, seconds: runs * timeoutSeconds, files: command.files, caches, maxMemoryBytes, secrets };
}

export function checkerRunsOf(plan: Plan, config: Config, pairs: readonly Pair[] = plan.pairs): CheckerRun[] {
  return pairs.flatMap((pair) => {
    const command = pair.commands[config];
    return command ? { ...toolOnTargetOf(plan, pair), id: plan.id, config, command, limits: plan.protocol } : [];
  });
}

/** A run counts without its closing line if it ends as the `probe` did, since the project's settings then hide that line. */
export async function prepareRun(
  started: StartedSandbox,
  run: CheckerRun,
  probe?: Probe | null,
): Promise<PreparedSandbox> {
  if (run.config === "own") {
    await started.harness.restoreProject(run.target);
    await started.harness.write(run.command.files);
  }
  const quietExits = probe?.quietExit === undefined ? [] : [probe.quietExit];
  const checker = { ...checkerNamed(run.tool.name), quietExits };
  return { ...started, run, checker, limitSeconds: run.limits.timeoutSeconds };
}

/** Lends each checker a sandbox for at most `runs` runs, and starts anew if one is lost. One that has failed gets none. */
export function inSandboxes<T>(
  session: Session,
  checkers: readonly Proved[],
  { name, runs }: { name: string; runs?: number },
  work: (sandboxes: (PreparedSandbox | undefined)[]) => Promise<T>,
): Promise<T> {
  function open(opened: (PreparedSandbox | undefined)[]): Promise<T> {
    const next = checkers[opened.length];
    if (!next) return work(opened);
    const { run, image, proof } = next;
    if (!image) return open([...opened, undefined]);
    return inSandbox(image, sandboxOptionsOf(run, runs), async (started) =>
      open([...opened, await prepareRun(started, run, proof.probe)]),
    );
  }
  return retrying(session, name, () => open([]));
}
