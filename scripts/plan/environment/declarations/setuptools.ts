import { basename, dirname, resolve } from "node:path";
import { z } from "zod";
import type { Host } from "../../../host/context.ts";
import { iniSchema, parseInPython } from "../../../host/python.ts";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, type LabelledList, labelled, Unreadable } from "./declared.ts";
import { readText, tableOf, textsSchema } from "./document.ts";
import { readRequirements } from "./requirements.ts";

export async function readSetupCfg(path: string, host: Host): Promise<Declaration> {
  const answer = await parseInPython("ini", readText(path), iniSchema, host);
  if ("error" in answer) throw new Unreadable(`${basename(path)} cannot be read (${answer.error})`);
  const { metadata, options = {}, "options.extras_require": extras = {} } = answer.sections;
  const required = options.install_requires ?? options["install-requires"];
  return {
    name: metadata?.name?.replace(/["']/g, ""),
    python: options.python_requires ?? options["python-requires"],
    required: required === undefined ? undefined : listOf(required, path),
    optional: labelled("extra", extras, (value) => listOf(value, path)),
  };
}

function listOf(value: string, path: string): string[] {
  const files = /^\s*file:(.*)/s.exec(value)?.[1]?.split(",");
  if (files) return readRequirements(...files.map((file) => resolve(dirname(path), file.trim())));
  // On one line, a semicolon separates requirements, unless a marker follows it.
  const texts = value.split(value.includes("\n") ? "\n" : /;(?![^;]*["'])/);
  // A reference to another key, which is read in its own right.
  const own = texts.filter((text) => !text.includes("%("));
  return declared(own, basename(path));
}

const setupSchema = z
  .object({ name: z.string(), python: z.string(), required: textsSchema, computed: textsSchema })
  .partial()
  .extend({ extras: tableOf(textsSchema) });

/** Takes what the file spells out. */
export async function readSetupPy(path: string, host: Host): Promise<Declaration> {
  const where = basename(path);
  const answer = await parseInPython("setup_py", readText(path), setupSchema, host);
  if ("error" in answer) throw new Unreadable(`${where} cannot be read (${answer.error})`);
  const { required, extras, ...rest } = answer;

  // An extra's key may end in a marker. With no name before it, the list is required wherever the marker holds.
  const marked: string[] = [];
  const optional: LabelledList[] = [];
  for (const [key, texts] of Object.entries(extras)) {
    const marker = /:(.+)/.exec(key)?.[1];
    const list = declared(texts, where).map((line) =>
      marker && /^\w[^;]*$/.test(line) ? `${line} ; ${marker}` : line,
    );
    if (key.startsWith(":")) marked.push(...list);
    else optional.push([`extra ${normalizeName(key)}`, list]);
  }
  return { ...rest, required: required && [...declared(required, where), ...marked], optional };
}
