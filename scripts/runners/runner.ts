import type { MachineClass, Snapshot } from "../../src/model/schemas/machine.ts";
import { Transient } from "../errors.ts";
import type { ProcessResult } from "../host/process.ts";
import type { Python } from "../host/python.ts";
import type { RetryPolicy } from "../host/retry.ts";
import type { Blame, Recipe } from "./recipe.ts";

/** Builds images and starts sandboxes. It knows nothing of checkers or scenarios. */
export interface Runner {
  /** How many sandboxes may run at once. */
  readonly concurrency: number;
  /** Whether a new sandbox may find its files in the page cache, so that a cold run must evict them. */
  readonly sharesPageCache: boolean;
  /** How often a build or a sandbox is tried, where the usual is too little. */
  readonly retryPolicy?: RetryPolicy;

  /** The class that a new plan records. Like `interpreters`, it works before `open` and bills nothing. */
  machineClass(): Promise<MachineClass>;
  /** The CPythons that images can have, best first for a wanted version such as 3.13. A local `path` comes first. */
  interpreters(wanted: string, path?: string): AsyncIterable<Interpreter>;
  /** How a sandbox's machine differs from the planned class, as phrases. */
  drift(planned: MachineClass, snapshot: Snapshot): string[];

  /** Takes the machine, or connects to the service. */
  open(): Promise<void>;
  /** Throws StepFailed when a step of the recipe fails, and Transient when another attempt may help. */
  build(recipe: Recipe, cycle?: string): Promise<Image>;
  /** Ends every sandbox that is left. Safe after a failed `open`. */
  close(): Promise<void>;
}

/** Its `path` is there if it is on this machine. */
export interface Interpreter extends Partial<Python> {
  version: string;
  /** uv's name for the platform whose wheels it takes; null for this machine. */
  platform: string | null;
  /** Whether it was offered first because the other side of a comparison has it. */
  shared?: boolean;
}

export interface Image {
  /** A hash of its content. */
  readonly id: string;
  start(options: { cycle: string; lifetimeSeconds: number }): Promise<Sandbox>;
}

export interface Sandbox {
  /** The folder that holds `workspace`, a fresh copy of the image's. */
  readonly root: string;
  /** The folder that the recipe's steps filled. */
  readonly image: string;
  /** The bare interpreter, outside the image's environment. */
  readonly python: string;
  /** The memory at which a checker is ended, where the platform would not do it in time. */
  readonly memoryBytes?: number;
  /** `stdin` is the request, for an operation of the harness. Throws Transient when the sandbox is lost or the time is up. */
  exec(argv: readonly string[], options: { stdin: string; timeoutSeconds: number }): Promise<ProcessResult>;
  end(): Promise<void>;
}

/** The platform says that it ended a whole sandbox for passing its memory limit. Transient unless a checker was running. */
export class OutOfMemory extends Transient {}

export class StepFailed extends Error {
  readonly blame: Blame;
  readonly log: string;

  constructor(blame: Blame, log: string) {
    super(`An image's ${blame} could not be installed.`);
    this.blame = blame;
    this.log = log;
  }
}
