import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import type { Chapter } from "../../../src/model/schemas/conformance.ts";
import { checkFileCount, isSource } from "../../plan/layout.ts";
import { MARKDOWN_PYTHON, readMarkdown } from "../markdown/cases.ts";
import { readMarkers } from "../markers.ts";
import { readSuiteFile, type SuiteFile, type SuiteFolder } from "./reading.ts";
import { type Case, fileCase, type Suite } from "./suite.ts";

/** Reads Markdown cases and `# E` files. Every case can import every Python file. */
export function readFolder(folder: SuiteFolder, names: string[]): Omit<Suite, "id" | "kind" | "name" | "commit"> {
  const chapters: Chapter[] = [];
  const written: Case[] = [];
  for (const file of names.filter(isMarkdown)) {
    const { chapter, cases } = readMarkdown(readSuiteFile(folder, file), written.length);
    if (cases.length > 0) chapters.push(chapter);
    written.push(...cases);
  }

  checkFileCount(names.filter(isSource).length, folder.shown);
  const sources = names.filter(isSource).map((file) => readSuiteFile(folder, file));
  const files = Object.fromEntries(sources.map(({ file, text }) => [file, text]));
  const marked = sources.flatMap((source) => {
    const { file } = source;
    if (!asserts(source) && (written.length > 0 || posix.basename(file).startsWith("_"))) return [];
    const skipped = `${file}i` in files ? "its stub hides it from some checkers" : null;
    return fileCase(source, file, posix.dirname(file), skipped);
  });
  for (const id of new Set(marked.map(({ description }) => description.chapter))) {
    chapters.push({ id, name: id === "." ? "Python files" : id, url: null });
  }
  return { python: MARKDOWN_PYTHON, folder: folder.path, chapters, files, cases: [...written, ...marked] };
}

function asserts(source: SuiteFile): boolean {
  const { required, optional, tags } = readMarkers(source);
  return required.size + optional.size + tags.size > 0 || /\bassert_type\(/.test(source.text);
}

const NOT_OURS = /^(\..*|node_modules|__pycache__|site-packages|venv|dist|build)$/;

export function isMarkdown(path: string): boolean {
  return /\.(md|markdown)$/i.test(path);
}

/** A folder's Python and Markdown files, sorted. Links are followed, so that a library can be linked in beside its cases. */
export function listSuiteFiles(root: string, folder: string = ".", above: readonly string[] = []): string[] {
  const real = realpathSync(join(root, folder));
  return (above.includes(real) ? [] : readdirSync(real).sort()).flatMap((name) => {
    const [path, file] = [join(real, name), posix.join(folder, name)];
    if (NOT_OURS.test(name) || !existsSync(path) || existsSync(join(path, "pyvenv.cfg"))) return [];
    if (statSync(path).isDirectory()) return listSuiteFiles(root, file, [...above, real]);
    return statSync(path).isFile() && (isSource(name) || isMarkdown(name)) ? file : [];
  });
}
