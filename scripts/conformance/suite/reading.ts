import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { parse, TomlError } from "smol-toml";
import { decodeText } from "../../../src/model/text.ts";
import { SuiteError } from "../suite-error.ts";

/** A suite's folder, with the path to it that the user would recognise in a message. */
export interface Folder {
  path: string;
  shown: string;
}

export function within({ path, shown }: Folder, name: string): Folder {
  return { path: join(path, name), shown: join(shown, name) };
}

export async function readText({ path }: Folder, file: string): Promise<string> {
  return decodeText(await readFile(join(path, file)));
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
