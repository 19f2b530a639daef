import { type Comment, commentsOf } from "./comments.ts";
import { SuiteError } from "./suite-error.ts";

export interface Tag {
  name: string;
  lines: number[];
  /** Whether more than one of its lines may have an error. */
  several: boolean;
}

/** What the markers of one Python file ask for. A line that is in none of these must have no error. */
export interface Expectations {
  required: number[];
  optional: number[];
  tags: Tag[];
  reveals: number[];
}

export interface MarkedSource {
  /** What an error calls the file. */
  file: string;
  text: string;
  /** Whether `# error:`, `# snapshot` and `# revealed:` are markers too, as they are in Markdown. */
  assertions: boolean;
}

/** All that may be meant as a marker. Words such as `# Either` and codes such as `# E501` are not. */
const CANDIDATE = /#\s*E(?=$|[\s:?[])(\[[^\]#]*\]?)?[^\s:]*/g;
const MARKER = /^# E(?:(\?)|\[([^\]]*[^\]\s+])(\+)?\])?$/;
const ASSERTION = /#\s*(?:(error|revealed):|snapshot(?=:|\s*$))([^#]*)/g;

export function readMarkers({ file, text, assertions }: MarkedSource): Expectations {
  const comments = commentsOf(text);
  const found: Expectations = { required: [], optional: [], tags: [], reveals: [] };
  // A marker on a line without code belongs to code that was commented out.
  for (const comment of comments.filter(({ alone }) => !alone)) addMarkers(found, comment, file);
  if (assertions) addAssertions(found, comments, { file, text });

  const lone = found.tags.find(({ lines }) => lines.length < 2);
  if (lone) {
    const advice = "Put it on each line where the error may be, or write # E.";
    throw new SuiteError(file, lone.lines[0] ?? 1, `the tag "${lone.name}" is used only once. ${advice}`);
  }
  const { required, optional, tags, reveals } = found;
  return { required: distinct(required), optional: distinct(optional), tags, reveals: distinct(reveals) };
}

export function isMarked({ required, optional, tags }: Expectations): boolean {
  return required.length + optional.length + tags.length > 0;
}

function addMarkers({ required, optional, tags }: Expectations, { line, text }: Comment, file: string): void {
  for (const [written] of text.matchAll(CANDIDATE)) {
    const [marker, maybe, name, plus] = MARKER.exec(written) ?? [];
    if (marker === undefined) {
      throw new SuiteError(file, line, `"${written}" is a malformed marker. Write # E, # E?, # E[tag] or # E[tag+].`);
    }
    if (name === undefined) {
      (maybe ? optional : required).push(line);
      continue;
    }
    const several = plus !== undefined;
    const tag = tags.find((known) => known.name === name);
    if (tag === undefined) tags.push({ name, lines: [line], several });
    else if (tag.several === several) tag.lines = distinct([...tag.lines, line]);
    else {
      const problem = `the tag "${name}" is used both with and without +, here and on line ${tag.lines[0]}.`;
      throw new SuiteError(file, line, `${problem} Use one form for all its lines.`);
    }
  }
}

function addAssertions(
  { required, reveals }: Expectations,
  comments: readonly Comment[],
  { file, text }: Omit<MarkedSource, "assertions">,
): void {
  const lines = text.split("\n");
  const withoutCode = new Set(comments.filter(({ alone }) => alone).map(({ line }) => line));
  for (const comment of comments) {
    for (const assertion of comment.text.matchAll(ASSERTION)) {
      // Further into a comment of its own, it belongs to code that was commented out.
      if (comment.alone && assertion.index > 0) continue;
      let { line } = comment;
      while (withoutCode.has(line) || lines[line - 1]?.trim() === "") line++;
      if (line > lines.length) {
        throw new SuiteError(file, comment.line, "no code follows this marker. Put it on or above the line it is for.");
      }
      const [, word, detail = ""] = assertion;
      (word === "revealed" || /\brevealed-type\b/.test(detail) ? reveals : required).push(line);
    }
  }
}

function distinct(lines: readonly number[]): number[] {
  return [...new Set(lines)].sort((a, b) => a - b);
}
