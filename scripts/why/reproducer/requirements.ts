// Which of the installed packages a reproducer needs.

import { z } from "zod";
import type { Copy, Texts } from "../copy.ts";
import { wordsOf } from "../pieces.ts";
import { isCode } from "./draft.ts";

const IMPORT = /^[ \t"]*(?:from +(\w[\w.]*) +import\b|import +([\w., ]+))/gm;

const installedSchema = z.array(
  z.object({ name: z.string(), modules: z.array(z.string()), requires: z.array(z.string()) }),
);

export interface Packages {
  /** The installed modules that the code imports. */
  importedBy(texts: Texts): string[];
  /** The packages of those, any that the settings name as they would a plugin, and all that these require. */
  neededBy(texts: Texts): Set<string>;
}

export async function packagesIn({ prepared: { harness, sandbox } }: Copy): Promise<Packages> {
  const installed = await harness.call("why.packages", installedSchema, { image: sandbox.image });
  const providers = (module: string): string[] =>
    installed.flatMap(({ name, modules }) => (modules.includes(module.replace(/\..*/, "")) ? name : []));
  const importedBy: Packages["importedBy"] = (texts) => {
    const matches = [...texts].flatMap(([name, text]) => (isCode(name) ? [...text.matchAll(IMPORT)] : []));
    const modules = matches.flatMap(([, from, list = ""]) => from ?? list.match(/(?<=^|, *)[\w.]+/g) ?? []);
    return [...new Set(modules)].filter((module) => providers(module).length > 0).sort();
  };
  return {
    importedBy,
    neededBy(texts): Set<string> {
      const named = [...texts].flatMap(([name, text]) => (isCode(name) ? [] : wordsOf(text)));
      const needed = new Set([...importedBy(texts), ...named].flatMap(providers));
      for (const name of needed)
        for (const required of installed.find((each) => each.name === name)?.requires ?? []) needed.add(required);
      return needed;
    },
  };
}
