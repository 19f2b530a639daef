// The environment that uv installs for a project that has none.

import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import pLimit from "p-limit";
import { shortList } from "../../../src/model/rules/phrases.ts";
import { UsageError } from "../../errors.ts";
import type { Interpreter } from "../../runners/runner.ts";
import { fillOnce, versionOf, versionOfTree, writeTree } from "../folder/snapshot.ts";
import type { Tree } from "../folder/tree.ts";
import { attempt } from "../imports/finder.ts";
import type { PlanContext } from "../package-target.ts";
import { faultOf } from "../resolver.ts";
import { nameOf } from "./declarations/declared.ts";
import { readText } from "./declarations/document.ts";
import { chooseInterpreter } from "./interpreter.ts";
import { type Locked, leaveOutBlamed, lockProject } from "./lock.ts";
import type { Project } from "./project.ts";
import { filesOfEditables, type Packages, type Projects, pinnedPythons, sourceRootOf } from "./projects.ts";
import { install, type UvCall } from "./pylock.ts";

const PROJECTS_AT_ONCE = 6;

interface LockedProjects {
  locks: Locked[];
  /** The inner projects whose dependencies cannot be resolved. */
  failed: Project[];
}

export async function installPackages(found: Projects, context: PlanContext): Promise<Packages> {
  const { projects, known, runsCode } = found;
  async function lockAll(interpreter: Interpreter, builds = false): Promise<LockedProjects & { lacking: string[] }> {
    const failed: Project[] = [];
    const all = await pLimit(PROJECTS_AT_ONCE).map(projects, (project, index) =>
      lockProject(project, found, { ...context, interpreter, builds }).catch((error: unknown) => {
        if (index === 0 || !(error instanceof UsageError)) throw error;
        failed.push(project);
        return [];
      }),
    );
    return { locks: all.flat(), failed, lacking: lackingIn(all.flat()) };
  }

  const named = [found.request.command?.runner?.python, ...pinnedPythons(found), found.python];
  const range = [...projects, ...known].find((each) => each.python)?.python;
  const python = { range, by: "the project", preferred: /3\.\d+/.exec(named.join())?.[0] };
  const { interpreter, result, notes } = await chooseInterpreter(python, context.runner, lockAll);
  const { locks, failed } = runsCode && result.lacking.length > 0 ? await lockAll(interpreter, true) : result;
  settleVersions(locks, projects[0]?.folder ?? "");

  const roots = [...new Set(locks.flatMap(({ wanted }) => wanted.locals))]
    .filter((each) => isInstallable(each) || !projects.includes(each))
    .map(({ folder }) => sourceRootOf(folder));
  const editables = roots.map((path) => ({ name: "", path }));
  const files = await filesOfEditables(editables, found, context.host);
  const version = await installLocks(locks, files, { ...context, interpreter, builds: runsCode });
  const missing = lackingIn(locks).map(nameOf);
  return {
    ...{ interpreter, version, roots, hooks: new Map() },
    notes: [...notesOn({ locks, failed }, found), ...notes],
    isUnfollowed: (line) => failed.length > 0 || missing.includes(nameOf(line)) || (!runsCode && /\bgit\+/.test(line)),
  };
}

function lackingIn(locks: readonly Locked[]): string[] {
  return locks.flatMap(({ unusable, moved }) => [...unusable, ...moved]);
}

/** Each project was locked by itself. Where two name a package, the first decides its version. */
function settleVersions(locks: readonly Locked[], top: string): void {
  const versions = new Map<string, string | undefined>();
  for (const { pylock, origins, unmet } of locks) {
    const others = pylock.packages.filter(({ name, version }) => versions.has(name) && versions.get(name) !== version);
    unmet.push(...others.map(({ name, version }) => `${name} ${version} (${relative(top, origins[0] ?? "")})`));
    pylock.packages = pylock.packages.filter(({ name }) => !versions.has(name));
    for (const { name, version } of pylock.packages) versions.set(name, version);
  }
}

/** Installs the locks into the cache beside these files, and returns that copy's version. A build that fails is left out. */
async function installLocks(locks: readonly Locked[], files: Tree, call: UvCall): Promise<string> {
  const key = JSON.stringify([call.interpreter.version, locks.map(({ pylock }) => pylock.packages)]);
  let isLess = false;
  return fillOnce(call.host.cache, versionOf([key, versionOfTree(files)]), async (draft) => {
    writeTree(draft, files);
    for (const lock of locks.filter(({ pylock }) => pylock.packages.length > 0)) {
      const { exitCode, stderr } = await install(lock.pylock, lock.wanted, call, draft);
      if (exitCode === 0) continue;
      isLess = !/Failed to fetch|Hash mismatch/.test(stderr) && leaveOutBlamed(lock, stderr);
      throw faultOf(stderr);
    }
  }).catch((error: unknown) => (isLess ? installLocks(locks, files, call) : Promise.reject(error)));
}

/** Whether an installer would put the project itself into the environment. */
function isInstallable({ folder }: Project): boolean {
  const text = attempt(() => readText(join(folder, "pyproject.toml"))) ?? "";
  const hasBuild = /^\[build-system\]/m.test(text) || existsSync(join(folder, "setup.py"));
  return hasBuild && !/^package(-mode)? *= *false/m.test(text);
}

/** Where the dependencies came from, and what is missing. */
function notesOn({ locks, failed }: LockedProjects, { folder: top, projects, runsCode }: Projects): string[] {
  const all = (key: "unusable" | "moved" | "unmet" | "heavy"): string =>
    shortList([...new Set(locks.flatMap((lock) => lock[key]))]);
  const [unusable, moved, unmet, heavy] = [all("unusable"), all("moved"), all("unmet"), all("heavy")];
  const origins = shortList([...new Set(locks.flatMap((lock) => lock.origins.map((path) => relative(top, path))))]);
  const unresolved = shortList(failed.map(({ folder, file = "" }) => relative(top, join(folder, file))));
  const isRead = projects.every(({ unread }) => unread.length === 0);
  const cause = runsCode ? "uv could not build them" : "they have no wheel and a build would run their code";
  return [
    origins && `uv installs the dependencies from ${origins}.`,
    !origins && isRead && "The project declares no dependencies. --with, --requirements and --env add some.",
    unusable && `Left out, as ${cause}: ${unusable}. --env takes them from an environment that has them.`,
    moved && `The pinned release has no wheel, so the nearest that has one is installed: ${moved}.`,
    unmet && `These requirements conflict with others or are not on the index, and are not met: ${unmet}.`,
    heavy && `Left out, as very large and not needed by every import: ${heavy}. --with NAME installs one.`,
    unresolved && `The dependencies of these cannot be resolved, and are left out: ${unresolved}.`,
  ].flatMap((note) => note || []);
}
