import { compareVersions } from "../../../src/model/rules/versions.ts";
import { UsageError } from "../../errors.ts";
import { normalizeName } from "../../packages/lock.ts";
import { saysUnreachable, summarize } from "../../packages/uv-log.ts";
import { faultOf } from "../resolver.ts";
import { nameOf, rangeOf, withRange } from "./declarations/declared.ts";
import type { Wanted } from "./lists.ts";
import { compile, filesOf, type Limits, type LockedFile, type Pylock, type UvCall } from "./pylock.ts";

export interface Resolved {
  pylock: Pylock;
  /** The packages that have no wheel or cannot be built, and the pins that got the nearest release with a wheel. */
  unusable: string[];
  moved: string[];
  /** The optional requirements that were given up. */
  unmet: string[];
}

const UNUSABLE =
  /(?:Failed to (?:download and )?build|Package) `([\w.-]+)|([a-z0-9][\w.-]*)(?:[[<>=!~]\S*)? (?:ha(?:s|ve) no (?:usable wheels|wheels with a matching)|(?:depends? on|requires?) Python)/;

/** The package that uv's log blames for having no wheel, or for a build that failed. */
export function unusableIn(log: string): string | undefined {
  const [, built, wheelless] = UNUSABLE.exec(log.replace(/\s+/g, " ")) ?? [];
  return (built ?? wheelless) && normalizeName(built ?? wheelless ?? "");
}

/** Asks uv again and again, each time without what it said stood in the way. With `alone`, the list is a whole lock. */
export async function resolveLists(wanted: Wanted & Limits, call: UvCall): Promise<Resolved> {
  const { excludes = [], alone = false } = wanted;
  const withoutHashes = (line: string): string => line.replace(/ --hash=.*/, "");
  let optional = wanted.optional.map(withoutHashes);
  const [unusable, unmet]: [string[], string[]] = [call.builds ? [] : fromRepositories(wanted), []];
  const moved = new Map<string, string>();
  const move = (line: string): string => {
    const [, option = "", rest = ""] = /^(-c )?(.*)$/.exec(withoutHashes(line)) ?? [];
    return option + (moved.has(nameOf(rest)) ? withRange(rest, `==${moved.get(nameOf(rest))}`) : rest);
  };
  // Old pins come together, and conflict with each other's replacements until all are found. That needs no dependencies.
  for (let scansPins = false; ; ) {
    const lines = [...wanted.required, ...optional].map(move).filter((line) => !unusable.includes(labelOf(line)));
    const options = wanted.options.map(move);
    const leftOut = [...excludes, ...unusable.filter((name) => /^[\w-]+$/.test(name))];
    const pylock = await compile(lines, { ...wanted, options, excludes: leftOut, alone: alone || scansPins }, call);
    if (typeof pylock !== "string") {
      checkHashes(pylock, [...wanted.required, ...wanted.optional, ...wanted.options]);
      if (!scansPins) return { pylock, unusable, unmet, moved: [...moved].map((pin) => pin.join(" ")) };
      scansPins = false;
      continue;
    }
    const culprit = [unusableIn(pylock) ?? []].flat().find((name) => !unusable.includes(name));
    const isConflict = /No solution found/.test(pylock) && !saysUnreachable(pylock);
    if (!isConflict && (culprit === undefined || (saysUnreachable(pylock) && !/Git operation/.test(pylock))))
      throw faultOf(pylock);
    const words = (summarize(pylock).match(/[a-z0-9]([\w.-]*[a-z0-9])?/gi) ?? []).map(normalizeName);
    // A replacement must cost nothing else.
    const blamed = culprit ?? [...moved.keys()].findLast((name) => words.includes(name));
    const weakest = optional.findLast((line) => words.includes(nameOf(line)));
    // The story of a conflict may tell in passing of old releases that have no wheel.
    const isAside = weakest !== undefined && new Set(lines.map(nameOf).filter((name) => words.includes(name))).size > 1;
    if (blamed !== undefined && !isAside) {
      const all = [...lines, ...options.map((line) => line.slice(3))].filter((line) => nameOf(line) === blamed);
      const [pin] = all.flatMap((line) => /^==([^*,]+)$/.exec(rangeOf(line))?.[1] ?? []);
      const nearest = moved.delete(blamed) || !pin ? undefined : await nearestTo(blamed, pin, wanted, call);
      if (nearest) moved.set(blamed, nearest);
      else unusable.push(blamed);
      scansPins ||= nearest !== undefined && !alone;
    } else if (weakest !== undefined) {
      optional = optional.filter((line) => line !== weakest);
      unmet.push(labelOf(weakest));
    } else {
      throw new UsageError(
        `The folder's dependencies cannot be resolved. Correct them, point uv at your index (UV_INDEX), or give others with --requirements or --env. uv said: ${summarize(pylock)}`,
      );
    }
  }
}

/** A requirement's name. No address is kept, as it may hold a password. */
function labelOf(line: string): string {
  return /^[\w+]+:\/\/(?!.*#egg=)|^\//.test(line) ? "a package given by its address" : nameOf(line);
}

function fromRepositories({ required, optional, uv }: Wanted): string[] {
  const isFromGit = (line: string): boolean =>
    /\b(git|hg|svn)\+/.test(line) || uv.sources?.[nameOf(line)]?.some((source) => "git" in source) === true;
  return [...new Set([...required, ...optional].filter(isFromGit).map(labelOf))];
}

/** For an exact pin, the first later release with a usable wheel, or else the last earlier one. */
async function nearestTo(name: string, version: string, wanted: Wanted, call: UvCall): Promise<string | undefined> {
  const options = wanted.options.filter((line) => line.startsWith("--"));
  for (const [operator, resolution] of Object.entries({ ">=": "lowest-direct", "<=": "highest" })) {
    const uv = { ...wanted.uv, resolution };
    const pylock = await compile([name + operator + version], { uv, options, alone: true }, call);
    const found = typeof pylock === "string" ? undefined : pylock.packages[0]?.version;
    if (found) return compareVersions(found, version) === 0 ? undefined : found;
  }
  return undefined;
}

/** Leaves each package only the files whose hashes the project lists, if it lists any. uv checks them as it installs. */
function checkHashes({ packages }: Pylock, lines: readonly string[]): void {
  for (const entry of packages) {
    const pins = lines.filter((line) => nameOf(line.replace(/^-c /, "")) === entry.name);
    const exact = pins.filter((line) => line.includes(`==${entry.version} `) || line.includes(" @ "));
    const hashes = new Set(exact.flatMap((line) => line.match(/(?<=--hash=sha256:)\w+/g) ?? []));
    if (hashes.size === 0 || filesOf(entry).length === 0) continue;
    const isListed = (file: LockedFile): boolean => hashes.has(file.hashes?.sha256 ?? "");
    if (!filesOf(entry).some(isListed))
      throw new UsageError(
        `The index has ${entry.name} ${entry.version}, but not with a hash that the project lists, so it may be another package of that name. Point uv at the project's index (UV_INDEX), or give --env.`,
      );
    entry.wheels = entry.wheels?.filter(isListed);
    if (entry.sdist && !isListed(entry.sdist)) entry.sdist = undefined;
  }
}
