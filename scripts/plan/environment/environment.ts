import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatCount, shortList } from "../../../src/model/rules/phrases.ts";
import type { PlannedTarget } from "../../../src/model/schemas/plan.ts";
import { decodeText } from "../../../src/model/schemas/text.ts";
import type { Host } from "../../host/context.ts";
import { pinOf } from "../../packages/lock.ts";
import type { Interpreter } from "../../runners/runner.ts";
import { snapshotFolder, takeSnapshot, versionOf } from "../folder/snapshot.ts";
import { treeOf } from "../folder/tree.ts";
import { attempt, isInside } from "../imports/finder.ts";
import type { PlanContext } from "../package-target.ts";
import { type FolderRequest, inCheckout, onDisk } from "../request.ts";
import { lockAdded } from "./added.ts";
import { nameOf } from "./declarations/declared.ts";
import { declaredBy, lackingIn } from "./declared-by.ts";
import { installLocks, installNotes, isInstallable, lockProjects } from "./installed.ts";
import { chooseInterpreter } from "./interpreter.ts";
import { filesOfEditables, sourceRootOf } from "./local-projects.ts";
import { type Project, type Projects, packageNameOf } from "./project.ts";
import { readProjects } from "./projects.ts";
import { isEnvironment, packagesIn, readVirtualEnv } from "./virtual-env.ts";

/** The code that an environment is for, by its paths on disk. */
export interface TargetFiles {
  /** The project's folder, and the projects inside that hold some of the code. */
  folder: string;
  projects: readonly string[];
  files: readonly string[];
  /** The top-level modules that the code imports unconditionally. */
  imported: ReadonlySet<string>;
  /** Whether the workspace of every config has the code at this path, so that the environment need not. */
  isCopied(path: string): boolean;
  /** The version of Python that the project's checker settings name. */
  python?: string | undefined;
  /** Whether code of the project and of its dependencies may run. */
  runsCode: boolean;
}

export interface ProjectEnvironment {
  /** The name that the project gives itself. */
  project: string | undefined;
  interpreter: Interpreter;
  planned: Required<Pick<PlannedTarget, "python" | "dependencies" | "environment">>;
  /** The releases that the project locks, whether or not they are installed. */
  pins: string[];
  /** The folders that are on Python's path for local projects, and the files that Python reads as it starts. */
  roots: string[];
  hooks: ReadonlyMap<string, string>;
  notes: string[];
}

type Packages = Pick<ProjectEnvironment, "interpreter" | "roots" | "hooks" | "notes"> & {
  version: string;
  /** Tells the declarations that the packages do not follow. */
  isUnfollowed(line: string): boolean;
};

/** The environment of `--env`, or else the project's `.venv`, or else what uv installs from its lock file or lists. */
export async function resolveEnvironment(
  code: TargetFiles,
  request: FolderRequest,
  context: PlanContext,
  host: Host,
): Promise<ProjectEnvironment> {
  const found = await readProjects(code, request, host);
  const { own, projects, known } = found;
  const looksAround = request.requirements === undefined && !request.passesOverVenv && !projects[0]?.isScript;
  const places = looksAround ? [code.folder, own.workspace[0] ?? []].flat() : [];
  const env = request.env ?? places.map((each) => onDisk(request, join(each, ".venv"))).find(isEnvironment);
  const source = request.env !== undefined ? "--env" : env === undefined ? "uv" : ".venv";
  if (env === undefined && own.damage && own.required === undefined && !request.requirements) throw own.damage;
  const { interpreter, version, isUnfollowed, notes, ...paths } = await (env === undefined
    ? installedFor(code, request, found, context, host)
    : takenFrom(env, source, code, request, known, context, host));

  const names = known.flatMap((each) => packageNameOf(each) ?? []);
  const packages = packagesIn(snapshotFolder(host.cache, version)).filter(({ name }) => !names.includes(name));
  const call = { ...context, interpreter, host, builds: false };
  const added = await lockAdded(request.with ?? [], packages, found, call);
  const copied = packages.filter(({ name }) => !added.some((each) => each.name === name));
  const choice = request.command?.runner?.lists;
  const lacking = source === ".venv" && choice ? await lackingIn(packages, found, choice) : [];
  const unread = [...new Set(projects.flatMap((each) => each.unread))];
  const { lines, sourcesOf, settings } = await declaredBy(found, choice);
  const declared = [
    lines.filter(isUnfollowed).map((line) => [line, sourcesOf(line)]),
    env === undefined ? [] : [settings, pinnedPythons(code, known)],
  ];
  const { top = "", origin = "" } = request.checkout ?? {};
  const unfollowed = versionOf([JSON.stringify(declared).replaceAll(top, origin), ...unread]);
  return {
    ...paths,
    project: own.name,
    interpreter,
    pins: lines,
    planned: {
      python: interpreter.version,
      dependencies: [...copied, ...added].sort((a, b) => (a.name < b.name ? -1 : 1)),
      environment: { version, packages: copied.map(({ name }) => name), source, unfollowed, runsCode: code.runsCode },
    },
    notes: [
      ...notes,
      ...(lacking.length > 0
        ? [`That environment lacks ${shortList(lacking)}, which the command would install first. Run it once by hand.`]
        : []),
      ...(env === undefined ? unread : []),
      ...(added.length > 0 ? [`Added by --with: ${shortList(added.map(pinOf))}.`] : []),
    ],
  };
}

/** What `.python-version` says in the project, and in its workspace. */
function pinnedPythons({ folder }: TargetFiles, known: readonly Project[]): string[] {
  return [folder, known[1]?.folder ?? folder].flatMap(
    (each) => attempt(() => decodeText(readFileSync(join(each, ".python-version"))).trim()) ?? [],
  );
}

async function installedFor(
  code: TargetFiles,
  request: FolderRequest,
  found: Projects,
  context: PlanContext,
  host: Host,
): Promise<Packages> {
  const { projects, known } = found;
  const preferred = /3\.\d+/.exec(
    [request.command?.runner?.python, ...pinnedPythons(code, known), code.python].join(),
  )?.[0];
  const python = { range: [...projects, ...known].find((each) => each.python)?.python, by: "the project", preferred };
  const options = { choice: request.command?.runner?.lists, found, imported: code.imported, runsCode: code.runsCode };
  const locked = await lockProjects(python, options, context, host);
  const { interpreter, locks, failed } = locked;
  const locals = [...new Set(locks.flatMap(({ wanted }) => wanted.locals))];
  const roots = locals
    .filter((each) => isInstallable(each) || !projects.includes(each))
    .map(({ folder }) => sourceRootOf(folder));
  const files = await filesOfEditables(
    roots.flatMap((root) => (code.isCopied(root) ? [] : [["", root]])),
    host.signal,
  );
  const version = await installLocks(locks, files, { ...context, interpreter, host, builds: code.runsCode });
  const isRead = projects.every(({ unread }) => unread.length === 0);
  const missing = locks.flatMap(({ unusable, moved }) => [...unusable, ...moved].map(nameOf));
  return {
    ...{ interpreter, version, roots, hooks: new Map() },
    isUnfollowed: (line) =>
      failed.length > 0 || missing.includes(nameOf(line)) || (!code.runsCode && /\bgit\+/.test(line)),
    notes: [...installNotes(locked, code.folder, code.runsCode, isRead), ...locked.notes],
  };
}

async function takenFrom(
  folder: string,
  source: string,
  code: TargetFiles,
  request: FolderRequest,
  known: readonly Project[],
  { runner }: PlanContext,
  host: Host,
): Promise<Packages> {
  const { python, base, sitePackages, hooks, editables, copies, inherits } = await readVirtualEnv(folder, source);
  const by = source === "--env" ? "the environment of --env" : "the project's .venv";
  const asked = python
    ? { range: `==${python}.*`, by, preferred: python, path: code.runsCode ? base : undefined }
    : { range: known[0]?.python, by: "the project" };
  const { interpreter, notes } = await chooseInterpreter(asked, runner, async () => ({ lacking: [] }));
  const linked = editables.map(([name, path]): [string, string] => [name, inCheckout(request, path)]);
  const elsewhere = linked.filter(([, path]) => !code.isCopied(path));
  const files = new Map([
    ...(await filesOfEditables(elsewhere, host.signal)),
    ...(await treeOf(sitePackages, host.signal, { isUnlimited: true })),
  ]);
  const installed = packagesIn(sitePackages);
  // The check is of the code on disk, though the environment has an older copy of it, as tox's does.
  const stale = known.filter(
    (each) =>
      installed.some(({ name }) => name === packageNameOf(each)) &&
      !linked.some(([, path]) => isInside(path, each.folder)),
  );
  const folders = [...stale.map((each) => each.folder), ...copies.map((path) => inCheckout(request, path))];
  return {
    ...{ interpreter, hooks, version: await takeSnapshot(host.cache, files), isUnfollowed: () => true },
    roots: [...new Set(folders.map(sourceRootOf))].filter((root) => root !== request.folder),
    notes: [
      `The dependencies are a copy of the ${formatCount(installed.length, "package")} in ${by}${code.runsCode ? "" : ", none of which is run"}.`,
      ...(inherits ? ["That environment also sees its Python's own packages, which are not taken."] : []),
      ...notes,
    ],
  };
}
