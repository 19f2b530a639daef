import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { glob } from "tinyglobby";
import { formatList } from "../../../src/model/rules/phrases.ts";
import type { Host } from "../../host/context.ts";
import { walk } from "../../host/files.ts";
import { attempt, foldersUpTo } from "../imports/finder.ts";
import { readConda } from "./declarations/conda.ts";
import { type Declaration, type LabelledList, nameOf, Unreadable, type UvSettings } from "./declarations/declared.ts";
import { readDocument, uvSchema } from "./declarations/document.ts";
import { LOCK_FILES, type LockFile, readLockFile } from "./declarations/lock-file.ts";
import { readPdmSettings, readPyproject } from "./declarations/pyproject.ts";
import { readRequirements } from "./declarations/requirements.ts";
import { readSetupCfg, readSetupPy } from "./declarations/setuptools.ts";
import { readPipfile } from "./declarations/tables.ts";

/** All that the files of one folder declare. */
export interface Project extends Declaration {
  folder: string;
  /** The file that has the required list. */
  file?: string;
  optional: LabelledList[];
  lock?: LockFile;
  /** The folders of its uv workspace, the root first. */
  workspace: string[];
  /** What could not be read, as sentences. */
  unread: string[];
  /** The error of a damaged file that the project cannot do without. */
  damage?: Error;
  /** Whether it is one file with a PEP 723 block. */
  isScript?: true;
}

/** The first of these to list any dependencies has the required ones. */
const MAIN_FILES = [
  /^pyproject\.toml$/i,
  /^requirements\.txt$/i,
  /^setup\.cfg$/i,
  /^setup\.py$/i,
  /^Pipfile$/i,
  /^environment\.ya?ml$/i,
  /^requirements\.in$/i,
  /^requirements[/_.-](prod|production)\.txt$/i,
  /^requirements[/_.-](base|common|default|main|core|runtime|app|requirements)\.txt$/i,
  /^requirements[/_.-](prod|production|base|common|default|main|core|runtime|app|requirements)\.in$/i,
];
const OTHER_FILES = /^(uv|pdm)\.toml$|^(?!.*constraint)(requirements\/.*|[^/]*requirements[^/]*)\.(txt|in)$/i;
/** A damaged one of these ends the run if it leaves the folder with no list at all. */
const ESSENTIAL = /^(pyproject\.toml|requirements\.txt|setup\.cfg)$/i;

/** The name under which others require it. A title such as "Django Shop" is no package's name. */
export function packageNameOf({ name = "" }: Pick<Project, "name">): string | undefined {
  return /^[a-z0-9][\w.-]*$/i.test(name) ? nameOf(name) : undefined;
}

/** With `given`, that one file of any kind speaks for the folder. */
export async function readProject(folder: string, host: Host, given?: string): Promise<Project> {
  const project: Project = { folder, optional: [], workspace: [], unread: [] };
  const read: (Declaration & { file: string })[] = [];
  for (const file of given === undefined ? await declarationsIn(folder) : [basename(given)]) {
    const path = given ?? join(folder, file);
    try {
      if (LOCK_FILES.some((pattern) => pattern.test(file))) project.lock = readLockFile(path);
      else read.push({ file, ...(await readDeclaration(path, host)) });
    } catch (error) {
      if (!(error instanceof Unreadable) || given !== undefined) throw error;
      project.unread.push(error.asNote(folder));
      if (ESSENTIAL.test(file)) project.damage ??= error;
    }
  }

  const isMain = (file: string): boolean => given !== undefined || MAIN_FILES.some((pattern) => pattern.test(file));
  const listing = read.filter(({ file, required }) => required && isMain(file));
  const main = listing.find(({ required }) => required?.length) ?? listing[0];
  for (const { file, required, optional = [], computed = [] } of read) {
    project.optional.push(...optional);
    if (required && file !== main?.file) project.optional.push([file, required]);
    // With setuptools, a pyproject.toml leaves its dynamic dependencies to one of these two.
    const isAnswered = /toml$/i.test(file) && listing.some((other) => /^setup\./i.test(other.file));
    if (computed.length > 0 && !isAnswered)
      project.unread.push(`${file} computes its ${formatList(computed)}, and typeclock does not run it.`);
  }
  return {
    ...project,
    name: read.find(({ name }) => name)?.name,
    python: read.find(({ python }) => python)?.python ?? project.lock?.python,
    file: main?.file,
    required: main?.required,
    uv: mergeSettings(read.toReversed().map(({ uv }) => uv)),
    workspace: given === undefined ? await workspaceOf(folder) : [],
  };
}

/** The first to set a key decides, but the indexes and sources of all count. */
export function mergeSettings(all: readonly (UvSettings | undefined)[]): UvSettings {
  const sources = all.toReversed().flatMap((uv) => Object.entries(uv?.sources ?? {}));
  const index = all.flatMap((uv) => uv?.index ?? []);
  return {
    ...Object.assign({}, ...all.toReversed()),
    index: index.filter((each) => each === index.find(({ name, url }) => (name ?? url) === (each.name ?? each.url))),
    sources: Object.fromEntries(sources.map(([name, each]) => [nameOf(name), each])),
  };
}

async function declarationsIn(folder: string): Promise<Set<string>> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const names = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => name);
  const lists = entries.find((entry) => entry.isDirectory() && /^requirements$/i.test(entry.name));
  if (lists) names.push(...(await walk(folder, lists.name).catch(() => [])));
  const matching = (pattern: RegExp): string[] => names.filter((name) => pattern.test(name)).sort();
  return new Set([...LOCK_FILES.flatMap(matching).slice(0, 1), ...[...MAIN_FILES, OTHER_FILES].flatMap(matching)]);
}

async function readDeclaration(path: string, host: Host): Promise<Declaration> {
  if (path.endsWith("/uv.toml")) return { uv: readDocument(path, uvSchema) };
  if (path.endsWith("/pdm.toml")) return readPdmSettings(path);
  if (/\.toml$/i.test(path)) return readPyproject(path);
  if (/\.cfg$/i.test(path)) return readSetupCfg(path, host);
  if (/\.py$/i.test(path)) return readSetupPy(path, host);
  if (/\.ya?ml$/i.test(path)) return readConda(path);
  if (/\/Pipfile$/i.test(path)) return readPipfile(path);
  return { required: readRequirements(path) };
}

/** Like uv, this looks no further up than the nearest pyproject.toml. */
async function workspaceOf(folder: string): Promise<string[]> {
  const above = foldersUpTo("/", dirname(folder)).find((each) => existsSync(join(each, "pyproject.toml")));
  for (const root of [folder, above ?? []].flat()) {
    const { members = [], exclude = [] } =
      attempt(() => readPyproject(join(root, "pyproject.toml")))?.uv?.workspace ?? {};
    const manifests = (patterns: string[]): string[] => patterns.map((each) => join(each, "pyproject.toml"));
    const found = await glob(manifests(members), { cwd: root, absolute: true, ignore: manifests(exclude) });
    const folders = [...new Set([root, ...found.sort().map((path) => dirname(path))])];
    if (folders.length > 1 && folders.includes(folder)) return folders;
  }
  return [];
}
