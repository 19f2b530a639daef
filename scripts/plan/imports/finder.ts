import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import type { Import } from "./read.ts";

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
  readonly #listings = new Map<string, Map<string, string>>();
  readonly #sources = new Map<string, string[]>();

  /** `hidden` files count as absent. */
  constructor(boundary: string, hidden: readonly string[] = []) {
    this.#inside = join(realpathSync(boundary), sep);
    this.#hidden = hidden;
  }

  /** A module's source and its stub, as far as they exist. */
  sourcesOf(folder: string, module: string): string[] {
    const key = `${folder}/${module}`;
    const isUsable = (path: string): boolean =>
      !this.#hidden.includes(path) && realpathSync(path).startsWith(this.#inside) && statSync(path).isFile();
    const sources =
      this.#sources.get(key) ??
      [".py", ".pyi"]
        .flatMap((ending) => this.#listing(folder).get(module + ending) ?? [])
        .filter((path) => attempt(() => isUsable(path)));
    this.#sources.set(key, sources);
    return sources;
  }

  isPackage(folder: string): boolean {
    return this.sourcesOf(folder, "__init__").length > 0;
  }

  /** `packagesOnly` is for a folder in which a loose module is more likely a script that shares a dependency's name. */
  locate(folder: string, { module, names }: Pick<Import, "module" | "names">, packagesOnly: boolean = false): Location {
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

  /** Paths by the name that they have in a workspace, which spells `my-tool` as `my_tool` and `.PY` as `.py`. */
  #listing(folder: string): Map<string, string> {
    const known = this.#listings.get(folder);
    if (known) return known;
    const names = attempt(() => readdirSync(folder)) ?? [];
    const spelt = (name: string): string => (/\.pyi?$/i.test(name) ? withLowerEnding(name) : identifier(name));
    const entries = [...names.map((name) => [spelt(name), name]), ...names.map((name) => [name, name])];
    const listing = new Map(entries.map(([key = "", name = ""]) => [key, join(folder, name)]));
    this.#listings.set(folder, listing);
    return listing;
  }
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

/** A path that cannot be read provides nothing. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
