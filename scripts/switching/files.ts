// How another checker is pointed at the files of today's check.

import { posix } from "node:path";
import type { SourcedFinding } from "../../src/model/rules/findings.ts";
import type { Checker } from "../catalog/checker.ts";
import { covers, isNotebook, layoutOf, outermost } from "../plan/layout.ts";

/** The project's files that today's check reads as its own, the others, and the paths in its command. */
export interface TodaysFiles {
  own: string[];
  others: string[];
  named: string[];
}

/**
 * Folders without what today's check leaves out, as a list of files would never check a new one. A checker that has no
 * option for that gets the list all the same, and then `unexcluded` is what its settings would have to leave out.
 */
export function fileArguments(
  checker: Checker,
  version: string | null,
  files: TodaysFiles,
): { words: string[]; unexcluded: string[] } {
  const isRead = (file: string): boolean => !isNotebook(file) || checker.readsNotebooks(version);
  const [own, others] = [files.own.filter(isRead), files.others.filter(isRead)];
  // Without paths, the settings choose: a folder with one of today's files is taken to be among them.
  const whole = (files.named.length > 0 ? files.named : own.map(posix.dirname)).map((path) => posix.join(path, "."));
  const isInWhole = whole.includes(".") ? (): boolean => true : covers(whole);
  const excluded = outermost(others.filter(isInWhole), own);
  const { excluding } = checker.switching;
  if (!excluding && excluded.length > 0)
    return { words: outermost(own, others).map((path) => path.replace(/^[-@]/, "./$&")), unexcluded: excluded };
  const outside = others.filter((file) => !isInWhole(file));
  const paths = whole.includes(".") ? ["."] : layoutOf(own, outside).paths;
  return { words: [...paths, ...excluded.flatMap((path) => excluding?.(path) ?? [])], unexcluded: [] };
}

const NOT_FOUND = /^(import-not-found|unresolved-import|missing-import|reportMissingImports)$/;

/**
 * The modules that findings in `checked` files say cannot be imported, though they are checked too, or are stubs. Today's
 * check may pass over any other in silence, such as a vendored package.
 */
export function unfoundModules(
  findings: readonly SourcedFinding[],
  names: readonly string[],
  checked: ReadonlySet<string>,
): string[] {
  const stems = new Set(names.map((name) => name.replace(/\.pyi?$/, "")));
  const moduleOf = (path: string): string => {
    const [folder, name] = [posix.dirname(path), posix.basename(path)];
    return folder !== "." && stems.has(`${folder}/__init__`) ? `${moduleOf(folder)}.${name}` : name;
  };
  const known = names.filter((name) => checked.has(name) || name.endsWith(".pyi"));
  const modules = new Set(known.map((name) => moduleOf(name.replace(/(\/__init__)?\.pyi?$/, ""))));
  const imported = findings.map(
    ({ file, rule, source }) => checked.has(file) && NOT_FOUND.test(rule) && /^\w+ +([\w.]+)/.exec(source)?.[1],
  );
  return [...new Set(imported)].filter((name): name is string => typeof name === "string" && modules.has(name));
}
