import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { CHECKERS } from "../index.ts";
import { fileOfPlace, type SettingsTable, tableAt } from "./formats.ts";

const PLACES = [...new Set(CHECKERS.flatMap((checker) => checker.settings(null)))].sort(
  (a, b) => Number(a.startsWith("[")) - Number(b.startsWith("[")),
);

/** The checkers' settings at the top of a folder by their place, whole files first. */
export async function settingsIn(
  folder: string,
  places: readonly string[] = PLACES,
): Promise<Map<string, SettingsTable>> {
  const settings = new Map<string, SettingsTable>();
  for (const place of places) {
    const text = await readFile(resolve(folder, fileOfPlace(place))).then(decodeText, () => undefined);
    const table = text === undefined ? undefined : tableAt(place, text);
    if (table) settings.set(place, table);
  }
  return settings;
}
