// Which of a project's lists are installed, and what they ask of uv once local projects are followed.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { normalizeName } from "../../packages/lock.ts";
import type { ListChoice } from "../own/command-line.ts";
import { extrasOf, isFromIndex, type LabelledList, nameOf, type UvSettings } from "./declarations/declared.ts";
import type { LockFile } from "./declarations/lock-file.ts";
import { mergeSettings, type Project, packageNameOf } from "./project.ts";
import type { Projects } from "./projects.ts";

export interface Wanted {
  required: string[];
  /** Each is given up if it stands in the way. */
  optional: string[];
  /** The lines that begin with an option, such as constraints and indexes. */
  options: string[];
  uv: UvSettings;
  /** The projects on disk that it needs, itself too. None of them is asked of an index. */
  locals: Project[];
  /** Its own or, for a member of a workspace, the workspace's, whatever lies in its folder. */
  lock: LockFile | undefined;
}

/** Lists that say nothing about a check, or that test old releases. */
const UNRELATED = /(^|[^a-z])(docs?|documentation|min|minimal|minimum|lowest|oldest|release|benchmarks?)($|[^a-z])/i;
/** The lists that a team installs to work on its project, whose pins stand in for a lock file. */
const DEVELOPMENT =
  /^(group |extra |requirements[/_.-]?)?(dev|tests?|typing|mypy|lint)?([_.-]requirements)?(\.?txt)?$/i;

/** What `uv run` would install or, without a choice, all that a check may need. */
export function chosenLists({ optional, uv }: Project, choice?: ListChoice): LabelledList[] {
  const lists = optional.filter(([, list]) => list.length > 0);
  if (!choice) return lists.filter(([label]) => !UNRELATED.test(label));
  const defaults = choice.withoutDefaults ? [] : [uv?.["default-groups"] ?? "dev"].flat();
  const groups = defaults.map((name) => `group ${name === "all" ? "*" : normalizeName(String(name))}`);
  const added = [...choice.added, ...groups];
  const isAdded = (label: string): boolean => added.includes(label) || added.includes(label.replace(/ .*/, " *"));
  return lists.filter(([label]) => isAdded(label) && !choice.removed.includes(label));
}

export async function wantedBy(project: Project, lists: LabelledList[], { known, read }: Projects): Promise<Wanted> {
  const locals = new Set([project]);
  const options: string[] = [];
  const seen = new Set<readonly string[]>();
  const root = await read(project.workspace[0] ?? project.folder);

  async function localOf(line: string, asker: Project): Promise<Project | string | undefined> {
    const name = nameOf(line);
    const holder = [asker, root].find(({ uv }) => uv?.sources?.[name]);
    const source = holder?.uv?.sources?.[name]?.find(({ path }) => typeof path === "string")?.path;
    const path = /^-e ([^[]*)/.exec(line)?.[1]?.replaceAll("\\", "/") ?? source;
    if (path === undefined) return [asker, ...known].find((each) => packageNameOf(each) === name);
    const place = resolve((source === undefined ? asker : (holder ?? asker)).folder, String(path));
    return /\.(whl|zip|gz)$/.test(place) && existsSync(place) ? place : read(place);
  }

  async function expand(list: readonly string[], asker: Project): Promise<string[]> {
    const lines: string[] = [];
    for (const line of seen.has(list) ? [] : seen.add(list) && list) {
      const local = /^-(-|c )/.test(line) ? null : await localOf(line, asker);
      if (local === null) options.push(line.replace(/^(--find-links) (?!\w+:|\$)(.*)/, `$1 ${asker.folder}/$2`));
      else if (typeof local !== "object") lines.push(local ?? line);
      else {
        locals.add(local);
        // A requirements.txt that says `-e .` means the lists of the package beside it.
        const labels = ["setup.py", "setup.cfg", ...extrasOf(line).map((extra) => `extra ${extra}`)];
        const chosen = local.optional.filter(([label]) => labels.includes(label)).map(([, each]) => each);
        for (const each of [local.required ?? [], ...chosen]) lines.push(...(await expand(each, local)));
      }
    }
    return lines;
  }

  const required = await expand(project.required ?? [], project);
  const optional: string[] = [];
  const isDevelopment = ([label]: LabelledList): number => Number(DEVELOPMENT.test(label));
  for (const entry of lists.toSorted((a, b) => isDevelopment(b) - isDevelopment(a))) {
    const decided = new Set([...required, ...optional].map(nameOf));
    // The first list to name a package decides its range, so that one for old releases holds nothing back.
    const isOpen = (line: string): boolean => !isFromIndex(line) || !decided.has(nameOf(line)) || line.includes("[");
    optional.push(...(await expand(entry[1], project)).filter((line) => isDevelopment(entry) || isOpen(line)));
  }
  const uv = mergeSettings([root, ...locals].map(({ folder, uv: own }) => withAbsoluteIndexes(own, folder)));
  return {
    required,
    optional,
    options,
    uv,
    locals: [...locals],
    lock: (project.workspace.length > 0 ? root : project).lock,
  };
}

/** uv is given the settings in another folder. */
function withAbsoluteIndexes(uv: UvSettings | undefined, folder: string): UvSettings {
  const absolute = (url: unknown): string =>
    /^(\w+:|\$)/.test(String(url)) ? String(url) : resolve(folder, String(url));
  const links = uv?.["find-links"] && { "find-links": [uv["find-links"]].flat().map(absolute) };
  return { ...uv, ...(links ?? {}), index: uv?.index?.map((each) => ({ ...each, url: absolute(each.url) })) ?? [] };
}
