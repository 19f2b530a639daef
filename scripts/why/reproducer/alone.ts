// A side that has a reproducer in place of its project.

import { formatCommand } from "../../../src/model/views/format.ts";
import type { PlannedSide } from "../../paired/planned.ts";
import { isSecret } from "../../plan/own/command-line.ts";
import { argvFor, type Texts } from "../copy.ts";
import { type Installed, neededBy } from "./requirements.ts";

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
