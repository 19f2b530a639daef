import type { Code, Nodes } from "mdast";
import { fromMarkdown } from "mdast-util-from-markdown";
import type { Passage } from "../../../src/model/schemas/conformance.ts";
import { SuiteError } from "../suite/reading.ts";

export interface CodeBlock {
  language: string;
  text: string;
  /** The line on which the text starts. */
  line: number;
  /** The path that names it, as written, and the line of that. */
  label: { path: string; line: number } | null;
}

/** A heading and what stands under it, up to the next heading of any depth. */
export interface Section {
  /** The sections that hold it, from the top. */
  above: Section[];
  /** 0 for what precedes the first heading. */
  depth: number;
  heading: string;
  line: number;
  blocks: CodeBlock[];
  /** Its prose and its Python, in their order. */
  passages: Passage[];
  /** Where its prose links to. */
  links: string[];
}

const LABEL = /^[\s>]*`([^`]+)`:\s*$/;
const FENCE = /^(`{3,}|~{3,})/;

export function isPython(language: string): boolean {
  return language === "py" || language === "pyi";
}

export function readSections(text: string, file: string): Section[] {
  const lines = text.split("\n");
  let section: Section = { above: [], depth: 0, heading: "", line: 1, blocks: [], passages: [], links: [] };
  const sections = [section];
  const nodes = leavesOf(fromMarkdown(text));
  for (const [index, node] of nodes.entries()) {
    const line = firstLine(node);
    if (node.type === "heading") {
      const above = [...section.above, section].filter(({ depth }) => depth < node.depth);
      section = { above, depth: node.depth, heading: textOf(node), line, blocks: [], passages: [], links: [] };
      sections.push(section);
    } else if (node.type === "paragraph") {
      const isLabel = line === node.position?.end.line && labelOf(node, nodes[index + 1], lines) !== null;
      if (!isLabel) section.passages.push({ kind: "prose", text: textOf(node) });
      section.links.push(...node.children.flatMap((child) => (child.type === "link" ? [child.url] : [])));
    } else if (node.type === "code") {
      checkClosed(node, text, file);
      const [language, label] = [languageOf(node), labelOf(nodes[index - 1], node, lines)];
      const code = { text: node.value, line: line + 1 };
      section.blocks.push({ ...code, language, label });
      if (isPython(language)) section.passages.push({ kind: "code", ...code, path: label?.path ?? null });
    }
  }
  return sections;
}

/** Headings, paragraphs and code, also from inside lists and quotations. */
function leavesOf(node: Nodes): Nodes[] {
  const isLeaf = node.type === "heading" || node.type === "paragraph" || !("children" in node);
  return isLeaf ? [node] : node.children.flatMap(leavesOf);
}

function textOf(node: Nodes): string {
  if (node.type === "inlineCode") return `\`${node.value}\``;
  if (node.type === "break") return " ";
  if ("children" in node) return node.children.map(textOf).join("").replace(/\s+/g, " ");
  return node.type === "text" ? node.value : "";
}

function languageOf({ lang }: Code): string {
  const language = lang?.toLowerCase() ?? "";
  return language === "python" ? "py" : language;
}

/** Wrapped prose may end in a line such as "`None`:", so a label must also look like a path. */
function labelOf(before: Nodes | undefined, code: Nodes | undefined, lines: readonly string[]): CodeBlock["label"] {
  if (before?.type !== "paragraph" || code?.type !== "code") return null;
  const line = before.position?.end.line ?? 1;
  const [, path = ""] = LABEL.exec(lines[line - 1] ?? "") ?? [];
  const isDataFile = !isPython(languageOf(code)) && firstLine(before) === line && /^[\w.-]+\.\w+$/.test(path);
  return isDataFile || /\.pyi?$|^\S*[/\\]\S*$/i.test(path) ? { path, line } : null;
}

/** Markdown lets an open fence run on to the next block's end or the file's, which would swallow cases unnoticed. */
function checkClosed(node: Code, text: string, file: string): void {
  const source = text.slice(node.position?.start.offset, node.position?.end.offset);
  const [fence] = FENCE.exec(source) ?? [];
  if (fence === undefined) return;
  const run = `${fence}${fence[0]}*`;
  const isClosed = new RegExp(`\\n[ \\t>]*${run}[ \\t]*$`).test(source) && !node.value.endsWith(fence);
  if (isClosed && !new RegExp(`^ {0,3}${run} *\\w+ *$`, "m").test(node.value)) return;
  const problem = `this code fence is never closed. End its block with a line of ${fence}.`;
  throw new SuiteError(file, firstLine(node), problem);
}

function firstLine({ position }: Nodes): number {
  return position?.start.line ?? 1;
}
