import { type Comment, commentsOf } from "./comments.ts";
import { SuiteError, type SuiteFile } from "./suite/reading.ts";

/** What the markers of one Python file ask for. A line that is in none of these must have no error. */
export interface Expectations {
  required: Set<number>;
  optional: Set<number>;
  /** By name. With `several`, more than one of a tag's lines may have an error. */
  tags: Map<string, { lines: Set<number>; several: boolean }>;
  reveals: Set<number>;
}

/** All that may be meant as a marker. Words such as `# Either` and codes such as `# E501` are not. */
const CANDIDATE = /#\s*E(?=$|[\s:?[])(\[[^\]#]*\]?)?[^\s:]*/g;
const MARKER = /^# E(?:(\?)|\[([^\]]*[^\]\s+])(\+)?\])?$/;
const ASSERTION = /#\s*(?:(error|revealed):|snapshot(?=:|\s*$))([^#]*)/g;

/** With `assertions`, as in Markdown, `# error:`, `# snapshot` and `# revealed:` are markers too. */
export function readMarkers(source: Omit<SuiteFile, "file">, { assertions = false } = {}): Expectations {
  const comments = commentsOf(source.text);
  const found: Expectations = { required: new Set(), optional: new Set(), tags: new Map(), reveals: new Set() };
  // A marker on a line without code belongs to code that was commented out.
  for (const comment of comments.filter(({ alone }) => !alone)) addMarkers(found, comment, source.shown);
  if (assertions) addAssertions(found, comments, source);

  for (const [name, { lines }] of found.tags) {
    const problem = `the tag "${name}" is used only once. Put it on each line where the error may be, or write # E.`;
    if (lines.size < 2) throw new SuiteError(source.shown, Math.min(...lines), problem);
  }
  return found;
}

function addMarkers({ required, optional, tags }: Expectations, { line, text }: Comment, file: string): void {
  for (const [written] of text.matchAll(CANDIDATE)) {
    const [marker, maybe, name, plus] = MARKER.exec(written) ?? [];
    if (marker === undefined) {
      throw new SuiteError(file, line, `"${written}" is a malformed marker. Write # E, # E?, # E[tag] or # E[tag+].`);
    }
    if (name === undefined) {
      (maybe ? optional : required).add(line);
      continue;
    }
    const several = plus !== undefined;
    const tag = tags.get(name) ?? { lines: new Set<number>(), several };
    tags.set(name, { lines: tag.lines.add(line), several });
    if (tag.several === several) continue;
    const problem = `the tag "${name}" is used both with and without +, here and on line ${Math.min(...tag.lines)}.`;
    throw new SuiteError(file, line, `${problem} Use one form for all its lines.`);
  }
}

function addAssertions(found: Expectations, comments: Comment[], { shown, text }: Omit<SuiteFile, "file">): void {
  const lines = text.split("\n");
  const withoutCode = new Set(comments.filter(({ alone }) => alone).map(({ line }) => line));
  for (const comment of comments) {
    for (const assertion of comment.text.matchAll(ASSERTION)) {
      // Further into a comment of its own, it belongs to code that was commented out.
      if (comment.alone && assertion.index > 0) continue;
      let { line } = comment;
      while (withoutCode.has(line) || lines[line - 1]?.trim() === "") line++;
      const problem = "no code follows this marker. Put it on or above the line it is for.";
      if (line > lines.length) throw new SuiteError(shown, comment.line, problem);
      const [, word, detail = ""] = assertion;
      (word === "revealed" || /\brevealed-type\b/.test(detail) ? found.reveals : found.required).add(line);
    }
  }
}
