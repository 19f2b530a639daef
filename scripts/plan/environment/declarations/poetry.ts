import { explain } from "@renovatebot/pep440";
import { z } from "zod";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, indexOf, labelled } from "./declared.ts";
import { indexSchema, tableOf, textsSchema } from "./document.ts";

const sourceSchema = z
  .object({ version: z.string(), path: z.string(), url: z.string(), git: z.string(), source: z.string() })
  .extend({ rev: z.string(), tag: z.string(), branch: z.string(), markers: z.string(), platform: z.string() })
  .extend({ extras: textsSchema, optional: z.boolean() })
  .partial();
type PoetrySource = z.infer<typeof sourceSchema>;
const dependencySchema = z.union([
  z.string().transform((version): PoetrySource => ({ version })),
  sourceSchema,
  // One entry for each range of Python: the resolver finds the release that fits.
  z.array(sourceSchema).transform(([first]): PoetrySource => ({ optional: first?.optional, source: first?.source })),
]);
type PoetryDependency = [name: string, source: PoetrySource];

export const poetrySchema = z.object({
  name: z.string().optional(),
  dependencies: z.record(z.string(), dependencySchema).optional(),
  "dev-dependencies": tableOf(dependencySchema),
  group: tableOf(z.object({ dependencies: tableOf(dependencySchema) })),
  extras: tableOf(textsSchema),
  source: z.array(indexSchema.extend({ priority: z.string().optional() })).default([]),
});

export function fromPoetry(poetry: z.infer<typeof poetrySchema>, where: string): Declaration {
  const list = (entries: PoetryDependency[]): string[] => declared(entries.map(lineOf), where);
  const main = Object.entries(poetry.dependencies ?? {}).filter(([name]) => name !== "python");
  const groups = [...Object.entries(poetry.group), ["dev", { dependencies: poetry["dev-dependencies"] }] as const];
  const tied = [...main, ...groups.flatMap(([, group]) => Object.entries(group.dependencies))].flatMap(
    ([name, { source }]) => (source && !/^pypi$/i.test(source) ? [[name, [{ index: normalizeName(source) }]]] : []),
  );
  return {
    name: poetry.name,
    python: poetry.dependencies?.python?.version?.split(/\|+/).map(standardRange).join("||"),
    required: poetry.dependencies && list(main.filter(([, { optional }]) => !optional)),
    optional: [
      ...labelled("extra", poetry.extras, (names) =>
        list(main.filter(([name]) => names.map(normalizeName).includes(normalizeName(name)))),
      ),
      ...groups.flatMap(([name, group]) => labelled("group", { [name]: Object.entries(group.dependencies) }, list)),
    ],
    uv: { index: poetry.source.flatMap(indexOf), sources: Object.fromEntries(tied) },
  };
}

function lineOf([name, { version = "*", path, url, git, extras = [], ...source }]: PoetryDependency): string {
  const brackets = extras.length > 0 ? `[${extras.join(",")}]` : "";
  if (path !== undefined) return `-e ${path}${brackets}`;
  const address = git === undefined ? url : gitAddress(git, source.rev ?? source.tag ?? source.branch);
  const marker = source.markers ?? (source.platform && `sys_platform == "${source.platform}"`);
  const range = address ? ` @ ${address} ` : version.includes("|") ? "" : standardRange(version);
  return `${name}${brackets}${range}${marker ? `; ${marker}` : ""}`;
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
