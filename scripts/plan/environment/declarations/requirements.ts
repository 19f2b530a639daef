import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { declared } from "./declared.ts";
import { readText } from "./document.ts";

/** The options that say where packages come from, by their short names. The others only say how pip installs. */
const ORIGINS: Readonly<Record<string, string>> = { "-i": "--index-url", "-f": "--find-links" };
const ORIGIN = /^--(index-url|extra-index-url|find-links|no-index)$/;

/** Reads files in pip's format, with those that they include. A constraint becomes the line `-c REQUIREMENT`. */
export async function readRequirements(...paths: string[]): Promise<string[]> {
  const lines: string[] = [];
  for (const path of paths) lines.push(...(await readRequirementLines(await readText(path), path)));
  return lines;
}

/** The same for lines that stand in `file`. */
export async function readRequirementLines(content: string, file: string, seen = new Set([file])): Promise<string[]> {
  const lines: string[] = [];
  for (const { number, text } of logicalLines(content)) {
    const where = `${basename(file)} line ${number}`;
    const [, written = "", quoted = ""] = /^(--[\w-]+|-\w)[\s=]*(.*)$/.exec(text) ?? [];
    const [option, value] = [ORIGINS[written] ?? written, quoted.replace(/^(["'])(.*)\1$/, "$2")];
    const hashes = [...text.matchAll(/ --hash[= ](\S+)/g)].map(([, hash]) => ` --hash=${hash}`).join("");
    if (option === "") lines.push(declared([text.replace(/\s--[a-z].*$/, "")], where) + hashes);
    else if (/^(-e|--editable)$/.test(option)) lines.push(...declared([`-e ${value}`], where));
    else if (ORIGIN.test(option)) lines.push(`${option} ${value}`);
    else if (/^(-r|-c|--requirement|--constraint)$/.test(option) && !value.includes("://")) {
      const other = included(file, value);
      if (seen.has(other)) continue;
      const list = await readRequirementLines(await readText(other), other, new Set([...seen, other]));
      lines.push(...list.map((line) => (/^--?c/.test(option) && !line.startsWith("-") ? `-c ${line}` : line)));
    }
  }
  return lines;
}

function included(from: string, name: string): string {
  const path = resolve(dirname(from), name);
  return existsSync(path) ? path : resolve(dirname(from), name.replaceAll("\\", "/"));
}

function* logicalLines(content: string): Generator<{ number: number; text: string }> {
  let pending = "";
  let number = 1;
  for (const [index, line] of [...content.split("\n"), ""].entries()) {
    if (pending === "") number = index + 1;
    pending += line.replace(/(^|\s)#.*$/, "").trimEnd();
    if (pending.endsWith("\\")) {
      pending = `${pending.slice(0, -1)} `;
      continue;
    }
    if (pending.trim() !== "") yield { number, text: pending.trim().replace(/\s+/g, " ") };
    pending = "";
  }
}
