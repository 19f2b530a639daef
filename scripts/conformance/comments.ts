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
