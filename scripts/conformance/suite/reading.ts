import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, TomlError } from "smol-toml";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { UsageError } from "../../errors.ts";
import { isSource } from "../../plan/layout.ts";

/** A mistake in a suite, at a place that an editor can jump to. */
export class SuiteError extends UsageError {
  constructor(file: string, line: number, problem: string) {
    super(`${file}:${line}: ${problem}`);
  }
}

/** A suite's folder, with the path to it that the user would recognise in a message. */
export interface SuiteFolder {
  path: string;
  shown: string;
}

/** `file` is relative to the suite's folder, and `shown` is what an error calls it. */
export type SuiteFile = Record<"file" | "shown" | "text", string>;

export function within({ path, shown }: SuiteFolder, name: string): SuiteFolder {
  return { path: join(path, name), shown: join(shown, name) };
}

/** Python's declaration of a file's encoding, on its first or second line. */
const DECLARATION = /^((?:.*\n)??[ \t]*#.*?coding[:=][ \t]*)([\w.-]+)/;

/** Reads UTF-8, UTF-16 with a byte-order mark, or the encoding that a Python file declares. A code page is never guessed. */
export function readSuiteFile(folder: SuiteFolder, file: string): SuiteFile {
  const { path, shown } = within(folder, file);
  const bytes = readFileSync(path);
  const text = decodeText(bytes);
  const declared = isSource(file) ? DECLARATION.exec(text)?.[2] : undefined;
  const damage = text.search(isUtf8(bytes) ? /\0/ : /[\0\uFFFD]/);
  const whole = damage === -1 ? text : declared ? decodeAs(bytes, declared) : null;
  // The checkers get the file in UTF-8.
  if (whole !== null) return { file, shown, text: declared ? whole.replace(DECLARATION, "$1utf-8") : whole };
  const line = text.slice(0, damage).split("\n").length;
  throw new SuiteError(shown, line, "this line is not valid UTF-8. Save the file as UTF-8.");
}

function decodeAs(bytes: Uint8Array, encoding: string): string | null {
  try {
    const decoder = new TextDecoder(encoding.replace(/^latin[-_]/i, "latin"), { fatal: true });
    return decoder.decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    return null;
  }
}

/** `firstLine` is the line of `file` on which the text starts. */
export function parseToml(text: string, file: string, firstLine: number = 1): Record<string, unknown> {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const detail = error.message.replace(/^Invalid TOML document: |\n.*/gs, "");
    throw new SuiteError(file, firstLine + error.line - 1, `this is not valid TOML (${detail}). Correct it.`);
  }
}
