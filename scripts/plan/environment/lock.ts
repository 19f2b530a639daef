import { basename, join } from "node:path";
import { satisfies } from "@renovatebot/pep440";
import { compareVersions } from "../../../src/model/rules/versions.ts";
import { normalizeName } from "../../packages/lock.ts";
import { faultOf } from "../resolver.ts";
import { isFromIndex, nameOf, rangeOf } from "./declarations/declared.ts";
import { readText } from "./declarations/document.ts";
import { chosenLists, type ListChoice, type Wanted, wantedBy } from "./lists.ts";
import type { Projects } from "./project.ts";
import { mergeSettings, type Project, packageNameOf } from "./project.ts";
import { filesOf, install, type Pylock, parsePylock, type UvCall } from "./pylock.ts";
import { type Resolved, resolveLists, unusableIn } from "./resolve.ts";

/** One project's packages for one interpreter, none of them installed yet. */
export interface Locked extends Resolved {
  wanted: Wanted;
  /** The paths of the files that said so. A group's label stands in place of a file's name. */
  origins: string[];
  /** Very large packages that only an extra or a group asks for. */
  heavy: string[];
}

export interface LockOptions extends UvCall {
  choice: ListChoice | undefined;
  runsCode: boolean;
  found: Projects;
  /** The top-level modules that the code imports unconditionally. */
  imported: ReadonlySet<string>;
  /** More lines for lists, which pip may be what installs. */
  pipOptions(): Promise<string[]>;
}

/** Each is a download of a gigabyte or so, with the libraries for graphics cards that it brings. */
const HEAVY = ["torch", "tensorflow", "jaxlib", "vllm", "triton", "xformers"];

/** The project's lock file, if it has one, or else what uv makes of its lists. */
export async function lockProject(project: Project, options: LockOptions): Promise<Locked> {
  const { choice, found, imported } = options;
  // On the index, a name of conda's may be a stranger's package, whose code must not run.
  const isSafe = (line: string): boolean =>
    !options.runsCode || [...imported].map(normalizeName).includes(nameOf(line));
  const lists = chosenLists(project, choice).map(([label, list]): [string, string[]] => [
    label,
    /\.ya?ml$/i.test(label) ? list.filter(isSafe) : list,
  ]);
  const wanted = await wantedBy(project, lists, found);
  // A member of a workspace has no lock of its own, whatever lies in its folder.
  const { lock } = project.workspace[0] === undefined ? project : await found.read(project.workspace[0]);
  const needed = [...imported, ...wanted.required.map(nameOf)].map(normalizeName);
  const avoided = choice ? [] : HEAVY.filter((name) => !needed.some((each) => each.includes(name.replace("lib", ""))));
  const heavy = avoided.filter((name) => wanted.optional.some((line) => nameOf(line) === name));
  const excludes = [...heavy, ...found.known.flatMap((each) => packageNameOf(each) ?? [])];
  const labels = [project.file ?? [], lists.map(([label]) => label)].flat();
  const origins = lock ? [lock.path] : labels.map((label) => join(project.folder, label));

  let resolved: Resolved;
  if (!lock) {
    if (wanted.required.length + wanted.optional.length > 0) wanted.options.push(...(await options.pipOptions()));
    resolved = await resolveLists(wanted, { excludes, alone: false }, options);
  } else {
    const exported = await exportLock(project, lock.path, { lists, heavy, wanted }, options);
    const extras = choice && !choice.added.includes("extra *") ? [] : (lock.optional?.[0]?.[1] ?? []);
    const pins = [...lock.required, ...extras].filter((line) => !line.startsWith("-e "));
    const single = pins.filter((line) => pins.filter((other) => nameOf(other) === nameOf(line)).length === 1);
    const uv = mergeSettings([wanted.uv, lock.uv]);
    if (exported) resolved = { pylock: exported, unusable: [], unmet: [], moved: [] };
    else if (/uv\.lock$/i.test(lock.path)) {
      // As with `uv run`, a lock that is out of date still decides each version that it can.
      const kept = single.filter((pin) => !pin.includes(" @ ") && isAllowed(pin, wanted));
      resolved = await resolveLists(
        { ...wanted, options: [...wanted.options, ...kept.map((pin) => `-c ${pin}`)] },
        { excludes, alone: false },
        options,
      );
    } else {
      const isLight = (line: string): boolean => heavy.length === 0 || !/^(nvidia-|cuda-|triton)/.test(line);
      const all = {
        ...wanted,
        uv,
        required: single.filter(isLight),
        optional: pins.filter((line) => !single.includes(line)),
      };
      resolved = await resolveLists(all, { excludes, alone: true }, options);
    }
    wanted.uv = uv;
  }
  return { ...(await withoutUnusable(resolved, wanted, options)), wanted, origins, heavy };
}

/** uv reads its own lock and the standard one. Undefined for another kind, and for one that no longer fits the project. */
async function exportLock(
  project: Project,
  path: string,
  { lists, heavy, wanted }: { lists: Project["optional"]; heavy: string[]; wanted: Wanted },
  { resolver, interpreter, host }: LockOptions,
): Promise<Pylock | undefined> {
  const hasFiles = ({ packages }: Pylock): boolean =>
    packages.every((each) => each.directory || each.vcs || filesOf(each).length > 0);
  if (/^pylock\./i.test(basename(path))) return [parsePylock(await readText(path), path)].find(hasFiles);
  // A lock's addresses would bypass the user's mirror. Its hashes still hold there.
  if (!/uv\.lock$/i.test(path) || host.env.UV_DEFAULT_INDEX || host.env.UV_INDEX_URL) return undefined;
  const args = ["export", "--frozen", "--no-config", "--no-default-groups", "--format", "pylock.toml"];
  args.push(...heavy.flatMap((name) => ["--prune", name]));
  // With --frozen it only reads. Extras and groups that exclude each other are given up, the last first.
  let labels = lists.flatMap(([label]) => (label.includes(" ") ? label : []));
  for (;;) {
    const chosen = labels.flatMap((label) => `--${label}`.split(" "));
    const { exitCode, stdout, stderr } = await resolver.uv([...args, ...chosen], interpreter, project.folder);
    const rival = labels.findLast((label) => stderr.includes(`\`${label.split(" ")[1]}\``));
    labels = labels.filter((label) => label !== rival);
    if (exitCode !== 0 && rival !== undefined) continue;
    const pylock = exitCode === 0 ? parsePylock(stdout, path) : undefined;
    const versions = (name: string): string[] =>
      pylock?.packages.flatMap((each) => (each.name === name ? (each.version ?? "") : [])) ?? [];
    const isMet = (line: string): boolean =>
      versions(nameOf(line)).some((version) => version === "" || fits(version, line));
    const isCurrent = wanted.required.every((line) => !isFromIndex(line) || line.includes(";") || isMet(line));
    return pylock && isCurrent && hasFiles(pylock) ? pylock : undefined;
  }
}

function isAllowed(pin: string, { required, optional }: Wanted): boolean {
  const version = rangeOf(pin).slice(2);
  return [...required, ...optional].every((line) => nameOf(line) !== nameOf(pin) || fits(version, line));
}

function fits(version: string, requirement: string): boolean {
  return satisfies(version, rangeOf(requirement), { prereleases: true });
}

/** Without the local projects, and without what uv says that it cannot install here. */
async function withoutUnusable(resolved: Resolved, wanted: Wanted, call: UvCall): Promise<Resolved> {
  const locals = wanted.locals.map(packageNameOf);
  let packages = resolved.pylock.packages.filter(({ name, directory }) => !directory && !locals.includes(name));
  const unusable = [...resolved.unusable];
  for (;;) {
    const pylock = { ...resolved.pylock, "requires-python": undefined, packages };
    const { exitCode, stderr } = await install(pylock, wanted, undefined, call);
    // Only those whose markers hold here are left.
    const isListed = ({ name, version }: (typeof packages)[number]): boolean =>
      [...stderr.matchAll(/^ \+ ([\w-]+)(?:==(\S+))?/gm)].some(
        ([, each, pin]) => each === name && (!pin || !version || compareVersions(pin, version) === 0),
      );
    if (exitCode === 0) return { ...resolved, unusable, pylock: { ...pylock, packages: packages.filter(isListed) } };
    const culprit = unusableIn(stderr);
    if (!packages.some(({ name }) => name === culprit)) throw faultOf(stderr);
    packages = packages.filter(({ name }) => name !== culprit);
    unusable.push(culprit ?? "");
  }
}
