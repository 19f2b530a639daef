import type { MeasuredSide } from "../../src/model/schemas/paired.ts";
import { targetSchema, versionsOf } from "../../src/model/schemas/plan.ts";
import { type Installation, installationOf } from "../measure/install.ts";
import { prepareChecker } from "../measure/prepare.ts";
import {
  type PreparedSandbox,
  prepareRun,
  quietExitsOf,
  type RunLimits,
  sandboxOptionsOf,
} from "../measure/prepared-sandbox.ts";
import { runProbe } from "../measure/probe.ts";
import { NO_RESULT, type SandboxResult } from "../measure/result.ts";
import { inSandbox } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import type { Image } from "../runners/runner.ts";
import type { PlannedSide } from "./planned.ts";

/** A side that is installed and probed, for any number of comparisons. */
export interface PreparedSide {
  planned: PlannedSide;
  /** Null if it could not be installed, or failed its probe. */
  image: Image | null;
  /** Its `failure` says why it cannot be timed, if it cannot. */
  measured: MeasuredSide;
  /** What its probe took, which is about the length of a run. */
  probeSeconds: number;
}

export function installationOfSide(planned: PlannedSide, cache: string): Installation {
  const { id, label, target, build } = planned;
  const { recipe, ...installation } = installationOf(planned, id, cache);
  const wheel = build?.kind === "wheel" ? { path: build.path, sha256: build.sha256 } : undefined;
  return { ...installation, name: `${label} on ${target.label}`, recipe: { ...recipe, wheel } };
}

/** A checker's failure is a result, and is not thrown. */
export async function prepareSide(session: Session, planned: PlannedSide, limits: RunLimits): Promise<PreparedSide> {
  const { image, ...result } = await prepareChecker(session, installationOfSide(planned, session.context.cache), {
    ...planned,
    sandbox: sandboxOptionsOf(planned, { ...limits, id: planned.id }),
    work: (started) => runProbe(started, planned, limits.timeoutSeconds, { warm: planned.scenario === "warm" }),
  });
  const measured = measuredOf(planned, result, limits.timeoutSeconds);
  return { planned, image, measured, probeSeconds: result.checkerSeconds };
}

/** A side that need not run. */
export function idleSide(planned: PlannedSide): PreparedSide {
  return { planned, image: null, measured: measuredOf(planned, NO_RESULT, 0), probeSeconds: 0 };
}

/** Lends a side a sandbox of its own, for at most `runs` runs. A side that has failed gets none. */
export function inSideSandbox<T>(
  { planned, image, measured }: PreparedSide,
  limits: RunLimits & { runs?: number },
  work: (prepared: PreparedSandbox | undefined) => Promise<T>,
): Promise<T> {
  if (!image) return work(undefined);
  return inSandbox(image, sandboxOptionsOf(planned, { ...limits, id: planned.id }), async (started) =>
    work(await prepareRun(started, planned, limits.timeoutSeconds, quietExitsOf(measured.probe))),
  );
}

/** No path of this machine is kept: a build is known by its file's name and hash. */
function measuredOf(planned: PlannedSide, { probe, failure, log }: SandboxResult, limitSeconds: number): MeasuredSide {
  const { label, tool, pair, target, targetOptions: options, revision, build, command } = planned;
  const { version: copied, unfollowed } = target.environment ?? {};
  const dependencies = versionsOf(target.dependencies);
  return {
    label,
    tool: { ...tool, notes: undefined, dependencies: versionsOf(pair.lock) },
    target: { ...targetSchema.parse(target), dependencies, copied, unfollowed, options },
    revision,
    build: build && { kind: build.kind, file: build.file, sha256: build.sha256 },
    command: build ? { ...command, argv: [tool.name, ...command.argv.slice(1)] } : command,
    probe,
    failure,
    log: failure && log,
    timedOutAfter: failure?.outcome === "timed-out" ? limitSeconds : null,
  };
}
