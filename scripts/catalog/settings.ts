// The files of settings that checkers read.

import { readFile } from "node:fs/promises";
import { posix, resolve } from "node:path";
import { type ParseError, parse as parseJsonc } from "jsonc-parser";
import { parse, stringify } from "smol-toml";
import { decodeText } from "../../src/model/schemas/text.ts";
import type { Host } from "../host/context.ts";
import { iniSchema, parseInPython } from "../host/python.ts";
import type { Checker } from "./checker.ts";
import { CHECKERS, CONFIG_FILES } from "./index.ts";

/** The files in which some checker looks for settings. */
export const SETTINGS_FILES = CONFIG_FILES.filter((name) => !name.endsWith("ignore"));

const READ =
  /\.(py[iw]?|ipynb|toml|ini|cfg|lock)$|(^|\/)(py\.typed|VERSIONS|Pipfile|\.python-version|environment\.ya?ml)$|(pyright|baseline).*\.json$|(requirement|constraint).*\.(txt|in)$/i;

/** Whether a checker, or the installer of its dependencies, may read a file without being told its name. */
export function isReadByCheckers(path: string): boolean {
  return READ.test(path) || CONFIG_FILES.includes(posix.basename(path));
}

export type SettingsTable = Record<string, unknown>;

const PLACE = /^(?:\[(?<section>.+)\] in )?(?<file>.+)$/;

/** The file of a place, such as `mypy.ini` or `[tool.ty] in pyproject.toml`. */
export function fileOfPlace(place: string): string {
  return PLACE.exec(place)?.groups?.file ?? place;
}

/** Whether a place is named after a checker. Some read each other's too. */
export function isOwnPlace({ name }: Pick<Checker, "name">, place: string): boolean {
  return new RegExp(`\\b${name}`).test(place);
}

/** What a place in a TOML file holds. Undefined if the file has no such section. */
export function tomlTableAt(place: string, text: string): SettingsTable | undefined {
  const section = PLACE.exec(place)?.groups?.section;
  try {
    return (section?.split(".") ?? []).reduce<SettingsTable | undefined>(
      (table, key) => (table?.[key] ? Object(table[key]) : undefined),
      parse(text),
    );
  } catch {
    // The checker will say what is wrong with it.
    return section && !text.includes(section) ? undefined : { text };
  }
}

/** The same for any kind of file. Of an INI file, only mypy's main section is taken. */
async function tableAt(place: string, text: string, host: Host): Promise<SettingsTable | undefined> {
  if (place.endsWith(".json")) return Object(parseJsonc(text));
  if (place.endsWith(".toml")) return tomlTableAt(place, text);
  if (place.startsWith("[") && !/^\s*\[mypy[\]-]/m.test(text)) return undefined;
  const ini = await parseInPython("ini", text, iniSchema, host);
  return "error" in ini ? { text } : (ini.sections.mypy ?? {});
}

/** A setting's values. mypy also takes a list as one text. */
export function valuesOf(table: SettingsTable | undefined, key: string): string[] {
  return [table?.[key] ?? []].flat().flatMap((value) => String(value).match(/[^,\s]+/g) ?? []);
}

const PLACES = [...new Set(CHECKERS.flatMap((checker) => checker.settings(null)))].sort(
  (a, b) => Number(a.startsWith("[")) - Number(b.startsWith("[")),
);

/** The checkers' settings at the top of a folder by their place, whole files first. */
export async function settingsIn(
  folder: string,
  host: Host,
  places: readonly string[] = PLACES,
): Promise<Map<string, SettingsTable>> {
  const settings = new Map<string, SettingsTable>();
  for (const place of places) {
    const text = await readFile(resolve(folder, fileOfPlace(place))).then(decodeText, () => undefined);
    const table = text === undefined ? undefined : await tableAt(place, text, host);
    if (table) settings.set(place, table);
  }
  return settings;
}

const KEY = /^(venvPath|venv|python([-_](executable|interpreter([-_]path)?))?)$/;

/** A file of settings that names no environment, so that its checker takes the sandbox's. */
export function withoutEnvironment(name: string, text: string): string {
  if (!/\.(json|toml)$/.test(name)) return text.replace(/^python_executable[ \t]*[=:].*/gm, "");
  try {
    if (name.endsWith(".json")) {
      const errors: ParseError[] = [];
      const { venv, venvPath, ...rest } = parseJsonc(text, errors, { allowTrailingComma: true });
      return errors.length > 0 || (venv ?? venvPath) === undefined ? text : JSON.stringify(rest);
    }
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
