import { join } from "node:path";
import { shortList } from "../../../src/model/rules/phrases.ts";
import type { Lock, PlannedTarget } from "../../../src/model/schemas/plan.ts";
import { UsageError } from "../../errors.ts";
import { pinOf } from "../../packages/lock.ts";
import { snapshotFolder, versionOf } from "../folder/snapshot.ts";
import type { ListChoice } from "../own/command-line.ts";
import type { PlanContext } from "../package-target.ts";
import { onDisk } from "../request.ts";
import { isFromIndex, nameOf, rangeOf } from "./declarations/declared.ts";
import { installPackages } from "./installed.ts";
import { chosenLists, type Wanted, wantedBy } from "./lists.ts";
import { mergeSettings, packageNameOf } from "./project.ts";
import { type Packages, type Projects, pinnedPythons, readProjects, type TargetCode } from "./projects.ts";
import { compile, filesOf, KEPT, type UvCall } from "./pylock.ts";
import { copyPackages, isEnvironment, packagesIn } from "./virtual-env.ts";

export interface ProjectEnvironment extends Packages {
  /** The name that the project gives itself. */
  project: string | undefined;
  planned: Required<Pick<PlannedTarget, "python" | "dependencies" | "environment">>;
  /** Every requirement that the projects declare, whether or not it is installed. Those of lock files come first. */
  pins: string[];
}

/** The environment of `--env`, or else the project's `.venv`, or else what uv installs from its lock file or lists. */
export async function resolveEnvironment(code: TargetCode, context: PlanContext): Promise<ProjectEnvironment> {
  const found = await readProjects(code, context.host);
  const { request, runsCode, own, projects, known } = found;
  const looksAround = request.requirements === undefined && !request.passesOverVenv && !projects[0]?.isScript;
  const places = looksAround ? [code.folder, own.workspace[0] ?? []].flat() : [];
  const env = request.env ?? places.map((each) => onDisk(request, join(each, ".venv"))).find(isEnvironment);
  const source = request.env !== undefined ? "--env" : env === undefined ? "uv" : ".venv";
  if (env === undefined && own.damage && own.required === undefined && !request.requirements) throw own.damage;
  const taken = await (env === undefined ? installPackages(found, context) : copyPackages(env, found, context));
  const { interpreter, version } = taken;

  const locals = known.map(packageNameOf);
  const packages = packagesIn(snapshotFolder(context.host.cache, version)).filter(({ name }) => !locals.includes(name));
  const { declared, pins } = await declaredBy(found);
  const added = await lockAdded(request.with ?? [], packages, declared, { ...context, interpreter, builds: false });
  const copied = packages.filter(({ name }) => !added.some((each) => each.name === name));
  const choice = request.command?.runner?.lists;
  const lacking = source === ".venv" && choice ? shortList(await lackingIn(packages, found, choice)) : "";
  const unread = [...new Set(projects.flatMap((each) => each.unread))];

  const sourcesOf = (line: string): unknown[] => declared.flatMap(({ uv }) => uv.sources?.[nameOf(line)] ?? []);
  const unheeded = JSON.stringify([
    pins.filter(taken.isUnfollowed).map((line) => [line, sourcesOf(line)]),
    env === undefined ? [] : [declared.flatMap(installerSettings), pinnedPythons(found)],
  ]);
  const { top = "", origin = "" } = request.checkout ?? {};
  const unfollowed = versionOf([unheeded.replaceAll(top, origin), ...unread]);
  return {
    ...taken,
    project: own.name,
    pins,
    planned: {
      python: interpreter.version,
      dependencies: [...copied, ...added].sort((a, b) => (a.name < b.name ? -1 : 1)),
      environment: { version, packages: copied.map(({ name }) => name), source, unfollowed, runsCode },
    },
    notes: [
      ...taken.notes,
      lacking && `That environment lacks ${lacking}, which the command would install first. Run it once by hand.`,
      ...(env === undefined ? unread : []),
      added.length > 0 && `Added by --with: ${shortList(added.map(pinOf))}.`,
    ].flatMap((note) => note || []),
  };
}

/** What the projects declare, whether or not the environment follows it. */
async function declaredBy(found: Projects): Promise<{ declared: Wanted[]; pins: string[] }> {
  const choice = found.request.command?.runner?.lists;
  const [declared, locked, listed]: [Wanted[], string[], string[]] = [[], [], []];
  for (const project of found.projects) {
    const lists = [...chosenLists(project), ...(choice ? chosenLists(project, choice) : [])];
    const wanted = await wantedBy(project, lists, found);
    declared.push(wanted);
    locked.push(...((await found.read(project.workspace[0] ?? project.folder)).lock?.required ?? []));
    listed.push(...wanted.required, ...wanted.optional, ...lists.flatMap(([, list]) => list));
  }
  return { declared, pins: [...locked, ...listed] };
}

function installerSettings({ options, uv }: Wanted): unknown[] {
  return [...options, ...Object.entries(uv).filter(([key]) => KEPT.test(key) || /index|^(sources|pip)$/.test(key))];
}

/** The packages that a command's `uv run` asks for, and that an environment does not have. */
async function lackingIn(packages: Lock, found: Projects, choice: ListChoice): Promise<string[]> {
  const all = await Promise.all(found.projects.map((each) => wantedBy(each, chosenLists(each, choice), found)));
  const lines = all.flatMap(({ required, optional }) => [...required, ...optional]);
  const names = lines.filter((line) => isFromIndex(line) && !line.includes(";")).map(nameOf);
  return [...new Set(names)].filter((name) => !packages.some((each) => each.name === name));
}

/** What `--with` adds or replaces, from the user's index. A bare name keeps the version that the environment has. */
async function lockAdded(added: readonly string[], packages: Lock, declared: Wanted[], call: UvCall): Promise<Lock> {
  const isThere = (line: string): boolean =>
    !line.includes("[") && rangeOf(line) === "" && packages.some(({ name }) => name === nameOf(line));
  const requirements = added.filter((line) => !isThere(line));
  if (requirements.length === 0) return [];
  const preferences = packages.map(pinOf);
  const resolution = await call.resolver.resolve({ requirements, interpreter: call.interpreter, preferences });
  if ("unsatisfiable" in resolution)
    throw new UsageError(
      `What --with names cannot be resolved. Correct it, or give --env. uv said: ${resolution.unsatisfiable}`,
    );
  const lock = resolution.lock.filter((entry) => !preferences.includes(pinOf(entry)));

  // Where a project names indexes of its own, they must lead to the very same files.
  for (const { uv, options, lock: locked } of declared) {
    const origins = { uv: mergeSettings([uv, locked?.uv]), options: options.filter((line) => line[1] === "-") };
    if (!/index-url|find-links|"url"/.test(JSON.stringify(origins))) continue;
    const theirs = await compile(lock.map(pinOf), { ...origins, alone: true }, call);
    const files = typeof theirs === "string" ? [] : theirs.packages.flatMap(filesOf);
    const isSame = (hash: string): boolean => files.some(({ hashes }) => hashes?.sha256 === hash);
    if (typeof theirs === "string" || lock.some(({ hashes }) => hashes.length > 0 && !hashes.some(isSame)))
      throw new UsageError(
        "The project has an index of its own, which does not confirm the packages that --with would install from yours. Point uv at it (UV_INDEX), or give an environment that has them as --env.",
      );
  }
  return lock;
}
