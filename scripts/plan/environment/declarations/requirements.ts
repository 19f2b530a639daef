import { basename, dirname, resolve } from "node:path";
import { parseArgs } from "node:util";
import { split } from "shlex";
import { redact } from "../../../packages/uv-log.ts";
import { attempt } from "../../imports/finder.ts";
import { declared, Unreadable } from "./declared.ts";
import { readText } from "./document.ts";

/** The options that say what is installed, and from where. The others only say how pip installs. */
const OPTIONS = {
  requirement: { type: "string", short: "r" },
  constraint: { type: "string", short: "c" },
  editable: { type: "string", short: "e" },
  "index-url": { type: "string", short: "i" },
  "extra-index-url": { type: "string" },
  "find-links": { type: "string", short: "f" },
  "no-index": { type: "boolean" },
  hash: { type: "string" },
} as const;

/** Reads files in pip's format, with those that they include. A constraint becomes the line `-c REQUIREMENT`. */
export function readRequirements(...paths: string[]): string[] {
  return paths.flatMap((path) => readRequirementLines(readText(path), path));
}

/** The same for lines that stand in `file`. */
export function readRequirementLines(content: string, file: string, seen = new Set([file])): string[] {
  const lines: string[] = [];
  let number = 1;
  for (const text of content.replace(/(^|[ \t]+)#.*|[ \t]+$/gm, "").split(/(?<!\\)\n/)) {
    const where = `${basename(file)} line ${number}`;
    number += text.split("\n").length;
    // As for pip, a line is a requirement and then options, which are split as a shell would.
    const [requirement = "", ...rest] = ` ${text.replace(/\\$/gm, " ")}`.split(/\s(?=-)/);
    const args = attempt(() => split(rest.join(" ").replaceAll("\\", "/")));
    if (!args) throw new Unreadable(`${where}: a quote is not closed`);
    const { tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true });
    // An option that is not listed may take a value.
    const stray = tokens.find(({ kind }, at) => kind === "positional" && !takesValue(tokens[at - 1]));
    if (stray) throw new Unreadable(`${where}: "${redact(text.trim()).slice(0, 80)}" is not a requirement`);
    const options = tokens
      .filter((token) => token.kind === "option")
      .filter(({ name }) => Object.hasOwn(OPTIONS, name));
    const hashes = options.flatMap(({ name, value }) => (name === "hash" ? ` --hash=${value}` : [])).join("");
    lines.push(...declared([requirement], where).map((line) => line + hashes));
    for (const { name, value = "" } of options) {
      const other = resolve(dirname(file), value);
      if (name === "editable") lines.push(...declared([`-e ${value}`], where));
      else if (/index|links/.test(name)) lines.push(`--${name} ${value}`);
      else if (name !== "hash" && !value.includes("://") && !seen.has(other)) {
        const list = readRequirementLines(readText(other), other, new Set([...seen, other]));
        lines.push(...list.map((line) => (name === "constraint" && !line.startsWith("-") ? `-c ${line}` : line)));
      }
    }
  }
  return lines;
}

function takesValue(token: { kind: string; name?: string } | undefined): boolean {
  return token?.kind === "option" && !Object.hasOwn(OPTIONS, token.name ?? "");
}
