import { basename } from "node:path";
import { z } from "zod";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, indexOf, labelled } from "./declared.ts";
import { indexSchema, parseDocument, readText, tableOf, textsSchema } from "./document.ts";
import { gitAddress, standardRange } from "./poetry.ts";

const MARKERS = ["sys_platform", "platform_system", "platform_machine", "os_name", "python_version"];

const detailSchema = z
  .looseObject({ version: z.string(), markers: z.string(), index: z.string(), extras: textsSchema })
  .extend({ path: z.string(), file: z.string(), git: z.string(), ref: z.string() })
  .partial();
type Detail = z.infer<typeof detailSchema>;
const pipfileSchema = z
  .object({
    requires: z.object({ python_version: z.string(), python_full_version: z.string() }).partial().optional(),
    source: z.array(indexSchema).default([]),
    scripts: z.unknown().optional(),
    pipenv: z.unknown().optional(),
  })
  .catchall(tableOf(z.union([z.string().transform((version): Detail => ({ version })), detailSchema])));

export async function readPipfile(path: string): Promise<Declaration> {
  const where = basename(path);
  const content = parseDocument(await readText(path), where, pipfileSchema);
  const { requires, source, scripts: _scripts, pipenv: _pipenv, ...categories } = content;
  const { packages, ...others } = categories;
  const list = (category: Record<string, Detail>): string[] => declared(Object.entries(category).map(lineOf), where);
  const minor = /^3\.\d+/.exec(requires?.python_version ?? requires?.python_full_version ?? "")?.[0];
  const tied = Object.values(categories)
    .flatMap((category) => Object.entries(category))
    .flatMap(([name, { index }]) =>
      index && !/^pypi$/i.test(index) ? [[name, [{ index: normalizeName(index) }]]] : [],
    );
  return {
    python: minor && `==${minor}.*`,
    required: packages && list(packages),
    optional: labelled("group", others, list),
    uv: { index: source.flatMap(indexOf), sources: Object.fromEntries(tied) },
  };
}

function lineOf([name, detail]: [string, Detail]): string {
  const { version = "*", extras = [], markers = [], path, file, git, ref } = detail;
  const brackets = extras.length > 0 ? `[${extras.join(",")}]` : "";
  if (path !== undefined) return `-e ${path}${brackets}`;
  const conditions = [markers, MARKERS.filter((key) => key in detail).map((key) => `${key} ${detail[key]}`)].flat();
  const marker = conditions.length > 0 ? `; ${conditions.map((each) => `(${each})`).join(" and ")}` : "";
  const address = git === undefined ? file : gitAddress(git, ref);
  const range = address ? ` @ ${address} ` : standardRange(version);
  return `${name}${brackets}${range}${marker}`;
}
