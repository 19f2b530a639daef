import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { parse, TomlError } from "smol-toml";
import { z } from "zod";
import { decodeText } from "../../../../src/model/schemas/text.ts";
import { codeOf, messageOf } from "../../../errors.ts";
import { normalizeName } from "../../../packages/lock.ts";
import { redact } from "../../../packages/uv-log.ts";
import { Unreadable, type UvSettings } from "./declared.ts";

export function readText(path: string): string {
  let text: string;
  try {
    text = decodeText(readFileSync(path));
  } catch (error) {
    if (codeOf(error) === "ENOENT") throw new Unreadable(`There is no file at ${path}`);
    if (codeOf(error) === "EISDIR") throw new Unreadable(`${path} is a folder, where a file should be`);
    throw new Unreadable(`${basename(path)} cannot be read (${codeOf(error)})`);
  }
  if (text.includes("\0")) throw new Unreadable(`${basename(path)} is not UTF-8 text`);
  return text;
}

/** Reads TOML, or whatever `read` does. */
export function readDocument<T>(path: string, schema: z.ZodType<T>, read: (text: string) => unknown = parse): T {
  const text = readText(path);
  return checked(basename(path), () => schema.parse(read(text)));
}

/** Turns a parser's complaint into one line that quotes nothing of the text. `where` names that text. */
export function checked<T>(where: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
    const line = error instanceof TomlError ? `line ${error.line}: ` : "";
    const [message = ""] = messageOf(error).split("\n");
    const detail = issue
      ? `${z.core.toDotPath(issue.path) || "the top"}: ${issue.message}`
      : line + message.replace(/:$|, [."].* is not valid JSON$/, "");
    throw new Unreadable(`${where} cannot be read (${redact(detail)})`);
  }
}

/** A table that may be absent. */
export function tableOf<T extends z.ZodType>(value: T): z.ZodDefault<z.ZodRecord<z.ZodString, T>> {
  return z.record(z.string(), value).default({});
}

export const textsSchema = z.array(z.string());

/** The indexes of Poetry, PDM or Pipenv. They call the public one "pypi", and the user's own default stands for that. */
export const indexesSchema = z
  .array(z.object({ name: z.string(), url: z.string().optional(), priority: z.string().optional() }))
  .default([])
  .transform(
    (all): NonNullable<UvSettings["index"]> =>
      all.flatMap(({ name, url, priority }) => {
        const roles = { default: /^pypi$/i.test(name), explicit: priority === "explicit" };
        return url === undefined ? [] : { name: normalizeName(name), url, ...roles };
      }),
  );

/** A value, or a list of such. */
export function oneOrMore<T extends z.ZodType>(value: T): z.ZodType<z.output<T>[]> {
  return z.union([z.array(value), value.transform((one) => [one])]);
}

export const uvSchema = z.looseObject({
  index: z.array(z.looseObject({ name: z.string().optional(), url: z.string() })).default([]),
  sources: tableOf(oneOrMore(z.looseObject({}))),
  workspace: z.object({ members: textsSchema.default([]), exclude: textsSchema.default([]) }).optional(),
  "dev-dependencies": textsSchema.default([]),
});
