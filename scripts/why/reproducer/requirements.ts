// Which of the installed packages a reproducer needs.

import { z } from "zod";
import type { Copy, Texts } from "../copy.ts";
import { wordsOf } from "../pieces.ts";
import { isCode } from "./draft.ts";

const IMPORT = /^[ \t"]*(?:from +(\w[\w.]*) +import\b|import +([\w., ]+))/gm;

const installedSchema = z.array(
  z.object({ name: z.string(), modules: z.array(z.string()), requires: z.array(z.string()) }),
);
export type Installed = z.infer<typeof installedSchema>;

export function installedIn({ harness, sandbox }: Copy): Promise<Installed> {
  return harness.call("why.packages", installedSchema, { image: sandbox.image });
}

/** The installed modules that the code imports. */
export function importedBy(texts: Texts, installed: Installed): string[] {
  const matches = [...texts].flatMap(([name, text]) => (isCode(name) ? [...text.matchAll(IMPORT)] : []));
  const modules = matches.flatMap(([, from, list = ""]) => from ?? list.match(/(?<=^|, *)[\w.]+/g) ?? []);
  return [...new Set(modules)].filter((module) => providersOf(module, installed).length > 0).sort();
}

/** The packages of those, any that the settings name as they would a plugin, and all that these require. */
export function neededBy(texts: Texts, installed: Installed): Set<string> {
  const named = [...texts].flatMap(([name, text]) => (isCode(name) ? [] : wordsOf(text)));
  const needed = new Set([...importedBy(texts, installed), ...named].flatMap((each) => providersOf(each, installed)));
  for (const name of needed)
    for (const required of installed.find((each) => each.name === name)?.requires ?? []) needed.add(required);
  return needed;
}

function providersOf(module: string, installed: Installed): string[] {
  return installed.flatMap(({ name, modules }) => (modules.includes(module.replace(/\..*/, "")) ? name : []));
}
