import { posix } from "node:path";
import { isBefore } from "../../../src/model/rules/versions.ts";
import type { CaseDescription, Chapter } from "../../../src/model/schemas/conformance.ts";
import { field } from "../../../src/model/schemas/fields.ts";
import { CONFIG_FILES } from "../../catalog/index.ts";
import { isSource } from "../../plan/layout.ts";
import { type Expectations, readMarkers } from "../markers.ts";
import { parseToml, SuiteError, type SuiteFile } from "../suite/reading.ts";
import type { Case } from "../suite/suite.ts";
import { type CodeBlock, isPython, readSections, type Section } from "./sections.ts";

export const MARKDOWN_PYTHON = "3.13";
/** The module that ty's format gives a case's unnamed blocks, by which its named files may import them. */
export const UNNAMED = "mdtest_snippet";

const IMPORTS_TY = /^[ \t]*(from|import)[ \t]+([\w., ]*,[ \t]*)?ty_extensions\b/m;

/** Each heading with Python code is a case. `before` counts the suite's earlier cases, whose modules are taken. */
export function readMarkdown(document: SuiteFile, before: number = 0): { chapter: Chapter; cases: Case[] } {
  const { file, shown, text } = document;
  const sections = readSections(text, shown);
  const tops = sections.filter(({ depth }) => depth === 1);
  const top = tops.length === 1 ? tops[0] : undefined;
  const url = top?.links.find((link) => field.webAddress.safeParse(link).success) ?? null;

  const names = new Set<string>();
  const withCode = sections.filter(({ blocks }) => blocks.some(({ language }) => isPython(language)));
  const cases = withCode.map((section, index) => {
    const headings = [...section.above, section].flatMap((each) => (each === top || !each.depth ? [] : each.heading));
    const title = headings.join(" › ") || section.heading || file;
    const plain = section.depth === 0 ? file : `${file}: ${title}`;
    const name = names.has(plain) ? `${plain} (line ${section.line})` : plain;
    names.add(name);
    return caseOf(section, name, title, `${UNNAMED}_${before + index + 1}`, document);
  });
  return { chapter: { id: file, name: top?.heading || file, url }, cases };
}

function caseOf(section: Section, name: string, title: string, module: string, { file, shown }: SuiteFile): Case {
  const skipped = whySkipped(section, shown);
  const { blocks, passages } = skipped === null ? section : { blocks: [], passages: [] };
  const isolated = blocks.some(({ label }) => label !== null);
  const files = filesOf(blocks, isolated ? UNNAMED : module, shown);

  const expectations = new Map<string, Expectations>();
  const reveals: CaseDescription["reveals"] = [];
  for (const [path, text] of Object.entries(files).filter(([path]) => isSource(path))) {
    const [expected, lines] = [readMarkers({ shown, text }, { assertions: true }), text.split("\n")];
    expectations.set(path, expected);
    for (const line of expected.reveals) {
      reveals.push({ line, code: (lines[line - 1] ?? "").replace(/#\s*revealed:.*/, "").trim() });
    }
  }
  const description = { name, title, chapter: file, file, line: section.line, skipped, passages, reveals };
  return { description, files, expectations, isolated };
}

/**
 * Joins a case's blocks into files, the unnamed ones under `stem`. Blank lines stand in for the prose, so a line has
 * one number in the Markdown, in the file and in a checker's messages.
 */
function filesOf(blocks: readonly CodeBlock[], stem: string, file: string): Record<string, string> {
  const isStub = blocks.every(({ label, language }) => label !== null || language !== "py");
  const files = new Map<string, string[]>();
  for (const block of blocks) {
    if (block.label === null && !isPython(block.language)) continue;
    const path = block.label === null ? `${stem}.${isStub ? "pyi" : "py"}` : pathOf(block.label, files.keys(), file);
    const lines = files.get(path) ?? [];
    while (isPython(block.language) && lines.length < block.line - 1) lines.push("");
    files.set(path, lines.concat(block.text.split("\n")));
  }
  return Object.fromEntries([...files].map(([path, lines]) => [path, `${lines.join("\n")}\n`]));
}

function pathOf({ path, line }: NonNullable<CodeBlock["label"]>, taken: Iterable<string>, file: string): string {
  // ty's own cases call their folder /src.
  const inside = posix.normalize(path.replaceAll("\\", "/").replace(/^\/src\//, ""));
  if (/^(\/|~|[a-z]:|\.\.?(\/|$))/i.test(inside)) {
    throw new SuiteError(file, line, `${path} leaves the case's folder. Name it by a relative path without "..".`);
  }
  const clashes = [...taken].some((other) => other.startsWith(`${inside}/`) || inside.startsWith(`${other}/`));
  if (clashes || inside.endsWith("/")) {
    throw new SuiteError(file, line, `${path} takes a folder for a file, or a file for a folder. Rename it.`);
  }
  return inside;
}

/** The `toml` blocks of the sections above count too, and the nearest `python-version` holds. */
function whySkipped({ above, blocks }: Section, file: string): string | null {
  let [minimum, other] = [MARKDOWN_PYTHON, ""];
  for (const block of [...above.flatMap((section) => section.blocks), ...blocks]) {
    if (block.language !== "toml" || block.label !== null) continue;
    for (const [name, value] of flatten(parseToml(block.text, file, block.line))) {
      if (/^(environment\.)?python-version$/.test(name)) minimum = versionOf(value, block, file);
      else other ||= `it sets ${name}`;
    }
  }
  if (blocks.some((each) => isPython(each.language) && IMPORTS_TY.test(each.text))) return "it imports ty_extensions";
  if (other) return other;
  if (isBefore(MARKDOWN_PYTHON, minimum)) return `it needs Python ${minimum}`;
  const config = blocks.find(({ label }) => CONFIG_FILES.includes(posix.basename(label?.path ?? "")));
  if (config) return `it has settings in ${config.label?.path}`;
  return blocks.some(({ language }) => language === "ipynb") ? "it has a notebook" : null;
}

function flatten(table: object, prefix: string = ""): [string, unknown][] {
  return Object.entries(table).flatMap(([key, value]: [string, unknown]): [string, unknown][] => {
    const isTable = typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
    return isTable ? flatten(value, `${prefix}${key}.`) : [[prefix + key, value]];
  });
}

function versionOf(value: unknown, { text, line }: CodeBlock, file: string): string {
  if (typeof value === "string" && /^\d+\.\d+$/.test(value)) return value;
  const offset = text.split("\n").findIndex((written) => /^[^#]*python-version/.test(written));
  throw new SuiteError(file, line + Math.max(offset, 0), 'python-version takes a version in quotes, such as "3.12".');
}
