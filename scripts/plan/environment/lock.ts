import { basename, join } from "node:path";
import { satisfies } from "@renovatebot/pep440";
import { compareVersions } from "../../../src/model/rules/versions.ts";
import { faultOf } from "../resolver.ts";
import { isFromIndex, type LabelledList, nameOf, rangeOf } from "./declarations/declared.ts";
import { readText } from "./declarations/document.ts";
import { chosenLists, type Wanted, wantedBy } from "./lists.ts";
import { mergeSettings, type Project, packageNameOf } from "./project.ts";
import type { Projects } from "./projects.ts";
import { filesOf, install, type Pylock, parsePylock, pipIndexes, type UvCall } from "./pylock.ts";
import { type Resolved, resolveLists, unusableIn } from "./resolve.ts";

/** One project's packages for one interpreter, none of them installed yet. */
export interface Locked extends Resolved {
  wanted: Wanted;
  /** The paths of the files that said so. A group's label stands in place of a file's name. */
  origins: string[];
  /** Very large packages that only an extra or a group asks for. */
  heavy: string[];
}

/** Each is a download of a gigabyte or so, with the libraries for graphics cards that it brings. */
const HEAVY = ["torch", "tensorflow", "jaxlib", "vllm", "triton", "xformers"];

/** The project's lock file, if it has one, or else what uv makes of its lists. */
export async function lockProject(project: Project, found: Projects, call: UvCall): Promise<Locked> {
  const { imported, runsCode } = found;
  const choice = found.request.command?.runner?.lists;
  // On the index, a name of conda's may be a stranger's package, whose code must not run.
  const lists = chosenLists(project, choice).map(([label, list]): LabelledList => {
    return [label, runsCode && /\.ya?ml$/i.test(label) ? list.filter((line) => imported.includes(nameOf(line))) : list];
  });
  const wanted = await wantedBy(project, lists, found);
  const { lock, required, optional, options } = wanted;
  const needed = [...imported, ...required.map(nameOf)];
  const avoided = choice ? [] : HEAVY.filter((name) => !needed.some((each) => each.includes(name.replace("lib", ""))));
  const heavy = avoided.filter((name) => optional.some((line) => nameOf(line) === name));
  const excludes = [...heavy, ...found.known.flatMap((each) => packageNameOf(each) ?? [])];
  const labels = lists.map(([label]) => label);
  const uv = mergeSettings([wanted.uv, lock?.uv]);

  async function resolve(): Promise<Resolved> {
    if (!lock) {
      if (required.length + optional.length > 0) options.push(...(await pipIndexes(call.host)));
      return resolveLists({ ...wanted, excludes }, call);
    }
    const pylock = readPylock(lock.path) ?? (await exportLock(project, labels, { ...wanted, heavy }, call));
    if (pylock) return { pylock, unusable: [], unmet: [], moved: [] };
    const extras = choice && !choice.added.includes("extra *") ? [] : lock.extras;
    const pins = [...lock.required, ...extras].filter((line) => !line.startsWith("-e "));
    const single = pins.filter((line) => pins.filter((other) => nameOf(other) === nameOf(line)).length === 1);
    if (/uv\.lock$/i.test(lock.path)) {
      // As with `uv run`, a lock that is out of date still decides each version that it can.
      const kept = single.filter((pin) => !pin.includes(" @ ") && isAllowed(pin, wanted)).map((pin) => `-c ${pin}`);
      return resolveLists({ ...wanted, options: [...options, ...kept], excludes }, call);
    }
    const light = single.filter((line) => heavy.length === 0 || !/^(nvidia-|cuda-|triton)/.test(line));
    const forked = pins.filter((line) => !single.includes(line));
    return resolveLists({ ...wanted, uv, required: light, optional: forked, excludes, alone: true }, call);
  }

  const origins = lock ? [lock.path] : [project.file ?? [], labels].flat().map((label) => join(project.folder, label));
  return installable({ ...(await resolve()), wanted: { ...wanted, uv }, origins, heavy }, call);
}

/** uv installs the standard lock as it is, if that names every package's files. */
function readPylock(path: string): Pylock | undefined {
  return /^pylock\./i.test(basename(path)) ? [parsePylock(readText(path), path)].find(hasFiles) : undefined;
}

function hasFiles({ packages }: Pylock): boolean {
  return packages.every((each) => each.directory || each.vcs || filesOf(each).length > 0);
}

/** uv reads its own lock. Undefined for another kind, and for one that no longer fits the project. */
async function exportLock(
  { folder }: Project,
  lists: readonly string[],
  { lock, required, heavy }: Wanted & Pick<Locked, "heavy">,
  { resolver, interpreter, host }: UvCall,
): Promise<Pylock | undefined> {
  // A lock's addresses would bypass the user's mirror. Its hashes still hold there.
  if (!lock || !/uv\.lock$/i.test(lock.path) || host.env.UV_DEFAULT_INDEX || host.env.UV_INDEX_URL) return undefined;
  const args = ["export", "--frozen", "--no-config", "--no-default-groups", "--format", "pylock.toml"];
  args.push(...heavy.flatMap((name) => ["--prune", name]));
  // With --frozen it only reads. Extras and groups that exclude each other are given up, the last first.
  let labels = lists.filter((label) => label.includes(" "));
  for (;;) {
    const chosen = labels.flatMap((label) => `--${label}`.split(" "));
    const { exitCode, stdout, stderr } = await resolver.uv([...args, ...chosen], interpreter, folder);
    if (exitCode === 0) return [parsePylock(stdout, lock.path)].find((each) => hasFiles(each) && meets(each, required));
    const rival = labels.findLast((label) => stderr.includes(`\`${label.split(" ")[1]}\``));
    if (rival === undefined) return undefined;
    labels = labels.filter((label) => label !== rival);
  }
}

function meets({ packages }: Pylock, requirements: readonly string[]): boolean {
  return requirements
    .filter((line) => isFromIndex(line) && !line.includes(";"))
    .every((line) => packages.some(({ name, version }) => name === nameOf(line) && (!version || fits(version, line))));
}

function isAllowed(pin: string, { required, optional }: Wanted): boolean {
  const version = rangeOf(pin).slice(2);
  return [...required, ...optional].every((line) => nameOf(line) !== nameOf(pin) || fits(version, line));
}

function fits(version: string, requirement: string): boolean {
  return satisfies(version, rangeOf(requirement), { prereleases: true });
}

/** Without the local projects, and without what uv says that it cannot install here. */
async function installable(locked: Locked, call: UvCall): Promise<Locked> {
  const { pylock, wanted } = locked;
  const locals = wanted.locals.map(packageNameOf);
  pylock["requires-python"] = undefined;
  pylock.packages = pylock.packages.filter(({ name, directory }) => !directory && !locals.includes(name));
  const { exitCode, stderr } = await install(pylock, wanted, call);
  if (exitCode !== 0 && leaveOutBlamed(locked, stderr)) return installable(locked, call);
  if (exitCode !== 0) throw faultOf(stderr);
  // Only those whose markers hold here are left.
  const listed = [...stderr.matchAll(/^ \+ ([\w-]+)(?:==(\S+))?/gm)];
  pylock.packages = pylock.packages.filter(({ name, version }) =>
    listed.some(([, each, pin]) => each === name && (!pin || !version || compareVersions(pin, version) === 0)),
  );
  return locked;
}

/** Takes out the package that uv's log blames. False if it blames none. */
export function leaveOutBlamed({ pylock, unusable }: Locked, log: string): boolean {
  const culprit = unusableIn(log);
  if (culprit === undefined || !pylock.packages.some(({ name }) => name === culprit)) return false;
  pylock.packages = pylock.packages.filter(({ name }) => name !== culprit);
  unusable.push(culprit);
  return true;
}
