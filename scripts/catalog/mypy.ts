import type { Checker, Invocation } from "./checker.ts";

export function mypyArguments({ config, paths, namespaces }: Invocation): string[] {
  return [...paths, ...(namespaces ? ["--explicit-package-bases"] : []), ...(config === "strict" ? ["--strict"] : [])];
}

export const mypy: Checker = {
  name: "mypy",
  label: "mypy",
  strictDocs: "https://mypy.readthedocs.io/en/stable/command_line.html#cmdoption-mypy-strict",
  command: (invocation) => ({ argv: ["mypy", ...mypyArguments(invocation)], env: {}, files: {} }),
  // A stopped run ends in "(errors prevented further checking)" instead.
  closingLine:
    /^(Found \d+ errors? in \d+ files? \(checked \d+ source files?\)|Success: no issues found in \d+ source files?)$/m,
  refusals: [2],
  caches: [".mypy_cache"],
};
