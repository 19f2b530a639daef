import { isUtf8 } from "node:buffer";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { parse, TomlError } from "smol-toml";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { isSource } from "../../plan/layout.ts";
import { SuiteError } from "../suite-error.ts";

/** A suite's folder, with the path to it that the user would recognise in a message. */
export interface SuiteFolder {
  path: string;
  shown: string;
}

export function within({ path, shown }: SuiteFolder, name: string): SuiteFolder {
  return { path: join(path, name), shown: join(shown, name) };
}

/** Python's declaration of a file's encoding, on its first or second line. */
const DECLARATION = /^((?:.*\n)??[ \t]*#.*?coding[:=][ \t]*)([\w.-]+)/;

/** Reads UTF-8, UTF-16 with a byte-order mark, or the encoding that a Python file declares. A code page is never guessed. */
export async function readText({ path, shown }: SuiteFolder, file: string): Promise<string> {
  const bytes = await readFile(join(path, file));
  const text = decodeText(bytes);
  const declared = isSource(file) ? DECLARATION.exec(text)?.[2] : undefined;
  const damage = text.search(isUtf8(bytes) ? /\0/ : /[\0\uFFFD]/);
  const whole = damage === -1 ? text : declared ? decodeAs(bytes, declared) : null;
  // The checkers get the file in UTF-8.
  if (whole !== null) return declared ? whole.replace(DECLARATION, "$1utf-8") : whole;
  const line = text.slice(0, damage).split("\n").length;
  throw new SuiteError(join(shown, file), line, "this line is not valid UTF-8. Save the file as UTF-8.");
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
