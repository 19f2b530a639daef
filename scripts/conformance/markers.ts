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

export interface Comment {
  line: number;
  /** From the `#` to the end of the line. */
  text: string;
  /** Whether the line holds nothing else. */
  alone: boolean;
}

/** A comment, the start of a string with any prefix that makes it an f-string or a t-string, or else one letter. */
const CODE_TOKEN = /#[^\n]*|(?<prefix>(?<!\w)(?:r?[ft]|[ft]r))?(?<quote>"""|'''|["'])|./isy;
const TEXT_TOKEN = /\\?./sy;
/** A backslash does not keep a brace from opening a field. */
const F_TEXT_TOKEN = /\\[^{}]|./sy;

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

/** The comments of Python source with `\n` line ends. It need not parse: a case may be about a syntax error. */
export function commentsOf(source: string): Comment[] {
  const comments: Comment[] = [];
  let [at, line, lineStart] = [0, 1, 0];

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const match = pattern.exec(source);
    at += match?.[0].length ?? 0;
    if (match?.[0].endsWith("\n")) [line, lineStart] = [line + 1, at];
    return match;
  }

  /** To the end of the source or of an f-string's field. Returns whether a format follows in that field. */
  function scanCode(inField: boolean): boolean {
    let brackets = 0;
    for (let match = take(CODE_TOKEN); match; match = take(CODE_TOKEN)) {
      const { 0: text, index, groups } = match;
      if (text.startsWith("#")) comments.push({ line, text, alone: source.slice(lineStart, index).trim() === "" });
      else if (groups?.quote) scanString(groups.quote, groups.prefix !== undefined);
      else if (inField && brackets === 0 && "}:".includes(text)) return text === ":";
      else if ("([{".includes(text)) brackets++;
      else if (")]}".includes(text) && brackets > 0) brackets--;
    }
    return false;
  }

  function scanString(quote: string, hasFields: boolean): void {
    const [closing, token] = [new RegExp(quote, "y"), hasFields ? F_TEXT_TOKEN : TEXT_TOKEN];
    let openFormats = 0;
    while (!take(closing)) {
      const text = take(token)?.[0];
      // A string in single quotes that is still open at the end of its line is an error, which spoils no later line.
      if (text === undefined || (text === "\n" && quote.length === 1)) return;
      if (text === "}" && openFormats > 0) openFormats--;
      if (text === "{" && hasFields && (openFormats > 0 || !take(/\{/y)) && scanCode(true)) openFormats++;
    }
  }

  scanCode(false);
  return comments;
}
