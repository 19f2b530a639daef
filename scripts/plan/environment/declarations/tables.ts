// Poetry and Pipenv give each dependency a table, where other tools take a line.

import { basename } from "node:path";
import { explain } from "@renovatebot/pep440";
import { z } from "zod";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, labelled, type UvSettings } from "./declared.ts";
import { indexesSchema, readDocument, tableOf, textsSchema } from "./document.ts";

/** Pipenv takes these as keys of their own. */
const MARKERS = ["sys_platform", "platform_system", "platform_machine", "os_name", "python_version"];

/** The two formats share no key with two meanings. */
const detailSchema = z
  .looseObject({ version: z.string(), extras: textsSchema, markers: z.string(), path: z.string(), git: z.string() })
  .extend({ url: z.string(), source: z.string(), rev: z.string(), tag: z.string(), branch: z.string() })
  .extend({ platform: z.string(), optional: z.boolean(), file: z.string(), index: z.string(), ref: z.string() })
  .partial();
type Detail = z.infer<typeof detailSchema>;
type Dependency = [name: string, detail: Detail];
const dependencySchema = z.union([
  z.string().transform((version): Detail => ({ version })),
  detailSchema,
  // One entry for each range of Python: the resolver finds the release that fits.
  z.array(detailSchema).transform(([first]): Detail => ({ optional: first?.optional, source: first?.source })),
]);

export const poetrySchema = z.object({
  name: z.string().optional(),
  dependencies: z.record(z.string(), dependencySchema).optional(),
  "dev-dependencies": tableOf(dependencySchema),
  group: tableOf(z.object({ dependencies: tableOf(dependencySchema) })),
  extras: tableOf(textsSchema),
  source: indexesSchema,
});

export function fromPoetry(poetry: z.infer<typeof poetrySchema>, where: string): Declaration {
  const list = (entries: Dependency[]): string[] => declared(entries.map(lineOf), where);
  const { python, ...packages } = poetry.dependencies ?? {};
  const [main, dev] = [Object.entries(packages), Object.entries(poetry["dev-dependencies"])];
  const grouped = Object.values(poetry.group).flatMap(({ dependencies }) => Object.entries(dependencies));
  const extra = (names: string[]): string[] =>
    list(main.filter(([name]) => names.map(normalizeName).includes(normalizeName(name))));
  return {
    name: poetry.name,
    python: python?.version?.split(/\|+/).map(standardRange).join("||"),
    required: poetry.dependencies && list(main.filter(([, { optional }]) => !optional)),
    optional: [
      ...labelled("extra", poetry.extras, extra),
      ...labelled("group", poetry.group, ({ dependencies }) => list(Object.entries(dependencies))),
      ["group dev", list(dev)],
    ],
    uv: { index: poetry.source, sources: sourcesOf([...main, ...grouped, ...dev]) },
  };
}

const pipfileSchema = z
  .object({
    requires: z.object({ python_version: z.string(), python_full_version: z.string() }).partial().optional(),
    source: indexesSchema,
    scripts: z.unknown().optional(),
    pipenv: z.unknown().optional(),
  })
  .catchall(tableOf(dependencySchema));

export function readPipfile(path: string): Declaration {
  const { requires, source, scripts: _scripts, pipenv: _pipenv, ...categories } = readDocument(path, pipfileSchema);
  const { packages, ...others } = categories;
  const list = (table: Record<string, Detail>): string[] => declared(Object.entries(table).map(lineOf), basename(path));
  const minor = /^3\.\d+/.exec(requires?.python_version ?? requires?.python_full_version ?? "")?.[0];
  return {
    python: minor && `==${minor}.*`,
    required: packages && list(packages),
    optional: labelled("group", others, list),
    uv: { index: source, sources: sourcesOf(Object.values(categories).flatMap(Object.entries)) },
  };
}

/** The packages that are tied to an index other than the public one, as uv's sources. */
function sourcesOf(dependencies: readonly Dependency[]): UvSettings["sources"] {
  const tied = dependencies.flatMap(([name, { source, index = source }]) =>
    index && !/^pypi$/i.test(index) ? [[name, [{ index: normalizeName(index) }]]] : [],
  );
  return Object.fromEntries(tied);
}

function lineOf([name, detail]: Dependency): string {
  const { version = "*", extras = [], path, git, file, url = file, ref, rev = detail.tag ?? detail.branch } = detail;
  const brackets = extras.length > 0 ? `[${extras.join(",")}]` : "";
  if (path !== undefined) return `-e ${path}${brackets}`;
  const address = git === undefined ? url : gitAddress(git, ref ?? rev);
  const range = address ? ` @ ${address} ` : version.includes("|") ? "" : standardRange(version);
  const written = detail.markers ?? (detail.platform && `sys_platform == "${detail.platform}"`);
  const conditions = [written || [], ...MARKERS.map((key) => (key in detail ? `${key} ${detail[key]}` : []))].flat();
  const marker = conditions.map((each) => `(${each})`).join(" and ");
  return `${name}${brackets}${range}${marker && `; ${marker}`}`;
}

/** A repository as a requirement names it. */
export function gitAddress(url: string, revision?: string, folder?: string): string {
  const address = url.replace(/^git\+/, "").replace(/^(\w+@[\w.-]+):/, "ssh://$1/");
  return `git+${address}${revision ? `@${revision}` : ""}${folder ? `#subdirectory=${folder}` : ""}`;
}

/** Poetry's `^1.2` keeps the first number that is not zero, its `~1.2` the first two, and a bare version all. */
export function standardRange(range: string): string {
  const clauses = [...range.matchAll(/([\^~<>=!]*)\s*v?(\d[\w.*+!-]*)/g)].map(([, operator, version = ""]) => {
    if (operator !== "^" && operator !== "~") return (operator?.replace(/^=$/, "") || "==") + version;
    const numbers = explain(version.replace(".*", ""))?.release ?? [];
    const kept = operator === "~" ? 2 : numbers.findIndex((number) => number > 0) + 1 || numbers.length;
    return `>=${version},==${numbers.slice(0, kept).join(".")}.*`;
  });
  return clauses.join();
}
