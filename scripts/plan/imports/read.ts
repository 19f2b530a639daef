import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { isNotebook } from "../layout.ts";
import { attempt, type ModuleName } from "./finder.ts";

export interface Import extends ModuleName {
  /** At module level, outside any `try` or `if`. */
  unconditional: boolean;
}

const NAME = "[\\p{ID_Continue}.]";
const STATEMENT = new RegExp(
  `(?<=^|[;:])[ \\t\\f]*(?:from\\b((?:${NAME}|[ \\t])+?)\\bimport\\b[ \\t]*(\\([^()]*\\)|[^;\\n]*)|import[ \\t]+([^;\\n]*))`,
  "gmu",
);
/** A comment, a line end that a backslash cancels, or a string. One that is not closed ends where its kind must. */
const NOT_CODE = /#[^\n]*|\\\n|("""|''')(?:\\.|\\$|[^\\])*?(?:\1|$)|(["'])(?:\\.|\\$|[^\\\n])*?(?:\2|(?=\n)|$)/gs;
const FIRST_NAME = new RegExp(`^${NAME}+`, "u");
const FILES_BETWEEN_PAUSES = 200;

const notebookSchema = z.object({
  cells: z.array(z.object({ cell_type: z.string(), source: z.union([z.string(), z.array(z.string())]) })),
});

/** Reads each file's imports, and runs none of it. */
export async function* importsOfFiles(paths: Iterable<string>): AsyncGenerator<[string, Import[]]> {
  let count = 0;
  for (const path of paths) {
    // Reading in step is several times faster for small files; the pauses let a signal through.
    if (++count % FILES_BETWEEN_PAUSES === 0) await setImmediate();
    const text = decodeText(readFileSync(path));
    yield [path, importsOf(isNotebook(path) ? cellsOf(text) : text)];
  }
}

/** The code of a notebook; nothing, if it is damaged. */
function cellsOf(text: string): string {
  const cells = attempt(() => notebookSchema.parse(JSON.parse(text)).cells) ?? [];
  return cells.flatMap(({ cell_type, source }) => (cell_type === "code" ? [source].flat().join("") : [])).join("\n");
}

/** Needs no parser, so the syntax of any version of Python will do, and so will a file with a mistake in it. */
export function importsOf(source: string): Import[] {
  const code = source.slice(0, endOfImports(source)).replace(NOT_CODE, (text) => (/^["']/.test(text) ? '""' : " "));
  return [...code.matchAll(STATEMENT)].flatMap(({ 1: from, 2: taken = "", 3: plain = "", index }) => {
    const unconditional = isUnconditional(code, index);
    if (from === undefined) return namesOf(plain).map((module) => ({ module, names: [], unconditional }));
    return [{ module: detached(from.replace(/\s/g, "")), names: namesOf(taken), unconditional }];
  });
}

/** Empty for a relative import. */
export function topLevelOf({ module }: Pick<Import, "module">): string {
  return module.split(".", 1)[0] ?? "";
}

/** How many folders a relative import climbs, counting the file's own. */
export function dotsOf({ module }: Import): number {
  return module.search(/[^.]|$/);
}

/** Nothing after the last `import` and its list of names needs to be read. */
function endOfImports(source: string): number {
  const last = source.lastIndexOf("import");
  if (last < 0) return 0;
  const next = /\n(?:def|class) /g;
  next.lastIndex = last;
  return next.exec(source)?.index ?? source.length;
}

/** Whether nothing encloses the statement but `with` blocks that let its failure through. */
function isUnconditional(code: string, index: number): boolean {
  const startOfLine = (end: number): number => code.slice(0, end).lastIndexOf("\n") + 1;
  let start = startOfLine(index);
  const before = code.slice(start, index);
  if (before.includes(":") && !letsThrough(before)) return false;
  let depth = code.slice(start).search(/[^ \t]/);
  while (depth > 0 && start > 0) {
    const line = code.slice(startOfLine(start - 1), start - 1);
    const indent = line.search(/[^ \t]/);
    start -= line.length + 1;
    if (line.trim() === "" || indent >= depth) continue;
    if (!letsThrough(line)) return false;
    depth = indent;
  }
  return depth === 0;
}

function letsThrough(header: string): boolean {
  return /^\s*with\b/.test(header) && !/suppress|raises|import/i.test(header);
}

function namesOf(list: string): string[] {
  return list.split(",").flatMap((item) => {
    const name = FIRST_NAME.exec(item.replace("(", "").trim())?.[0];
    return name === undefined ? [] : [detached(name)];
  });
}

/** A slice of a string keeps all of it alive, which for the names of 20,000 files would be all their text. */
function detached(slice: string): string {
  return Buffer.from(slice).toString();
}
