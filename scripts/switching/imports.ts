import { posix } from "node:path";
import type { SourcedFinding } from "../../src/model/rules/findings.ts";
import type { Checker } from "../catalog/checker.ts";

/**
 * The modules that findings in `checked` files say cannot be imported, though they are checked too, or are stubs. Today's
 * check may pass over any other in silence, such as a vendored package.
 */
export function unfoundModules(
  checker: Checker,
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
    ({ file, rule, source }) =>
      checked.has(file) && checker.findings.importRules.includes(rule) && /^\w+ +([\w.]+)/.exec(source)?.[1],
  );
  return [...new Set(imported)].filter((name): name is string => typeof name === "string" && modules.has(name));
}
