import { existsSync, readdirSync, readFileSync } from "node:fs";
import { readdir, realpath } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { glob } from "tinyglobby";
import { type Lock, lockSchema } from "../../../src/model/schemas/plan.ts";
import { UsageError } from "../../errors.ts";
import { normalizeName } from "../../packages/lock.ts";
import { attempt } from "../imports/finder.ts";
import { readText } from "./declarations/document.ts";

/** What a virtual or conda environment holds. It is only read. */
export interface VirtualEnv {
  /** Its minor version, such as 3.12, if it tells, and the interpreter that it was made from. */
  python: string | undefined;
  base: string | undefined;
  sitePackages: string;
  /** The files that Python reads as it starts, by name. Editable installs are made of them. */
  hooks: Map<string, string>;
  /** What those make importable: a name below site-packages, which is empty for a whole folder, and a path. */
  editables: [name: string, path: string][];
  /** The folders of the projects of which it has a copy. */
  copies: string[];
  /** Whether it also sees the packages of the Python that it was made from. */
  inherits: boolean;
}

export function isEnvironment(folder: string): boolean {
  return ["pyvenv.cfg", "conda-meta"].some((name) => existsSync(join(folder, name)));
}

/** `source` says what named it, for an error. */
export async function readVirtualEnv(folder: string, source: string): Promise<VirtualEnv> {
  const sitePackages = await sitePackagesOf(folder, source);
  const settings = existsSync(join(folder, "pyvenv.cfg")) ? await readText(join(folder, "pyvenv.cfg")) : "";
  const hooks = new Map<string, string>();
  // One for a namespace package fails away from its packages, which Python finds without it.
  for (const name of (await readdir(sitePackages))
    .filter((each) => /(?<!-nspkg)\.pth$|^_+editable.*\.py$/.test(each))
    .sort())
    hooks.set(name, await readText(join(sitePackages, name)));
  const editables = [...hooks].flatMap(([file, text]): VirtualEnv["editables"] => {
    const lines = file.endsWith(".pth") ? text.split("\n").filter((line) => !/^(#|import\s|\s*$)/.test(line)) : [];
    const mapped = [...(/^MAPPING\b.*/m.exec(text)?.[0].matchAll(/'([\w.]+)': '([^']+)'/g) ?? [])];
    return [
      ...lines.map((line): [string, string] => ["", resolve(sitePackages, line.trimEnd())]),
      ...mapped.map(([, name = "", path = ""]): [string, string] => [name.replaceAll(".", "/"), path]),
    ];
  });
  const origins = await glob("*.dist-info/direct_url.json", { cwd: sitePackages, absolute: true });
  const copies = origins.flatMap((path) => {
    const { url = "", dir_info } = attempt(() => JSON.parse(readFileSync(path, "utf8"))) ?? {};
    return (dir_info && !dir_info.editable && attempt(() => fileURLToPath(url))) || [];
  });
  return {
    python: (/python(3\.\d+)t?\/site-packages$/.exec(sitePackages) ?? /^version\w* *= *(3\.\d+)/m.exec(settings))?.[1],
    base: await realpath(join(folder, "bin", "python")).catch(() => undefined),
    inherits: /^include-system-site-packages *= *true/im.test(settings),
    ...{ sitePackages, hooks, editables, copies },
  };
}

export function packagesIn(sitePackages: string): Lock {
  const packages = readdirSync(sitePackages).flatMap((entry) => {
    const [, name = "", version] = /^(.+?)-(\d[^-]*)(?:-py[\d.]+)?\.(?:dist|egg)-info$/.exec(entry) ?? [];
    return lockSchema.element.safeParse({ name: normalizeName(name), version, hashes: [] }).data ?? [];
  });
  return [...new Map(packages.map((each) => [each.name, each])).values()];
}

async function sitePackagesOf(folder: string, source: string): Promise<string> {
  const versions = await readdir(join(folder, "lib")).catch(() => []);
  const places = [...versions.filter((name) => /^python3/.test(name)).map((name) => join("lib", name)), "Lib"];
  const found = places.map((place) => join(folder, place, "site-packages")).filter(existsSync);
  // Conda links python3.1 to python3.12.
  const [first, second] = new Set(await Promise.all(found.map((path) => realpath(path))));
  if (first !== undefined && second === undefined) return first;
  const fault = first === undefined ? "has no lib/python3.*/site-packages" : "has packages for several Pythons";
  throw new UsageError(
    source === "--env"
      ? `--env ${folder} ${existsSync(folder) ? fault : "does not exist"}. Give the folder of a virtual or conda environment, such as .venv.`
      : `${folder} ${fault}. Make it again, or give another environment as --env.`,
  );
}
