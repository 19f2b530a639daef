import { join } from "node:path";
import { MAX_UNRESOLVED_SHARE } from "../../../src/model/rules/equal-work.ts";
import { TARGETS } from "../../../src/model/rules/methodology.ts";
import { fetchedFor, type PlannedTarget, type Unresolved } from "../../../src/model/schemas/plan.ts";
import { DiskFull, Fault, TargetUnfetchable } from "../../errors.ts";
import { walk } from "../../host/files.ts";
import { snapshotFolder } from "../folder/snapshot.ts";
import { covers, foldersOf, isSource } from "../layout.ts";
import type { PlanContext, ResolvedTarget } from "../package-target.ts";
import type { ModuleName } from "./finder.ts";
import { type Import, importsOfFiles, topLevelOf } from "./read.ts";
import { standardLibrary } from "./standard-library.ts";

/** The imports of a target's checked files that neither its own code, its dependencies nor Python provide. */
export async function findUnresolved(resolved: ResolvedTarget, { resolver, host }: PlanContext): Promise<Unresolved> {
  const { target, interpreter, foreign, allowUnresolved } = resolved;
  try {
    const all = foreign ?? (await resolver.unpack(target.wheel, interpreter, (folder) => foreignIn(folder, target)));
    const standard = standardLibrary(target.python);
    const wanted = all.map((imports) => imports.filter((each) => !standard.has(topLevelOf(each))));
    const fetched = wanted.some((imports) => imports.length > 0) ? fetchedFor(target) : [];
    const copied = target.environment ? await walk(snapshotFolder(host.cache, target.environment.version)) : [];
    const installed = [...copied, ...(fetched.length > 0 ? await resolver.unpack(fetched, interpreter, walk) : [])];
    const unresolved = unresolvedIn(wanted, providedBy(installed));
    if (!foreign || unresolved.files <= MAX_UNRESOLVED_SHARE * all.length) return unresolved;
    return { ...unresolved, blind: true, of: all.length, ...(allowUnresolved && { allowed: true }) };
  } catch (error) {
    if (!(error instanceof Fault) || error instanceof DiskFull) throw error;
    throw new TargetUnfetchable(`The target ${target.name} cannot be fetched. ${error.message}`);
  }
}

/** For each checked file of a wheel, the imports that the wheel does not provide. */
async function foreignIn(folder: string, { name, kind, paths }: PlannedTarget): Promise<Import[][]> {
  const isChecked = covers(paths);
  const isLeftOut = covers(TARGETS.find((each) => kind === "built-in" && each.name === name)?.without ?? []);
  const files = await walk(folder);
  const isOwn = providedBy(files);
  const checked = files.filter((file) => isSource(file) && isChecked(file) && !isLeftOut(file));
  const foreign: Import[][] = [];
  for await (const [, imports] of importsOfFiles(checked.map((file) => join(folder, file))))
    foreign.push(imports.filter((each) => topLevelOf(each) !== "" && !isOwn(each)));
  return foreign;
}

function unresolvedIn(foreign: readonly Import[][], isInstalled: (wanted: Import) => boolean): Unresolved {
  const tallies = new Map<string, { needs: number; uses: number }>();
  let files = 0;
  for (const imports of foreign) {
    const missing = imports.filter((each) => !isInstalled(each));
    const needed = new Set(missing.filter(({ unconditional }) => unconditional).map(topLevelOf));
    if (needed.size > 0) files++;
    for (const name of new Set(missing.map(topLevelOf))) {
      const { needs = 0, uses = 0 } = tallies.get(name) ?? {};
      tallies.set(name, { needs: needs + Number(needed.has(name)), uses: uses + 1 });
    }
  }
  const sorted = [...tallies].sort(([a, x], [b, y]) => y.needs - x.needs || y.uses - x.uses || (a < b ? -1 : 1));
  const conditional = files > 0 ? sorted.filter(([, { needs }]) => needs === 0).length : 0;
  return { files, modules: sorted.map(([name]) => name), ...(conditional > 0 && { conditional }) };
}

const MODULE_FILE = /^(.+?)(?:\.pyi?|(?:\.[\w-]+)?\.(?:so|pyd))$/;

/**
 * Tells whether an absolute import leads to a module among these files, or into one as `six.moves` does.
 * A namespace is not enough: protobuf brings `google`, but not `google.cloud`.
 */
export function providedBy(files: readonly string[]): (wanted: ModuleName) => boolean {
  const paths = files.flatMap((file) => MODULE_FILE.exec(file)?.[1]?.replace(/^([^/]+)-stubs\//, "$1/") ?? []);
  const modules = new Set(paths.map((path) => path.replace(/\/__init__$/, "")));
  const folders = new Set(paths.flatMap(foldersOf));
  return ({ module, names }) => {
    const path = module.replaceAll(".", "/");
    // Whatever leads into a regular package is taken to be there, since a build may add modules to it.
    if ([path, ...foldersOf(path)].some((each) => modules.has(each))) return true;
    return folders.has(path) && names.every((name) => modules.has(`${path}/${name}`) || folders.has(`${path}/${name}`));
  };
}
