// A virtual or conda environment that exists already. It is only read.

import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import { type Lock, lockSchema } from "../../../src/model/schemas/plan.ts";
import { UsageError } from "../../errors.ts";
import { normalizeName } from "../../packages/lock.ts";
import { takeSnapshot } from "../folder/snapshot.ts";
import { treeOf } from "../folder/tree.ts";
import { attempt, isInside, listing } from "../imports/finder.ts";
import type { PlanContext } from "../package-target.ts";
import { inCheckout } from "../request.ts";
import { readText } from "./declarations/document.ts";
import { chooseInterpreter } from "./interpreter.ts";
import { packageNameOf } from "./project.ts";
import { type Editable, filesOfEditables, type Packages, type Projects, sourceRootOf } from "./projects.ts";

/** The files that Python reads as it starts. One for a namespace package fails away from its packages, which Python finds without it. */
const HOOK = /(?<!-nspkg)\.pth$|^_+editable.*\.py$/;

export function isEnvironment(folder: string): boolean {
  return ["pyvenv.cfg", "conda-meta"].some((name) => existsSync(join(folder, name)));
}

export async function copyPackages(folder: string, found: Projects, { runner, host }: PlanContext): Promise<Packages> {
  const { request, known, runsCode } = found;
  const by = request.env === undefined ? "the project's .venv" : "the environment of --env";
  const site = sitePackagesOf(folder, request.env !== undefined);
  const settings = existsSync(join(folder, "pyvenv.cfg")) ? readText(join(folder, "pyvenv.cfg")) : "";
  const python = (/python(3\.\d+)t?\/site-packages$/.exec(site) ?? /^version\w* *= *(3\.\d+)/m.exec(settings))?.[1];
  const base = runsCode ? attempt(() => realpathSync(join(folder, "bin", "python"))) : undefined;
  const asked = python
    ? { range: `==${python}.*`, by, preferred: python, path: base }
    : { range: known[0]?.python, by: "the project" };
  const { interpreter, notes } = await chooseInterpreter(asked, runner, async () => ({ lacking: [] }));

  const names = readdirSync(site).filter((name) => HOOK.test(name));
  const hooks = new Map(names.sort().map((name) => [name, readText(join(site, name))]));
  const linked = editablesOf(hooks, site).map(({ name, path }) => ({ name, path: inCheckout(request, path) }));
  const editables = await filesOfEditables(linked, found, host);
  const files = new Map([...editables, ...(await treeOf(site, host.signal, { isUnlimited: true }))]);
  const installed = packagesIn(site).map(({ name }) => name);
  // The check is of the code on disk, though the environment has an older copy of it, as tox's does.
  const stale = known
    .filter((each) => installed.includes(packageNameOf(each) ?? ""))
    .flatMap((each) => (linked.some(({ path }) => isInside(path, each.folder)) ? [] : each.folder));
  const folders = [...stale, ...copiedProjects(site).map((path) => inCheckout(request, path))];
  const inherits = /^include-system-site-packages *= *true/im.test(settings);
  return {
    ...{ interpreter, hooks, version: await takeSnapshot(host.cache, files), isUnfollowed: () => true },
    roots: [...new Set(folders.map(sourceRootOf))].filter((root) => root !== request.folder),
    notes: [
      `The dependencies are a copy of the ${formatCount(installed.length, "package")} in ${by}${runsCode ? "" : ", none of which is run"}.`,
      ...(inherits ? ["That environment also sees its Python's own packages, which are not taken."] : []),
      ...notes,
    ],
  };
}

function editablesOf(hooks: Packages["hooks"], site: string): Editable[] {
  return [...hooks].flatMap(([file, text]) => {
    const lines = file.endsWith(".pth") ? text.split("\n").filter((line) => !/^(#|import\s|\s*$)/.test(line)) : [];
    const mapped = [...(/^MAPPING\b.*/m.exec(text)?.[0].matchAll(/'([\w.]+)': '([^']+)'/g) ?? [])];
    return [
      ...lines.map((line) => ({ name: "", path: resolve(site, line.trimEnd()) })),
      ...mapped.map(([, name = "", path = ""]) => ({ name: name.replaceAll(".", "/"), path })),
    ];
  });
}

/** The folders of the projects that were installed from disk, but not as editable. */
function copiedProjects(site: string): string[] {
  return readdirSync(site).flatMap((name) => {
    const { url, dir_info } =
      attempt(() => JSON.parse(readFileSync(join(site, name, "direct_url.json"), "utf8"))) ?? {};
    return (dir_info && !dir_info.editable && attempt(() => fileURLToPath(url))) || [];
  });
}

export function packagesIn(site: string): Lock {
  const packages = readdirSync(site).flatMap((entry) => {
    const [, name = "", version] = /^(.+?)-(\d[^-]*)(?:-py[\d.]+)?\.(?:dist|egg)-info$/.exec(entry) ?? [];
    return lockSchema.element.safeParse({ name: normalizeName(name), version, hashes: [] }).data ?? [];
  });
  return [...new Map(packages.map((each) => [each.name, each])).values()];
}

function sitePackagesOf(folder: string, isGiven: boolean): string {
  const versions = listing(join(folder, "lib")).filter((name) => /^python3/.test(name));
  const places = [...versions.map((name) => join("lib", name)), "Lib"];
  // Conda links python3.1 to python3.12.
  const [first, second] = new Set(
    places.flatMap((place) => attempt(() => realpathSync(join(folder, place, "site-packages"))) ?? []),
  );
  if (first !== undefined && second === undefined) return first;
  const fault = first === undefined ? "has no lib/python3.*/site-packages" : "has packages for several Pythons";
  throw new UsageError(
    isGiven
      ? `--env ${folder} ${existsSync(folder) ? fault : "does not exist"}. Give the folder of a virtual or conda environment, such as .venv.`
      : `${folder} ${fault}. Make it again, or give another environment as --env.`,
  );
}
