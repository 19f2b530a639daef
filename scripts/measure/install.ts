import { TARGETS } from "../../src/model/rules/methodology.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { fetchedFor, type PlannedTarget } from "../../src/model/schemas/plan.ts";
import { DiskFull, Fault, TargetUnfetchable, Transient } from "../errors.ts";
import { redact, saysUnreachable, summarize } from "../packages/uv-log.ts";
import { snapshotFolder } from "../plan/folder/snapshot.ts";
import type { ToolOnTarget } from "../plan/tool-on-target.ts";
import type { Recipe } from "../runners/recipe.ts";
import { type Image, type Runner, StepFailed } from "../runners/runner.ts";
import { quoted } from "./judge.ts";
import { excerptOf, logOf, NO_RESULT, type SandboxResult } from "./run-record.ts";
import type { CheckerRun } from "./sandbox.ts";
import { retrying, type Session } from "./session.ts";

/** The result of a tool that cannot be installed. */
type Uninstalled = SandboxResult & { failure: Failure };

export interface Installation {
  /** For the progress display, such as "ty on rich". */
  name: string;
  /** Of the measurement that needs it. */
  id: string;
  target: string;
  recipe: Recipe;
  /** The resolver's reason, if the tool has no lock. */
  unresolved: string | null;
}

export function installationOf(run: Omit<CheckerRun, "config" | "command">, cache: string): Installation {
  const { id, pair, label, build } = run;
  const name = label ? `${label} on ${run.target.label}` : `${pair.tool} on ${pair.target}`;
  const wheel = build?.kind === "wheel" ? { path: build.path, sha256: build.sha256 } : undefined;
  return { name, id, target: pair.target, recipe: { ...recipeOf(run, cache), wheel }, unresolved: pair.unresolved };
}

/** Builds an image, or returns the result of a tool that cannot be installed. */
export async function installChecker(session: Session, installation: Installation): Promise<Image | Uninstalled> {
  const { name, id, target, recipe, unresolved } = installation;
  if (unresolved !== null) return installFailure(unresolved);
  session.emit({ type: "status", text: `Preparing the image of ${name}` });
  return retrying(session, name, () => buildImage(session.runner, recipe, target, id));
}

export function recipeOf({ pair, target }: ToolOnTarget, cache: string): Recipe {
  const { version, runsCode = false } = target.environment ?? {};
  const environment = version === undefined ? undefined : { path: snapshotFolder(cache, version), runsCode };
  const source = sourceOf(target, cache);
  return { python: target.python, source, environment, dependencies: fetchedFor(target), tool: pair.lock };
}

function sourceOf(target: PlannedTarget, cache: string): Recipe["source"] {
  const { kind, name, version, wheel, paths, importable = [], own } = target;
  // A target that is only checked with its own settings has no other workspace.
  const path = version === own?.version ? undefined : snapshotFolder(cache, version);
  if (kind === "folder") return { kind, path, own: own && snapshotFolder(cache, own.copy ?? own.version) };
  const without = TARGETS.find((each) => each.name === name)?.without ?? [];
  return { kind: "wheel", wheel, paths: [...paths, ...importable], without };
}

function installFailure(log: string): Uninstalled {
  const failure = { outcome: "install-failed", reason: `could not be installed${quoted(summarize(log))}` } as const;
  return { ...NO_RESULT, failure, log: logOf(excerptOf(redact(log))) };
}

/** Only a tool that cannot be installed is a result. Any other failure is not the tool's, and is thrown. */
export async function buildImage(
  runner: Runner,
  recipe: Recipe,
  target: string,
  cycle?: string,
): Promise<Image | Uninstalled> {
  try {
    return await runner.build(recipe, cycle);
  } catch (error) {
    if (!(error instanceof StepFailed)) throw error;
    const { blame, log } = error;
    if (DiskFull.isIn(log)) throw new DiskFull("TYPECLOCK_CACHE");
    if (blame === "target") {
      const fault = new TargetUnfetchable(
        `The target ${target} cannot be fetched. Check the index and try again. uv said: ${summarize(log)}`,
      );
      throw saysUnreachable(log) ? new Transient(fault.message, { cause: fault }) : fault;
    }
    if (saysUnreachable(log))
      throw new Transient(`The package index cannot be reached. Check the network. uv said: ${summarize(log)}`);
    if (blame === "tool") return installFailure(log);
    throw new Fault(`An image for ${target} could not be built: ${redact(log.trim().split("\n").slice(-3).join(" "))}`);
  }
}
