import { parse, stringify } from "smol-toml";
import { CHECKERS } from "../index.ts";

const KEY = /^(venvPath|venv|python([-_](executable|interpreter([-_]path)?))?)$/;
const JSON_ENTRY = String.raw`"venv(?:Path)?"\s*:\s*"(?:\\.|[^"\\\n])*"`;
/** Pyright's JSON may have comments, so no parser reads it here. */
const IN_JSON = new RegExp(String.raw`,\s*${JSON_ENTRY}(?=\s*\})|${JSON_ENTRY}(?:\s*,)?`, "g");

/** A file of settings that names no environment, so that its checker takes the sandbox's. */
export function withoutEnvironment(name: string, text: string): string {
  if (name.endsWith(".json")) return text.replace(IN_JSON, "");
  if (!name.endsWith(".toml")) return text.replace(/^python_executable[ \t]*[=:].*/gm, "");
  try {
    const document = parse(text);
    const tables = document.tool ? CHECKERS.map((checker) => Object(document.tool)[checker.name]) : [document];
    const removed = tables
      .flatMap((table) => [Object(table), Object(table?.environment)])
      .flatMap((table) => Object.keys(table).filter((key) => KEY.test(key) && delete table[key]));
    return removed.length > 0 ? stringify(document) : text;
  } catch {
    // The checker will say what is wrong with it.
    return text;
  }
}
