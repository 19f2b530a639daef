import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { memoize } from "../../host/memoize.ts";

export interface ModuleName {
  /** The dotted name, with the leading dots of a relative import. */
  module: string;
  /** What `from module import` takes; empty for a plain `import`. */
  names: string[];
}

/** Where an import leads from one folder. */
export interface Location {
  /** The modules and `__init__` files on its way. Empty if it leads nowhere. */
  files: string[];
  /** The folders without `__init__` that it passes before its first package. */
  namespaces: string[];
}

const NOT_THE_PROJECT = /^(venv|node_modules|site-packages|dist)$/i;

/** Finds modules on disk as Python does. Only what an import names is looked at, and nothing outside `boundary`. */
export class ModuleFinder {
  readonly #inside: string;
  readonly #hidden: readonly string[];
  readonly #listing = memoize(pathsIn);
  readonly #isUsable = memoize((path: string) =>
    attempt(
      () => !this.#hidden.includes(path) && realpathSync(path).startsWith(this.#inside) && statSync(path).isFile(),
    ),
  );

  /** `hidden` files count as absent. */
  constructor(boundary: string, hidden: readonly string[] = []) {
    this.#inside = join(realpathSync(boundary), sep);
    this.#hidden = hidden;
  }

  /** A module's source and its stub, as far as they exist. */
  sourcesOf(folder: string, module: string): string[] {
    return [".py", ".pyi"].flatMap((ending) => this.#listing(folder).get(module + ending) ?? []).filter(this.#isUsable);
  }

  isPackage(folder: string): boolean {
    return this.sourcesOf(folder, "__init__").length > 0;
  }

  /** `packagesOnly` is for a folder in which a loose module is more likely a script that shares a dependency's name. */
  locate(folder: string, { module, names }: ModuleName, packagesOnly: boolean = false): Location {
    const [part, ...rest] = module.split(".").filter(Boolean);
    if (part === undefined) {
      const found = names.map((name) => this.locate(folder, { module: name, names: [] }));
      return { files: found.flatMap(({ files }) => files), namespaces: [] };
    }
    const inner = NOT_THE_PROJECT.test(part) && !this.isPackage(folder) ? undefined : this.#listing(folder).get(part);
    const inits = inner ? this.sourcesOf(inner, "__init__") : [];
    const plain = inits.length > 0 || packagesOnly ? [] : this.sourcesOf(folder, part);
    // A `celery.py` does not provide `celery.schedules`.
    if (plain.length > 0) return { files: rest.length === 0 ? plain : [], namespaces: [] };
    const isFolder = inner !== undefined && (inits.length > 0 || basename(inner) === part);
    if (!isFolder) return { files: [], namespaces: [] };
    const below = this.locate(inner, { module: rest.join("."), names });
    const namespaces = inits.length > 0 ? [] : [inner, ...below.namespaces];
    return { files: [...inits, ...below.files], namespaces };
  }
}

/** By the name that they have in a workspace, which spells `my-tool` as `my_tool` and `.PY` as `.py`. */
function pathsIn(folder: string): Map<string, string> {
  const names = listing(folder);
  const spelt = (name: string): string => (/\.pyi?$/i.test(name) ? withLowerEnding(name) : identifier(name));
  const entries = [...names.map((name) => [spelt(name), name]), ...names.map((name) => [name, name])];
  return new Map(entries.map(([key = "", name = ""]) => [key, join(folder, name)]));
}

export function identifier(name: string): string {
  return name.replace(/^(?=\d)|[^\p{L}\p{M}\p{N}_]/gu, "_");
}

/** Checkers know `.py` only in lower case. */
export function withLowerEnding(name: string): string {
  return name.replace(/\.(pyi?|ipynb)$/i, (ending) => ending.toLowerCase());
}

export function isInside(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** A folder and those above it, up to `top`. */
export function foldersUpTo(top: string, folder: string): string[] {
  return folder === top || folder === dirname(folder) ? [folder] : [folder, ...foldersUpTo(top, dirname(folder))];
}

/** Empty for a folder that cannot be read. */
export function listing(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}

/** A path that cannot be read provides nothing. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
