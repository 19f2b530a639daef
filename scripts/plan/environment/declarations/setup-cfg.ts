import { basename, dirname, resolve } from "node:path";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared } from "./declared.ts";
import { readText } from "./document.ts";
import { readRequirements } from "./requirements.ts";

export async function readSetupCfg(path: string): Promise<Declaration> {
  const text = (await readText(path)).replace(/^[ \t]*[#;].*\n?|[ \t]+#.*/gm, "");
  const options = sectionOf(text, "options");
  const required = options.get("install-requires");
  const optional: Declaration["optional"] = [];
  for (const [name, value] of sectionOf(text, "options.extras_require"))
    optional.push([`extra ${name}`, await listOf(value, path)]);
  return {
    name: sectionOf(text, "metadata").get("name")?.trim(),
    python: options.get("python-requires")?.trim(),
    required: required === undefined ? undefined : await listOf(required, path),
    optional,
  };
}

function sectionOf(text: string, name: string): Map<string, string> {
  const section = text.split(/^(?=\[)/m).find((each) => each.startsWith(`[${name}]`)) ?? "";
  const entries = section.matchAll(/^([\w.-]+)[ \t]*[=:](.*(?:\n(?:[ \t].*|$))*)/gm);
  return new Map([...entries].map(([, key = "", value = ""]) => [normalizeName(key), value]));
}

async function listOf(value: string, path: string): Promise<string[]> {
  const files = /^\s*file:(.*)/s.exec(value)?.[1]?.split(",");
  if (files) return readRequirements(...files.map((file) => resolve(dirname(path), file.trim())));
  // On one line, a semicolon separates requirements, unless a marker follows it.
  const texts = value.split(value.trimEnd().includes("\n") ? "\n" : /;(?![^;]*["'])/);
  // A reference to another key, which is read in its own right.
  return declared(
    texts.filter((text) => !text.includes("%(")),
    basename(path),
  );
}
