import type { Lock } from "../../../src/model/schemas/plan.ts";
import { UsageError } from "../../errors.ts";
import { pinOf } from "../../packages/lock.ts";
import { nameOf, rangeOf } from "./declarations/declared.ts";
import { chosenLists, wantedBy } from "./lists.ts";
import type { Projects } from "./project.ts";
import { mergeSettings } from "./project.ts";
import { compile, filesOf, type UvCall } from "./pylock.ts";

/** What `--with` adds or replaces, from the user's index. A bare name keeps the version that the environment has. */
export async function lockAdded(
  added: readonly string[],
  packages: Lock,
  found: Projects,
  call: UvCall,
): Promise<Lock> {
  const isThere = (line: string): boolean =>
    !line.includes("[") && rangeOf(line) === "" && packages.some(({ name }) => name === nameOf(line));
  const requirements = added.filter((line) => !isThere(line));
  if (requirements.length === 0) return [];
  const preferences = packages.map(pinOf);
  const resolution = await call.resolver.resolve({ requirements, interpreter: call.interpreter, preferences });
  if ("unsatisfiable" in resolution)
    throw new UsageError(
      `What --with names cannot be resolved. Correct it, or give --env. uv said: ${resolution.unsatisfiable}`,
    );
  const lock = resolution.lock.filter((entry) => !preferences.includes(pinOf(entry)));

  // Where a project names indexes of its own, they must lead to the very same files.
  for (const project of found.projects) {
    const { uv, options } = await wantedBy(project, chosenLists(project, undefined), found);
    const origins = { uv: mergeSettings([uv, project.lock?.uv]), options: options.filter((line) => line[1] === "-") };
    if (!/index-url|find-links|"url"/.test(JSON.stringify(origins))) continue;
    const theirs = await compile(lock.map(pinOf), origins, { excludes: [], alone: true }, call);
    const files = typeof theirs === "string" ? [] : theirs.packages.flatMap(filesOf);
    const isSame = (hash: string): boolean => files.some(({ hashes }) => hashes?.sha256 === hash);
    if (typeof theirs === "string" || lock.some(({ hashes }) => hashes.length > 0 && !hashes.some(isSame)))
      throw new UsageError(
        "The project has an index of its own, which does not confirm the packages that --with would install from yours. Point uv at it (UV_INDEX), or give an environment that has them as --env.",
      );
  }
  return lock;
}
