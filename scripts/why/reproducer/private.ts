// Takes out of a reproducer what may be private: settings and options. The harness does the same for comments and strings.

import { parse as parseJsonc } from "jsonc-parser";
import { parse, stringify } from "smol-toml";
import { z } from "zod";
import { isObject } from "../../../src/model/schemas/migrate.ts";
import { argumentsAfterProgram, namesFiles, withArguments } from "../../catalog/arguments.ts";
import type { Checker } from "../../catalog/checker.ts";
import type { Draft, Hiding } from "./shrinker.ts";

/** The sections that a checker or one of mypy's plugins reads. */
const CHECKERS_SECTION = /mypy|stubs|pyright|^(ty|pyrefly|zuban)$/;

function formatOf(name: string): { read(text: string): unknown; write(value: unknown): string } | undefined {
  if (name.endsWith(".toml")) return { read: parse, write: stringify };
  if (/\.(json|ipynb)$/.test(name)) return { read: parseJsonc, write: (value) => JSON.stringify(value, null, 2) };
  return undefined;
}

/** Without comments and other tools' sections. Nothing else of these files can reach a reproducer, whatever a run says. */
export function checkersSettings(settings: Readonly<Record<string, string>>): [string, string][] {
  return Object.entries(settings).flatMap(([name, text]): [string, string][] => {
    if (name.endsWith("ignore")) return [];
    const format = formatOf(name);
    if (!format) {
      // Each item of a list gets a line, so that it can go by itself.
      const sections = text
        .replace(/^[ \t]*[#;].*\n?|[ \t]+[#;].*/gm, "")
        .replace(
          /^(?!exclude)(\w+ *[=:]|[ \t]+)(.*,.*)/gm,
          (_, key, list) => `${key}\n  ${list.replace(/, *(?=\S)/g, ",\n  ").trim()}`,
        )
        .split(/^(?=\[)/m);
      return [[name, sections.filter((each) => CHECKERS_SECTION.test(/^\[(.*)\]/.exec(each)?.[1] ?? "")).join("")]];
    }
    try {
      const { tool, project, ...rest } = Object(format.read(text));
      if (!name.endsWith("pyproject.toml") && !tool) return [[name, format.write(rest)]];
      const tools = Object.entries(tool ?? {}).filter(([key]) => CHECKERS_SECTION.test(key));
      const python = project?.["requires-python"] && { "requires-python": project["requires-python"] };
      return [
        [name, format.write({ project: python, tool: tools.length > 0 ? Object.fromEntries(tools) : undefined })],
      ];
    } catch {
      // No checker reads what is in a file that does not parse.
      return [];
    }
  });
}

/** The files of settings, and then each table, key and item of those in TOML or JSON. */
export const settings: Hiding = (draft, goes) => {
  const files = [...draft.texts].filter(([name]) => !/\.pyi?$/.test(name));
  const all = Object.fromEntries(files.map(([name, text]) => [name, formatOf(name)?.read(text) ?? text]));
  const entries = Object.keys(all).map((key): [parent: object, key: string, path: string] => [all, key, key]);
  for (const [parent, key, path] of entries) {
    const value: unknown = Reflect.get(parent, key);
    if (isObject(value)) for (const each of Object.keys(value)) entries.push([value, each, `${path} ${each}`]);
  }
  for (const [parent, key] of entries.filter(([, , path]) => goes(path)).reverse())
    Array.isArray(parent) ? parent.splice(Number(key), 1) : Reflect.deleteProperty(parent, key);
  const texts = new Map(draft.texts);
  for (const [name] of files)
    name in all ? texts.set(name, formatOf(name)?.write(all[name]) ?? String(all[name])) : texts.delete(name);
  return { ...draft, texts };
};

/** The options and variables that the user gave. What keeps a project's settings from running a program always stays. */
export function options(checker: Checker, version: string | null): Hiding {
  const usual = checker.command({ config: "strict", version, paths: [], namespaces: false });
  const ours = [...usual.argv, ...(checker.own.confining ?? [])];
  return ({ command, ...draft }, goes): Draft => {
    const given = argumentsAfterProgram(checker, command.argv).filter(
      (each) => !namesFiles(checker, each) && !each.words.every((word) => ours.includes(word)),
    );
    const gone = given.map(({ words }) => words.join(" ")).filter(goes);
    const argv = withArguments(checker, command.argv, ({ words }) => gone.includes(words.join(" ")), []);
    const env = Object.fromEntries(Object.entries(command.env).filter(([name]) => name in usual.env || !goes(name)));
    return { ...draft, command: { ...command, argv, env } };
  };
}

const notebookSchema = z.object({
  cells: z.array(z.object({ cell_type: z.string(), source: z.union([z.string(), z.array(z.string())]) })),
});

/** A notebook becomes a module of its code, which leaves its outputs behind. */
export const notebooks: Hiding = (draft, goes) => {
  const files = [...draft.texts].map(([name, text]): [string, string] => {
    if (!name.endsWith(".ipynb") || !goes(name)) return [name, text];
    const code = notebookSchema.safeParse(parseJsonc(text)).data?.cells.filter((cell) => cell.cell_type === "code");
    return [name.replace(/ipynb$/, "py"), code?.map(({ source }) => `${[source].flat().join("")}\n`).join("") ?? ""];
  });
  return { ...draft, texts: new Map(files) };
};
