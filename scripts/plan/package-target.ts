import { PYTHON } from "../../src/model/rules/methodology.ts";
import { isPreRelease } from "../../src/model/rules/versions.ts";
import type { Lock, PlannedTarget } from "../../src/model/schemas/plan.ts";
import { Fault, TargetUnfetchable, UsageError } from "../errors.ts";
import type { Interpreter, Runner } from "../runners/runner.ts";
import type { Import } from "./imports/read.ts";
import { type PackageRequest, TARGET_ADVICE } from "./request.ts";
import { IndexUnreachable, type Resolver } from "./resolver.ts";
import { wheelLayout } from "./wheel-layout.ts";

export interface ResolvedTarget {
  /** For each checked file of a folder, the imports that the project does not provide. */
  foreign?: readonly Import[][];
  /** Whether the team's check runs in its own environment, so that whatever is missing there is missing for them too. */
  isAsGiven?: boolean;
  /** The releases of checkers that the project has, by name. */
  releases?: ReadonlyMap<string, string>;
  target: PlannedTarget;
  interpreter: Interpreter;
}

export interface PlanContext {
  resolver: Resolver;
  runner: Pick<Runner, "interpreters">;
  platform: string | null;
  asOf: string | null;
}

/** Chooses a release of a package from the index, an interpreter that it supports, and its dependencies. */
export async function resolvePackage(request: PackageRequest, sources: PlanContext): Promise<ResolvedTarget> {
  try {
    const { name, pin, builtIn } = request;
    const wanted = builtIn?.python ?? PYTHON;
    // The release is chosen first, or an old interpreter would quietly bring an old release.
    const asked = pin ?? (await newestRelease(request, wanted, sources));
    const { lock, interpreter, tried } = await lockRelease(request, asked, wanted, sources);
    const wheel = lock.filter((entry) => entry.name === name);
    const version = wheel[0]?.version ?? asked;
    const layout = await wheelLayout(request, wheel, interpreter, sources.resolver);
    const target: PlannedTarget = {
      name,
      label: (builtIn?.label ?? name) + (layout.selection ? " (a part)" : ""),
      kind: builtIn ? "built-in" : "package",
      version,
      pinned: pin !== null,
      url: builtIn ? builtIn.tagUrlPrefix + version : null,
      python: interpreter.version,
      ...layout,
      notes: [
        ...layout.notes,
        ...(builtIn?.without ?? []).map((folder) => `${folder} is left out.`),
        ...interpreterNotes(
          interpreter,
          wanted,
          tried[0]?.startsWith(`${wanted}.`)
            ? `it or a dependency has no wheel for ${wanted}`
            : `no ${wanted} is at hand`,
        ),
      ],
      wheel,
      dependencies: lock.filter((entry) => entry.name !== name),
    };
    return { target, interpreter };
  } catch (error) {
    if (error instanceof IndexUnreachable)
      throw new TargetUnfetchable(`${request.name} cannot be fetched. ${error.message}`);
    throw error;
  }
}

/** `reason` says why the wanted version was not used, unless a setting is why. */
export function interpreterNotes({ version, forced, shared }: Interpreter, wanted: string, reason: string): string[] {
  if (version.startsWith(`${wanted}.`)) return [];
  const cause = forced ? "TYPECLOCK_PYTHON names it" : shared ? "the other side does" : reason;
  return [`Runs on CPython ${version}, not the methodology's ${wanted}, because ${cause}.`];
}

async function newestRelease(
  request: PackageRequest,
  wanted: string,
  { resolver, platform, asOf }: PlanContext,
): Promise<string> {
  const interpreter = { version: wanted, platform };
  const resolution = await resolver.resolve({ requirements: [request.name], interpreter, alone: true, asOf });
  if ("unsatisfiable" in resolution) throw unavailable(request, resolution.unsatisfiable, asOf);
  const version = resolution.lock[0]?.version;
  if (version === undefined || (request.builtIn && isPreRelease(version))) {
    throw unavailable(request, "it has no stable release", asOf);
  }
  return version;
}

async function lockRelease(
  request: PackageRequest,
  version: string,
  wanted: string,
  { resolver, runner, asOf }: PlanContext,
): Promise<{ lock: Lock; interpreter: Interpreter; tried: string[] }> {
  const query = { requirements: [`${request.name}==${version}`], asOf: request.pin === null ? asOf : null };
  const tried: string[] = [];
  let reason = "";
  for await (const interpreter of runner.interpreters(wanted)) {
    const resolution = await resolver.resolve({ ...query, interpreter });
    if ("lock" in resolution) return { lock: resolution.lock, interpreter, tried };
    reason ||= resolution.unsatisfiable;
    if (!/Python|platform|ABI/.test(resolution.unsatisfiable)) throw unavailable(request, reason, query.asOf, version);
    tried.push(interpreter.version);
  }
  throw new Fault(
    `No interpreter fits ${request.name} ${version} (tried ${tried.join(", ") || "none"}). Install CPython ${wanted} or another that it supports, and set TYPECLOCK_PYTHON to it if it is not on the PATH. uv said: ${reason}`,
  );
}

/** `version` is the release that was pinned or chosen, if it came to that. */
function unavailable(request: PackageRequest, reason: string, asOf: string | null, version?: string): Fault {
  const { name, pin, builtIn } = request;
  const what = version === undefined ? name : `${name} ${version}`;
  if (builtIn && pin === null && asOf === null) {
    return new TargetUnfetchable(
      `The target ${name} cannot be fetched. Check the index and try again. uv said: ${reason}`,
    );
  }
  if (/no usable wheels/.test(reason)) {
    return new UsageError(
      `${what}, or something that it needs, has no wheel, and typeclock installs only wheels. Unpack its source and give the folder as --target. uv said: ${reason}`,
    );
  }
  if (reason.includes(`${name} was not found`))
    return new UsageError(`"${name}" is not a known target, nor a package on the index. ${TARGET_ADVICE}`);
  if (asOf !== null)
    return new UsageError(
      `${what} cannot be had as of ${asOf}. Give a later --as-of, or pin a release. uv said: ${reason}`,
    );
  const advice =
    pin !== null
      ? "Pin a release that exists, or leave the pin out"
      : version === undefined
        ? "Check its name and uv's index settings"
        : `It is the newest release, and the index lacks something that it needs. Pin an older one, as ${name}==VERSION`;
  return new UsageError(`${what} cannot be had. ${advice}. uv said: ${reason}`);
}
