// A side that has a reproducer in place of its project, and only the packages that this needs.

import { z } from "zod";
import { formatCommand } from "../../../src/model/views/format.ts";
import { normalizeName } from "../../packages/lock.ts";
import type { PlannedSide } from "../../paired/planned.ts";
import { isSecret } from "../../plan/own/command-line.ts";
import { argvFor, type Copy, type Texts } from "../copy.ts";
import { wordsOf } from "../pieces.ts";
import { isCode } from "./shrinker.ts";

const IMPORT = /^[ \t"]*(?:from +(\w[\w.]*) +import\b|import +([\w., ]+))/gm;

const nameSchema = z.string().transform(normalizeName);
const installedSchema = z.array(
  z.object({ name: nameSchema, modules: z.array(z.string()), requires: z.array(nameSchema) }),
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
function neededBy(texts: Texts, installed: Installed): Set<string> {
  const named = [...texts].flatMap(([name, text]) => (isCode(name) ? [] : wordsOf(text)));
  const needed = new Set([...importedBy(texts, installed), ...named].flatMap((each) => providersOf(each, installed)));
  for (const name of needed)
    for (const required of installed.find((each) => each.name === name)?.requires ?? []) needed.add(required);
  return needed;
}

function providersOf(module: string, installed: Installed): string[] {
  return installed.flatMap(({ name, modules }) => (modules.includes(module.replace(/\..*/, "")) ? name : []));
}

/** The other side's command, without what the reproducer could do without. */
export function sharedPart({ command }: PlannedSide, whole: PlannedSide, shrunk: PlannedSide): PlannedSide["command"] {
  const isKept = (word: string, of: (side: PlannedSide) => string[]): boolean =>
    of(shrunk).includes(word) || !of(whole).includes(word);
  const variables = Object.entries(command.env).filter(([name]) =>
    isKept(name, (side) => Object.keys(side.command.env)),
  );
  const argv = command.argv.filter((word) => isKept(word, (side) => side.command.argv));
  return { ...command, argv, env: Object.fromEntries(variables) };
}

/** A side whose workspace holds these files and nothing else. Of any `installed` packages, only what they need stays. */
export function aloneWith(side: PlannedSide, texts: Texts, checked: string[], installed?: Installed): PlannedSide {
  const { target, command } = side;
  const needs = installed && neededBy(texts, installed);
  const dependencies = target.dependencies.filter(({ name }) => needs?.has(name) ?? true);
  const environment = dependencies.length > 0 || !needs ? target.environment : undefined;
  const alone = { paths: checked, own: undefined, roots: undefined, notebooks: undefined, dependencies, environment };
  return {
    ...side,
    // The trouble may not need the strict settings, so the proof must not ask for them.
    config: "defaults",
    target: { ...target, ...alone },
    command: { ...command, argv: argvFor(side, checked), files: Object.fromEntries(texts) },
  };
}

export function shellCommand({ tool, command: { argv, env } }: PlannedSide): string {
  const variables = Object.entries(env).map(
    ([name, value]) => `${name}=${isSecret(name) ? `$${name}` : formatCommand([value])}`,
  );
  return [...variables, formatCommand([tool.name, ...argv.slice(1)])].join(" ");
}
