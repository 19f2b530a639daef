import { parse } from "smol-toml";

export type SettingsTable = Record<string, unknown>;

const PLACE = /^(?:\[(?<section>.+)\] in )?(?<file>.+)$/;

/** The file of a place, such as `mypy.ini` or `[tool.ty] in pyproject.toml`. */
export function fileOfPlace(place: string): string {
  return PLACE.exec(place)?.groups?.file ?? place;
}

/** What a place holds, given its file's text. Undefined if the file has no such section. JSON is left unread. */
export function tableAt(place: string, text: string): SettingsTable | undefined {
  const { section, file = "" } = PLACE.exec(place)?.groups ?? {};
  if (file.endsWith(".json")) return { text };
  if (!file.endsWith(".toml")) return fromIni(text) ?? (section ? undefined : {});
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

/** mypy's main section. */
function fromIni(text: string): SettingsTable | undefined {
  const sections = text.replace(/^[ \t]*[#;].*\n?/gm, "").split(/^(?=\[)/m);
  const main = sections.find((section) => section.startsWith("[mypy]")) ?? "";
  const entries = [...main.matchAll(/^([\w-]+)[ \t]*[=:](.*(?:\n(?:[ \t].*|$))*)/gm)];
  const table = Object.fromEntries(entries.map(([, key = "", value = ""]) => [key.toLowerCase(), value.trim()]));
  return sections.some((section) => /^\[mypy[\]-]/.test(section)) ? table : undefined;
}

/** A setting's values. mypy also takes a list as one text. */
export function valuesOf(table: SettingsTable | undefined, key: string): string[] {
  return [table?.[key] ?? []].flat().flatMap((value) => String(value).match(/[^,\s]+/g) ?? []);
}
