import type { Config } from "../../src/model/schemas/axes.ts";
import type { Probe } from "../../src/model/schemas/manifest.ts";
import type { Command, Tool } from "../../src/model/schemas/plan.ts";
import type { Checker } from "../catalog/checker.ts";
import { checkerNamed } from "../catalog/index.ts";
import type { ToolOnTarget } from "../plan/tool-on-target.ts";
import type { Rules } from "./judge.ts";
import type { SandboxOptions, StartedSandbox } from "./sandbox.ts";

/** One command of one tool on one target. */
export interface CheckerRun extends ToolOnTarget {
  config: Config;
  command: Command;
}

/** A sandbox in which that command can be timed. */
export interface PreparedSandbox extends StartedSandbox {
  run: CheckerRun;
  checker: Checker & Rules;
  /** For one run. */
  limitSeconds: number;
}

/** For one run of a checker. */
export interface RunLimits {
  timeoutSeconds: number;
  maxMemoryBytes?: number;
}

/** For a sandbox in which the checker runs at most `runs` times. `id` is of the measurement. */
export function sandboxOptionsOf(
  { tool, command }: Pick<CheckerRun, "command"> & { tool: Pick<Tool, "name"> },
  { id, runs = 1, timeoutSeconds, maxMemoryBytes }: RunLimits & { id: string; runs?: number },
): SandboxOptions {
  const { caches } = checkerNamed(tool.name);
  return { id, seconds: runs * timeoutSeconds, files: command.files, caches, maxMemoryBytes };
}

/** `quietExits` are the exit codes with which a run counts though the project's settings hide its closing line. */
export async function prepareRun(
  started: StartedSandbox,
  run: CheckerRun,
  limitSeconds: number,
  quietExits: readonly number[] = [],
): Promise<PreparedSandbox> {
  if (run.config === "own") {
    await started.harness.restoreProject(run.target);
    await started.harness.write(run.command.files);
  }
  return { ...started, run, checker: { ...checkerNamed(run.tool.name), quietExits }, limitSeconds };
}

export function quietExitsOf(probe: Probe | null | undefined): number[] {
  return probe?.quietExit === undefined ? [] : [probe.quietExit];
}
