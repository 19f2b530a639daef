import { describeMachine } from "../../src/model/rules/machine-class.ts";
import type { MachineClass, Snapshot } from "../../src/model/schemas/machine.ts";
import { Drift } from "../errors.ts";
import type { Image, Runner, Sandbox } from "../runners/runner.ts";
import { Harness, OVERHEAD_SECONDS } from "./harness.ts";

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
  checkMachine?: MachineCheck;
}

export interface StartedSandbox {
  sandbox: Sandbox;
  harness: Harness;
  snapshot: Snapshot;
}

/** Lends a fresh sandbox of an image, and ends it afterwards. */
export async function inSandbox<T>(
  image: Image,
  { id, seconds, files, caches, maxMemoryBytes, checkMachine }: SandboxOptions,
  work: (ready: StartedSandbox) => Promise<T>,
): Promise<T> {
  const sandbox = await image.start({ cycle: id, lifetimeSeconds: Math.ceil(seconds) + 3 * OVERHEAD_SECONDS });
  try {
    const harness = new Harness(sandbox, maxMemoryBytes);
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
