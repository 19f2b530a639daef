import { readdir, readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { PYTHON } from "../../../src/model/methodology.ts";
import { decodeText } from "../../../src/model/text.ts";
import { CHECKERS, CONFIG_FILES } from "../../catalog/index.ts";
import { UsageError } from "../../errors.ts";
import type { Host } from "../../host/context.ts";
import { layoutOf } from "../layout.ts";
import { interpreterNotes, type ResolvedTarget, type Sources } from "../package-target.ts";
import type { FolderRequest } from "../request.ts";
import { lockDependencies } from "./dependencies.ts";
import { discover } from "./discover.ts";
import { type Pyproject, readPyproject } from "./pyproject.ts";
import { type Declared, readRequirements } from "./requirements.ts";
import { takeSnapshot } from "./snapshot.ts";
import { workspaceNames } from "./workspace.ts";

const NAMES_SHOWN = 8;

/** Chooses a folder's code and dependencies, and says in the target's notes what it chose. */
export async function resolveFolder(request: FolderRequest, sources: Sources, host: Host): Promise<ResolvedTarget> {
  const { folder } = request;
  const { files, skipped } = await discover(request, host.signal);
  const leftOut = [...skipped].map(([reason, paths]) => `Left out (${reason}): ${some(paths)}.`);
  if (!files.some((file) => /\.py$/i.test(file))) {
    throw new UsageError(
      [
        `No Python source was found in ${folder}. Give the project's folder, or choose files with --include.`,
        ...leftOut,
      ].join(" "),
    );
  }

  const entries = await readdir(folder);
  const find = (wanted: string): string | undefined => {
    const entry = entries.includes(wanted) ? wanted : entries.find((each) => each.toLowerCase() === wanted);
    return entry && join(folder, entry);
  };
  const pyproject = await readOwnPyproject(find("pyproject.toml"), request);
  const { declared, from } = await findDependencies(request.requirements, pyproject, find("requirements.txt"));
  // The home folder's name is the user's, which no stored file may hold.
  const label = pyproject?.name || (folder === homedir() ? "" : basename(folder)) || "project";
  const name = slugOf(label);
  const { lock, interpreter, wheelless } = await lockDependencies(
    declared,
    pyproject?.name ? name : "typeclock",
    sources,
  );

  const names = workspaceNames(files, folder);
  const layout = layoutOf([...names.keys()]);
  const config = await ownConfig(folder, entries, pyproject);
  const missing = [...declared.unusable, ...wheelless];
  const notes = [
    `Chose ${files.length} ${files.length === 1 ? "file" : "files"}: ${some(layout.paths)}.`,
    ...leftOut,
    from
      ? `Dependencies come from ${from}.`
      : "No dependencies are declared in pyproject.toml or requirements.txt; --requirements adds some.",
    missing.length > 0 &&
      `Not used, as only wheels from uv's index are installed: ${some(missing)}. Their imports are unresolved for every tool alike.`,
    config.length > 0
      ? `Its own checker config is left out: ${config.join(", ")}.`
      : "Any checker config of its own is left out.",
    layout.namespaces && "Some folders have no __init__.py, so mypy gets --explicit-package-bases.",
    ...interpreterNotes(interpreter, PYTHON),
  ].filter((note) => note !== false);

  const version = await takeSnapshot(host.cache, names);
  const identity = { name, label, kind: "folder", version, pinned: false, url: null } as const;
  return {
    target: { ...identity, python: interpreter.version, ...layout, notes, wheel: [], dependencies: lock },
    interpreter,
  };
}

/** A damaged pyproject.toml stands in the way only if the dependencies are to come from it. */
async function readOwnPyproject(
  path: string | undefined,
  { requirements }: FolderRequest,
): Promise<Pyproject | undefined> {
  try {
    return path === undefined ? undefined : await readPyproject(path);
  } catch (error) {
    if (requirements === undefined || !(error instanceof UsageError)) throw error;
    return undefined;
  }
}

async function findDependencies(
  given: string | undefined,
  pyproject: Pyproject | undefined,
  requirementsTxt: string | undefined,
): Promise<{ declared: Declared; from: string | null }> {
  const none: Declared = { requirements: [], constraints: [], unusable: [] };
  if (given !== undefined) {
    const declared = /\.toml$/i.test(given) ? (await readPyproject(given)).dependencies : await readRequirements(given);
    return { declared: declared ?? none, from: basename(given) };
  }
  const listed = pyproject?.dependencies;
  if (listed && (listed.requirements.length > 0 || !requirementsTxt))
    return { declared: listed, from: "pyproject.toml" };
  if (requirementsTxt) return { declared: await readRequirements(requirementsTxt), from: basename(requirementsTxt) };
  return { declared: none, from: null };
}

async function ownConfig(folder: string, entries: string[], pyproject: Pyproject | undefined): Promise<string[]> {
  const files = entries.filter((entry) => CONFIG_FILES.includes(entry) && !/ignore$|^pyproject|^setup/.test(entry));
  const tables = (pyproject?.tools ?? []).filter((table) => CHECKERS.some(({ name }) => name === table));
  const setup = entries.includes("setup.cfg") ? decodeText(await readFile(join(folder, "setup.cfg"))) : "";
  return [
    ...files,
    ...tables.map((table) => `[tool.${table}] in pyproject.toml`),
    ...(/^\[mypy/m.test(setup) ? ["[mypy] in setup.cfg"] : []),
  ];
}

function slugOf(label: string): string {
  const words = label
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .slice(0, 60)
    .match(/[a-z0-9]+/g);
  return words?.join("-") ?? "project";
}

function some(names: readonly string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
