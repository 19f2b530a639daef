// The environment that uv installs for a project that has none.

import { existsSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import pLimit from "p-limit";
import { shortList } from "../../../src/model/rules/phrases.ts";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import type { Interpreter } from "../../runners/runner.ts";
import { fillOnce, versionOf, versionOfTree, writeTree } from "../folder/snapshot.ts";
import type { Tree } from "../folder/tree.ts";
import type { PlanContext } from "../package-target.ts";
import { faultOf } from "../resolver.ts";
import { chooseInterpreter, type PythonRequest } from "./interpreter.ts";
import { type Locked, type LockOptions, lockProject } from "./lock.ts";
import type { Project } from "./project.ts";
import { install, pipIndexes, type UvCall } from "./pylock.ts";
import { unusableIn } from "./resolve.ts";

const PROJECTS_AT_ONCE = 6;

export interface LockedProjects {
  interpreter: Interpreter;
  locks: Locked[];
  /** The inner projects whose dependencies cannot be resolved. */
  failed: Project[];
  notes: string[];
}

type Options = Pick<LockOptions, "choice" | "found" | "imported" | "runsCode">;

/** Locks each project by itself, for one interpreter. Where two name a package, the first decides its version. */
export async function lockProjects(
  python: PythonRequest,
  options: Options,
  { resolver, runner }: PlanContext,
  host: Host,
): Promise<LockedProjects> {
  const { projects } = options.found;
  let indexes: Promise<string[]> | undefined;
  const pipOptions = (): Promise<string[]> => {
    indexes ??= pipIndexes(host);
    return indexes;
  };
  async function lockAll(
    interpreter: Interpreter,
    builds: boolean,
  ): Promise<Pick<LockedProjects, "locks" | "failed"> & { lacking: string[] }> {
    const failed: Project[] = [];
    const all = await pLimit(PROJECTS_AT_ONCE).map(projects, (project, index) =>
      lockProject(project, { ...options, pipOptions, resolver, interpreter, host, builds }).catch((error: unknown) => {
        if (index === 0 || !(error instanceof UsageError)) throw error;
        failed.push(project);
        return [];
      }),
    );
    const locks = all.flat();
    return { locks, failed, lacking: locks.flatMap(({ unusable, moved }) => [...unusable, ...moved]) };
  }
  const { interpreter, result, notes } = await chooseInterpreter(python, runner, (each) => lockAll(each, false));
  const { locks, failed } = options.runsCode && result.lacking.length > 0 ? await lockAll(interpreter, true) : result;

  const versions = new Map<string, string | undefined>();
  for (const lock of locks) {
    const { packages } = lock.pylock;
    const others = packages.filter(({ name, version }) => versions.has(name) && versions.get(name) !== version);
    const origin = relative(projects[0]?.folder ?? "", lock.origins[0] ?? "");
    lock.unmet.push(...others.map(({ name, version }) => `${name} ${version} (${origin})`));
    lock.pylock.packages = packages.filter(({ name }) => !versions.has(name));
    for (const { name, version } of lock.pylock.packages) versions.set(name, version);
  }
  return { interpreter, locks, failed, notes };
}

/** Installs the locks into the cache beside these files, and returns that copy's version. A build that fails is left out. */
export async function installLocks(locks: readonly Locked[], files: Tree, call: UvCall): Promise<string> {
  const key = JSON.stringify([call.interpreter.version, locks.map(({ pylock }) => pylock.packages)]);
  let isLess = false;
  return fillOnce(call.host.cache, versionOf([key, versionOfTree(files)]), async (draft) => {
    writeTree(draft, files);
    for (const lock of locks.filter(({ pylock }) => pylock.packages.length > 0)) {
      const { exitCode, stderr } = await install(lock.pylock, lock.wanted, draft, call);
      if (exitCode === 0) continue;
      const culprit = lock.pylock.packages.find(({ name }) => name === unusableIn(stderr));
      isLess = culprit !== undefined && !/Failed to fetch|Hash mismatch/.test(stderr);
      if (culprit && isLess) {
        lock.pylock.packages = lock.pylock.packages.filter((each) => each !== culprit);
        lock.unusable.push(culprit.name);
      }
      throw faultOf(stderr);
    }
  }).catch((error: unknown) => (isLess ? installLocks(locks, files, call) : Promise.reject(error)));
}

/** Whether an installer would put the project itself into the environment. */
export function isInstallable({ folder }: Project): boolean {
  const manifest = join(folder, "pyproject.toml");
  const text = existsSync(manifest) ? decodeText(readFileSync(manifest)) : "";
  return (
    !/^package(-mode)? *= *false/m.test(text) &&
    (/^\[build-system\]/m.test(text) || existsSync(join(folder, "setup.py")))
  );
}

/** Where the dependencies came from, and what is missing. */
export function installNotes(
  { locks, failed }: LockedProjects,
  top: string,
  builds: boolean,
  isRead: boolean,
): string[] {
  const all = (key: "unusable" | "moved" | "unmet" | "heavy"): string =>
    shortList([...new Set(locks.flatMap((lock) => lock[key]))]);
  const origins = [...new Set(locks.flatMap((lock) => lock.origins.map((path) => relative(top, path))))];
  const advice = "--env takes them from an environment that has them";
  return [
    origins.length > 0
      ? `uv installs the dependencies from ${shortList(origins)}.`
      : isRead && "The project declares no dependencies. --with, --requirements and --env add some.",
    all("unusable") &&
      (builds
        ? `Left out, as uv could not build them: ${all("unusable")}. ${advice}.`
        : `Left out, as they have no wheel and a build would run their code: ${all("unusable")}. ${advice}.`),
    all("moved") && `The pinned release has no wheel, so the nearest that has one is installed: ${all("moved")}.`,
    all("unmet") &&
      `These requirements conflict with others or are not on the index, and are not met: ${all("unmet")}.`,
    all("heavy") &&
      `Left out, as very large and not needed by every import: ${all("heavy")}. --with NAME installs one.`,
    failed.length > 0 &&
      `The dependencies of these cannot be resolved, and are left out: ${shortList(failed.map(({ folder, file = "" }) => relative(top, join(folder, file))))}.`,
  ].flatMap((note) => note || []);
}
