// The settings with which a check is not started.

import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { formatList } from "../../../src/model/rules/phrases.ts";
import { decodeText } from "../../../src/model/schemas/text.ts";
import type { Checker } from "../../catalog/checker.ts";
import { fileOfPlace, tomlTableAt, withoutEnvironment } from "../../catalog/settings.ts";
import { UsageError } from "../../errors.ts";
import type { Tree } from "../folder/tree.ts";
import { attempt } from "../imports/finder.ts";
import { isUtf8File } from "../layout.ts";

/** The keys of pyrefly's settings that name a program to run. */
const RUNS_PROGRAM = /"[\w-]*(command|build[-_]system|conda[-_]environment|interpreter([-_](path|name))?)":|^\{"text":/;

/** A checker crashes on settings that it cannot decode, or goes on without them. */
export function requireReadable(path: string, { label, own }: Checker): void {
  const content = attempt(() => readFileSync(path));
  const isMarked = content?.toString().startsWith("\uFEFF") && !own.allowsByteOrderMark?.test(path);
  if (content && (isMarked || !isUtf8File(path)))
    throw new UsageError(`${label} cannot read ${basename(path)}. Save it as UTF-8 without a byte-order mark.`);
}

/** The image lets Python import nothing of the project, whatever is missed here. This says why before anything runs. */
export function refuseCode(tree: Tree, checkers: readonly Checker[], plugins: readonly string[]): void {
  const refuse = (need: string): never => {
    throw new UsageError(
      `${need}, and typeclock runs no code of the project unless you ask. If you trust this code, add --config own, or give your check as --command.`,
    );
  };
  const places = checkers.flatMap((checker) => checker.settings(null)).filter((place) => place.includes("pyrefly"));
  for (const [name, path] of tree) {
    for (const place of places.filter((each) => path !== null && fileOfPlace(each) === basename(name))) {
      // What a link leads to is not known.
      const text = typeof path === "string" ? withoutEnvironment(name, decodeText(readFileSync(path))) : undefined;
      if (text === undefined || RUNS_PROGRAM.test(JSON.stringify(tomlTableAt(place, text) ?? {})))
        refuse(`${name} may name a program for pyrefly to run`);
    }
  }
  if (plugins.length > 0)
    refuse(`mypy's settings need the plugin${plugins.length > 1 ? "s" : ""} ${formatList(plugins)}`);
}
