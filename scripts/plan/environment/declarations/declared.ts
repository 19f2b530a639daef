import { type ProjectNameRequirement, parsePipRequirementsLine } from "pip-requirements-js";
import { UsageError } from "../../../errors.ts";
import { memoize } from "../../../host/memoize.ts";
import { normalizeName } from "../../../packages/lock.ts";
import { redact } from "../../../packages/uv-log.ts";
import { attempt } from "../../imports/finder.ts";

/** What one file says of a project. A list holds the lines of a requirements file, whatever its own format was. */
export interface Declaration {
  name?: string;
  /** The range of Python versions. */
  python?: string;
  /** Undefined when the file does not list them. */
  required?: string[];
  optional?: LabelledList[];
  /** Where packages come from, in the form of `[tool.uv]`. */
  uv?: UvSettings;
  /** The keys whose values only running the project's code would give. */
  computed?: string[];
}

/** A list that is not required, with a label such as "extra cli" or "group dev". */
export type LabelledList = [label: string, list: string[]];

export interface UvSettings extends Record<string, unknown> {
  index?: { name?: string; url: string; default?: boolean; explicit?: boolean }[];
  sources?: Record<string, Record<string, unknown>[]>;
  workspace?: { members: string[]; exclude: string[] };
}

/** A file that is there, but damaged. */
export class Unreadable extends UsageError {
  readonly #cause: string;

  constructor(cause: string) {
    super(`${cause}. Correct it, or give the dependencies with --requirements or --env.`);
    this.#cause = cause;
  }

  /** Without the advice. A note is stored, and so may hold no path or address. */
  asNote(folder: string): string {
    return `${redact(this.#cause.replaceAll(`${folder}/`, ""))}.`;
  }
}

const BY_ADDRESS = /^(-e |\.|\/|[a-z+]+:\/\/|file:|[\w.[\], -]+@)|\.(whl|zip|tar\.gz)$|^[\w.-]+\//i;
/** How PDM and Hatch spell the project's folder. */
const PROJECT_ROOT = /file:\/\/\/\$\{PROJECT_ROOT\}|\{root:uri\}/;

/** Planning asks about each line many times, and parsing one takes a fifth of a millisecond. */
const parseHead = memoize((head: string) => attempt(() => parsePipRequirementsLine(head)));

/** A requirement up to its address, marker or hashes. Those are for uv, and the parser rejects some that are valid. */
function parse(line: string): ProjectNameRequirement | undefined {
  const head = line.replace(/,?\s*([;@].*| --hash=.*)?$/s, "").replace("===", "==");
  // For pip, a # begins a comment only after a space.
  const requirement = head.includes("#") ? undefined : parseHead(head);
  return requirement?.type === "ProjectName" ? requirement : undefined;
}

export function nameOf(requirement: string): string {
  return normalizeName(/#egg=([\w.-]+)/.exec(requirement)?.[1] ?? parse(requirement)?.name ?? "");
}

export function extrasOf(requirement: string): string[] {
  return (parse(requirement.replace(/^-e [^[]*/, "path"))?.extras ?? []).map(normalizeName);
}

/** Such as ">=1,<2". It is empty if any version will do. */
export function rangeOf(requirement: string): string {
  return (parse(requirement)?.versionSpec ?? []).map(({ operator, version }) => operator + version).join();
}

export function isFromIndex(requirement: string): boolean {
  return !BY_ADDRESS.test(requirement) && parse(requirement) !== undefined;
}

/** The same requirement, with another range of versions or with none. */
export function withRange(requirement: string, range: string): string {
  const extras = extrasOf(requirement).join();
  return `${nameOf(requirement)}${extras && `[${extras}]`}${range}${requirement.replace(/^[^;]*/, "")}`;
}

/** Checks requirements, and spells each path as `-e PATH[EXTRAS]`. `where` names their place, for an error. */
export function declared(texts: readonly string[], where: string): string[] {
  return texts.flatMap((text) => {
    const line = text
      .replace(/(^|\s)#.*/s, "")
      .trim()
      .replace(/\s+/g, " ");
    if (line === "" || isFromIndex(line)) return line || [];
    if (!BY_ADDRESS.test(line)) throw new Unreadable(`${where}: "${redact(line).slice(0, 80)}" is not a requirement`);
    const plain = line.replace(/^-e /, "");
    const [, extras = "", address = ""] = /^(?:[\w.-]+(\[.*?\])? ?@ ?)?(.*)$/.exec(plain) ?? [];
    const path = address.replace(PROJECT_ROOT, ".").replace(/^file:(\/\/)?/, "");
    return /^[\w+]+:/.test(path) ? plain : `-e ${path.replace(/ ?[;#].*/, "")}${extras}`;
  });
}

/** The extras or the groups of a table. Their names compare as those of packages do. */
export function labelled<T>(kind: string, table: Record<string, T>, read: (value: T) => string[]): LabelledList[] {
  return Object.entries(table).map(([key, value]) => [`${kind} ${normalizeName(key)}`, read(value)]);
}
