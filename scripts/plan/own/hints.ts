import { readFile } from "node:fs/promises";
import { relative } from "node:path";
import { glob } from "tinyglobby";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { withoutCredentials } from "../../packages/uv-log.ts";

const FILES = [
  ".github/workflows/*.y?(a)ml",
  ".gitlab-ci.yml",
  "tox.{ini,toml}",
  "noxfile.py",
  "{M,m,GNUm}akefile",
  "{J,j}ustfile",
  ".pre-commit-config.y?(a)ml",
];
const CALL = /(?<![\w.,{-])(mypy|(based)?pyright|pyrefly|zuban|zmypy|ty["',\s]+check)(?![\w./=<>~:|}[\]-])|id: ty$/;
/** Comments, titles, installs, and a checker's name as an item of a list or as a target of make. */
const NO_CALL =
  /^([#[]|(- )?(name|repo|key|description):|\.PHONY|(- |[\w-]+: )?\w+,?$(?<!id: \w+))|\b(install(?!-)|echo|make|MAKE)\b/;
const MOST_LINES = 8;
const MOST_LETTERS = 160;

/** The lines of a project's CI that seem to call a checker, each after its place. They are quoted, never interpreted. */
export async function callsIn(folders: readonly string[], top: string): Promise<string[]> {
  const calls: string[] = [];
  for (const cwd of new Set(folders)) {
    for (const path of (await glob(FILES, { cwd, absolute: true, dot: true })).sort()) {
      const lines = (await readFile(path).then(decodeText, () => "")).split("\n");
      for (const [index, line] of lines.entries()) {
        // In a Makefile, a line that is a bare `mypy` is a call. Elsewhere it is in a list of dependencies.
        if (CALL.test(line) && (line.startsWith("\t") || !NO_CALL.test(line.trim())))
          calls.push(`${relative(top, path)}:${index + 1}: ${withoutCredentials(line.trim()).slice(0, MOST_LETTERS)}`);
      }
    }
  }
  return calls.slice(0, MOST_LINES);
}
