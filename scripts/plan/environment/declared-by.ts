// What the projects declare, whether or not the environment follows it.

import type { Lock } from "../../../src/model/schemas/plan.ts";
import { isFromIndex, nameOf } from "./declarations/declared.ts";
import { chosenLists, type ListChoice, wantedBy } from "./lists.ts";
import type { Projects } from "./project.ts";
import { KEPT } from "./pylock.ts";

export interface Declared {
  /** Every requirement, those of lock files first. */
  lines: string[];
  /** Where one comes from, if settings say so, and all else that steers an installer. */
  sourcesOf(line: string): unknown[];
  settings: unknown[];
}

export async function declaredBy(found: Projects, choice?: ListChoice): Promise<Declared> {
  const all = await Promise.all(
    found.projects.map(async (project) => {
      const lists = [...chosenLists(project, undefined), ...(choice ? chosenLists(project, choice) : [])];
      const { required, optional, options, uv } = await wantedBy(project, lists, found);
      const locked = (await found.read(project.workspace[0] ?? project.folder)).lock?.required ?? [];
      return { locked, listed: [...required, ...optional, ...lists.flatMap(([, list]) => list)], options, uv };
    }),
  );
  return {
    lines: [...all.flatMap(({ locked }) => locked), ...all.flatMap(({ listed }) => listed)],
    sourcesOf: (line) => all.flatMap(({ uv }) => uv.sources?.[nameOf(line)] ?? []),
    settings: all.flatMap(({ options, uv }) => [
      ...options,
      ...Object.entries(uv).filter(([key]) => KEPT.test(key) || /index|^(sources|pip)$/.test(key)),
    ]),
  };
}

/** The packages that a command's `uv run` asks for, and that an environment does not have. */
export async function lackingIn(packages: Lock, found: Projects, choice: ListChoice): Promise<string[]> {
  const all = await Promise.all(found.projects.map((each) => wantedBy(each, chosenLists(each, choice), found)));
  const lines = all.flatMap(({ required, optional }) => [...required, ...optional]);
  const names = lines.filter((line) => isFromIndex(line) && !line.includes(";")).map(nameOf);
  return [...new Set(names)].filter((name) => !packages.some((each) => each.name === name));
}
