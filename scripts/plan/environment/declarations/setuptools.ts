import { basename, dirname, resolve } from "node:path";
import { z } from "zod";
import type { Host } from "../../../host/context.ts";
import { iniSchema, parseInPython } from "../../../host/python-parsers.ts";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, labelled, Unreadable } from "./declared.ts";
import { readText, textsSchema } from "./document.ts";
import { readRequirements } from "./requirements.ts";

export async function readSetupCfg(path: string, host: Host): Promise<Declaration> {
  const answer = await parseInPython("ini", await readText(path), iniSchema, host);
  if ("error" in answer) throw new Unreadable(`${basename(path)} cannot be read (${answer.error})`);
  const { metadata, options = {}, "options.extras_require": extras = {} } = answer.sections;
  const required = options.install_requires ?? options["install-requires"];
  const optional: Declaration["optional"] = [];
  for (const [name, value] of Object.entries(extras))
    optional.push([`extra ${normalizeName(name)}`, await listOf(value, path)]);
  return {
    name: metadata?.name?.replace(/["']/g, ""),
    python: options.python_requires ?? options["python-requires"],
    required: required === undefined ? undefined : await listOf(required, path),
    optional,
  };
}

async function listOf(value: string, path: string): Promise<string[]> {
  const files = /^\s*file:(.*)/s.exec(value)?.[1]?.split(",");
  if (files) return readRequirements(...files.map((file) => resolve(dirname(path), file.trim())));
  // On one line, a semicolon separates requirements, unless a marker follows it.
  const texts = value.split(value.includes("\n") ? "\n" : /;(?![^;]*["'])/);
  // A reference to another key, which is read in its own right.
  return declared(
    texts.filter((text) => !text.includes("%(")),
    basename(path),
  );
}

const setupSchema = z.object({
  name: z.string().nullable(),
  python: z.string().nullable(),
  required: textsSchema.nullable(),
  extras: z.record(z.string(), textsSchema),
  computed: textsSchema,
});

/** Takes what the file spells out. */
export async function readSetupPy(path: string, host: Host): Promise<Declaration> {
  const where = basename(path);
  const answer = await parseInPython("setup_py", await readText(path), setupSchema, host);
  if ("error" in answer) throw new Unreadable(`${where} cannot be read (${answer.error})`);

  // An extra's key may end in a marker. With no name before it, the list is required wherever the marker holds.
  const list = (texts: string[], key = ""): string[] => {
    const marker = /:(.+)/.exec(key)?.[1];
    return declared(texts, where).map((line) => (marker && /^\w[^;]*$/.test(line) ? `${line} ; ${marker}` : line));
  };
  const extras = Object.entries(answer.extras);
  const marked = extras.filter(([key]) => key.startsWith(":")).flatMap(([key, texts]) => list(texts, key));
  return {
    name: answer.name ?? undefined,
    python: answer.python ?? undefined,
    required: answer.required ? [...list(answer.required), ...marked] : undefined,
    optional: labelled("extra", Object.fromEntries(extras.filter(([key]) => !key.startsWith(":"))), list),
    computed: answer.computed,
  };
}
