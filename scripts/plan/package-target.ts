import { join } from "node:path";
import { difference } from "d3-array";
import { PYTHON } from "../../src/model/rules/methodology.ts";
import { formatCount, shortList } from "../../src/model/rules/phrases.ts";
import { isPreRelease } from "../../src/model/rules/versions.ts";
import { type Lock, type PlannedTarget, selectionOptions } from "../../src/model/schemas/plan.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import type { Checker } from "../catalog/checker.ts";
import { Fault, TargetUnfetchable, UsageError } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { walk } from "../host/files.ts";
import type { Interpreter, Runner } from "../runners/runner.ts";
import type { Import } from "./imports/read.ts";
import { checkFileCount, covers, fitsCommand, isUtf8File, layoutOf, sourcesOfWheel } from "./layout.ts";
import { type PackageRequest, TARGET_ADVICE } from "./request.ts";
import type { Resolver } from "./resolver.ts";
import { narrows, selected } from "./selection.ts";

export interface ResolvedTarget {
  /** For each checked file of a folder, the imports that the project does not provide. */
  foreign?: readonly Import[][];
  /** Whether the team's check runs in its own environment, so that whatever is missing there is missing for them too. */
  isAsGiven?: boolean;
  allowUnresolved?: boolean;
  /** The releases of checkers that the project has, by name. */
  releases?: ReadonlyMap<string, string>;
  target: PlannedTarget;
  interpreter: Interpreter;
}

/** The checkers that run with the config `own`, and whether that is the only config. */
export interface OwnRequest {
  checkers: readonly Checker[];
  only: boolean;
  say?: (text: string) => void;
}

export interface PlanContext {
  host: Host;
  own?: OwnRequest;
  resolver: Resolver;
  runner: Pick<Runner, "interpreters">;
  platform: string | null;
  asOf: string | null;
}

/** Chooses a release of a package from the index, an interpreter that it supports, and its dependencies. */
export async function resolvePackage(request: PackageRequest, context: PlanContext): Promise<ResolvedTarget> {
  const { name, pin, builtIn } = request;
  // The release is chosen first, or an old interpreter would quietly bring an old release.
  const asked = pin ?? (await newestRelease(request, context));
  const { lock, interpreter, notes } = await lockRelease(request, asked, context);
  const wheel = lock.filter((entry) => entry.name === name);
  const version = wheel[0]?.version ?? asked;
  const layout = await wheelLayout(request, wheel, interpreter, context.resolver);
  const target: PlannedTarget = {
    name,
    label: (builtIn?.label ?? name) + (layout.selection ? " (a part)" : ""),
    kind: builtIn ? "built-in" : "package",
    version,
    pinned: pin !== null,
    url: builtIn ? builtIn.tagUrlPrefix + version : null,
    python: interpreter.version,
    ...layout,
    notes: [...layout.notes, ...(builtIn?.without ?? []).map((folder) => `${folder} is left out.`), ...notes],
    wheel,
    dependencies: lock.filter((entry) => entry.name !== name),
  };
  return { target, interpreter };
}

/** `reason` says why the wanted version was not used, unless a setting is why. */
export function interpreterNotes({ version, forced, shared }: Interpreter, wanted: string, reason: string): string[] {
  if (version.startsWith(`${wanted}.`)) return [];
  const cause = forced ? "TYPECLOCK_PYTHON names it" : shared ? "the other side does" : reason;
  return [`Runs on CPython ${version}, not the methodology's ${wanted}, because ${cause}.`];
}

async function newestRelease(request: PackageRequest, { resolver, platform, asOf }: PlanContext): Promise<string> {
  const interpreter = { version: request.builtIn?.python ?? PYTHON, platform };
  const resolution = await resolver.resolve({ requirements: [request.name], interpreter, alone: true, asOf });
  if ("unsatisfiable" in resolution) throw unavailable(request, resolution.unsatisfiable, asOf);
  const version = resolution.lock[0]?.version;
  if (version === undefined || (request.builtIn && isPreRelease(version)))
    throw unavailable(request, "it has no stable release", asOf);
  return version;
}

async function lockRelease(
  request: PackageRequest,
  version: string,
  { resolver, runner, asOf }: PlanContext,
): Promise<{ lock: Lock; interpreter: Interpreter; notes: string[] }> {
  const wanted = request.builtIn?.python ?? PYTHON;
  const query = { requirements: [`${request.name}==${version}`], asOf: request.pin === null ? asOf : null };
  const tried: string[] = [];
  let reason = "";
  for await (const interpreter of runner.interpreters(wanted)) {
    const resolution = await resolver.resolve({ ...query, interpreter });
    const lacksWheel = tried[0]?.startsWith(`${wanted}.`);
    const cause = lacksWheel ? `it or a dependency has no wheel for ${wanted}` : `no ${wanted} is at hand`;
    if ("lock" in resolution)
      return { ...resolution, interpreter, notes: interpreterNotes(interpreter, wanted, cause) };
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
  const said = `uv said: ${reason}`;
  if (builtIn && pin === null && asOf === null)
    return new TargetUnfetchable(`The target ${name} cannot be fetched. Check the index and try again. ${said}`);
  if (/no usable wheels/.test(reason))
    return new UsageError(
      `${what}, or something that it needs, has no wheel, and typeclock installs only wheels. Unpack its source and give the folder as --target. ${said}`,
    );
  if (reason.includes(`${name} was not found`))
    return new UsageError(`"${name}" is not a known target, nor a package on the index. ${TARGET_ADVICE}`);
  if (asOf !== null)
    return new UsageError(`${what} cannot be had as of ${asOf}. Give a later --as-of, or pin a release. ${said}`);
  const advice =
    pin !== null
      ? "Pin a release that exists, or leave the pin out"
      : version === undefined
        ? "Check its name and uv's index settings"
        : `It is the newest release, and the index lacks something that it needs. Pin an older one, as ${name}==VERSION`;
  return new UsageError(`${what} cannot be had. ${advice}. ${said}`);
}

/** What is checked of a package. Whatever a selection leaves out stays in the workspace, to be imported. */
export async function wheelLayout(
  { name, builtIn, selection, besideFolder }: Omit<PackageRequest, "pin">,
  wheel: Lock,
  interpreter: Interpreter,
  resolver: Resolver,
): Promise<ReturnType<typeof layoutOf> & Pick<PlannedTarget, "selection" | "notes">> {
  const wanted = selection && narrows(selection) ? selection : undefined;
  const asBuiltIn = builtIn && { paths: [name], namespaces: false, notes: [] };
  if (asBuiltIn && !wanted) return asBuiltIn;

  const isLeftOut = covers(builtIn?.without ?? []);
  const [files, unreadable] = await resolver.unpack(wheel, interpreter, async (folder) => {
    const sources = sourcesOfWheel(await walk(folder)).filter((file) => !isLeftOut(file));
    return [sources, sources.filter((file) => !isUtf8File(join(folder, file)))];
  });
  if (files.length === 0) {
    throw new UsageError(
      `The wheel of ${name} holds no Python source (.py or .pyi files), so there is nothing to check. Choose a package that has some.`,
    );
  }
  const matching = wanted ? selected(files, wanted) : files;
  // Patterns that fit nothing here were meant for the folder.
  const part = matching.length === files.length || (matching.length === 0 && besideFolder) ? undefined : wanted;
  if (asBuiltIn && !part) return asBuiltIn;
  const checked = difference(part ? matching : files, unreadable);
  const flags = part ? formatCommand(selectionOptions(part)) : "Leaving out what is not UTF-8";
  if (checked.size === 0)
    throw new UsageError(
      `${flags} leaves no file of ${name}. Patterns start at the top of its wheel: ${shortList(files)}.`,
    );
  checkFileCount(checked.size, name);
  const rest = files.filter((file) => !checked.has(file));
  const layout = layoutOf([...checked], rest);
  if (!fitsCommand(layout.paths))
    throw new UsageError(`${flags} leaves more single files of ${name} than a command can name. Choose whole folders.`);
  const notes =
    unreadable.length > 0 ? [`Left out (not UTF-8, which checkers cannot read): ${shortList(unreadable)}.`] : [];
  if (!part) return { ...layout, notes };
  notes.push(
    `Chose ${formatCount(checked.size, "file")}, with ${flags}: ${shortList(layout.paths)}.`,
    `Importable but not checked, ${formatCount(rest.length, "file")}: ${shortList(layout.importable ?? [])}.`,
  );
  return { ...layout, selection: { include: [...part.include], exclude: [...part.exclude] }, notes };
}
