import { basename } from "node:path";
import { parse, TomlError } from "smol-toml";
import { z } from "zod";
import { decodeText } from "../../../../src/model/schemas/text.ts";
import { codeOf, messageOf } from "../../../errors.ts";
import { readIfPresent } from "../../../host/files.ts";
import { redact } from "../../../packages/uv-log.ts";
import { Unreadable } from "./declared.ts";

export async function readText(path: string): Promise<string> {
  const content = await readIfPresent(path).catch((error: unknown) => {
    if (codeOf(error) === undefined) throw error;
    throw new Unreadable(`${basename(path)} cannot be read (${codeOf(error)})`);
  });
  if (content === undefined) throw new Unreadable(`There is no file at ${path}`);
  const text = decodeText(content);
  if (text.includes("\0")) throw new Unreadable(`${basename(path)} is not UTF-8 text`);
  return text;
}

/** Reads TOML, or whatever `read` does. `where` names the text in an error. */
export function parseDocument<T>(
  text: string,
  where: string,
  schema: z.ZodType<T>,
  read: (text: string) => unknown = parse,
): T {
  try {
    return schema.parse(read(text));
  } catch (error) {
    const issue = error instanceof z.ZodError ? error.issues[0] : undefined;
    const line = error instanceof TomlError ? `line ${error.line}: ` : "";
    const detail = issue
      ? `${z.core.toDotPath(issue.path) || "the top"}: ${issue.message}`
      : line +
        messageOf(error)
          .split("\n", 1)[0]
          ?.replace(/:$|, [."].* is not valid JSON$/, "");
    throw new Unreadable(`${where} cannot be read (${redact(detail)})`);
  }
}

/** A table that may be absent. */
export function tableOf<T extends z.ZodType>(value: T): z.ZodDefault<z.ZodRecord<z.ZodString, T>> {
  return z.record(z.string(), value).default({});
}

export const textsSchema = z.array(z.string());

/** An index as Poetry, PDM and Pipenv list them. */
export const indexSchema = z.object({ name: z.string(), url: z.string().optional() });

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
