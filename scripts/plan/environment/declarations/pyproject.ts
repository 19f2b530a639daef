import { basename, dirname, resolve } from "node:path";
import { z } from "zod";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, indexOf, labelled } from "./declared.ts";
import { indexSchema, oneOrMore, parseDocument, readText, tableOf, textsSchema, uvSchema } from "./document.ts";
import { fromPoetry, poetrySchema } from "./poetry.ts";
import { readRequirements } from "./requirements.ts";

const filesSchema = z.object({ file: oneOrMore(z.string()) });
const listsSchema = z.object({ dependencies: textsSchema.optional(), "optional-dependencies": tableOf(textsSchema) });
/** A hook is a plugin with settings of its own. Some list the dependencies, and some name their files. */
const hookSchema = listsSchema.extend({ files: textsSchema.optional(), filename: z.string().optional() });
const environmentSchema = z.object({
  dependencies: textsSchema.default([]),
  "extra-dependencies": textsSchema.default([]),
  "env-vars": tableOf(z.coerce.string()),
});

const pyprojectSchema = z.object({
  project: listsSchema
    .extend({ name: z.string().optional(), "requires-python": z.string().optional(), dynamic: textsSchema.default([]) })
    .prefault({}),
  "dependency-groups": tableOf(z.array(z.union([z.string(), z.object({ "include-group": z.string() })]))),
  tool: z
    .object({
      poetry: poetrySchema.prefault({}),
      uv: uvSchema.prefault({}),
      pdm: z
        .object({ "dev-dependencies": tableOf(textsSchema), source: z.array(indexSchema).default([]) })
        .prefault({}),
      setuptools: z
        .object({
          dynamic: z.object({ dependencies: filesSchema.optional(), "optional-dependencies": tableOf(filesSchema) }),
        })
        .optional()
        .catch(undefined),
      hatch: z
        .object({
          metadata: z.object({ hooks: tableOf(hookSchema.optional().catch(undefined)) }).prefault({}),
          envs: tableOf(environmentSchema),
        })
        .prefault({}),
    })
    .prefault({}),
});
type Pyproject = z.infer<typeof pyprojectSchema>;

/** Reads the lists itself, since uv would run the build backend to learn any field that is dynamic. */
export async function readPyproject(path: string): Promise<Declaration> {
  const where = basename(path);
  const { project, tool, "dependency-groups": groups } = parseDocument(await readText(path), where, pyprojectSchema);
  // Members of a workspace require each other at `=={{ version }}`, which their build fills in.
  const list = (texts: string[]): string[] =>
    declared(
      texts.map((text) => text.replace(/\s*[<>=~]=\s*\{\{.*?\}\}/g, "")),
      where,
    );
  const group = (name: string, above: string[] = []): string[] =>
    (Object.entries(groups).find(([key]) => normalizeName(key) === normalizeName(name))?.[1] ?? []).flatMap((each) =>
      typeof each === "string" ? each : above.includes(name) ? [] : group(each["include-group"], [...above, name]),
    );
  const poetry = fromPoetry(tool.poetry, where);
  const dynamic = await readDynamic(tool, dirname(path), list);
  const required = (project.dependencies && list(project.dependencies)) ?? dynamic.required ?? poetry.required;
  return {
    // A name in a legacy code page cannot be recovered, and the folder's will do.
    name: [project.name, poetry.name].find((each) => each && !each.includes("\ufffd")),
    python: project["requires-python"] ?? poetry.python,
    required,
    optional: [
      ...labelled("extra", project["optional-dependencies"], list),
      ...[dynamic, poetry].flatMap(({ optional = [] }) => optional),
      ...labelled("group", groups, (_, name) => list(group(name))),
      ...labelled("group", { dev: tool.uv["dev-dependencies"], ...tool.pdm["dev-dependencies"] }, list),
      // Hatch fills in placeholders of its own, which say nothing without it.
      ...labelled("group", tool.hatch.envs, (each) =>
        list([...each.dependencies, ...each["extra-dependencies"]].filter((text) => !text.includes("{"))),
      ),
    ],
    computed: required === undefined && project.dynamic.includes("dependencies") ? ["dependencies"] : [],
    uv: {
      ...tool.uv,
      index: [
        ...tool.uv.index,
        ...(poetry.uv?.index ?? []),
        ...tool.pdm.source.flatMap(indexOf),
        ...hatchIndexes(tool.hatch.envs.default?.["env-vars"]),
      ],
      sources: { ...poetry.uv?.sources, ...tool.uv.sources },
    },
  };
}

/** Hatch has no setting for an index but the installer's variables. */
function hatchIndexes(variables: Record<string, string> = {}): { url: string }[] {
  return Object.entries(variables)
    .flatMap(([name, value]) => (/^(PIP|UV)_(\w+_)?INDEX(_URL)?$/.test(name) ? (value.match(/\S+/g) ?? []) : []))
    .map((url) => ({
      url: url.replace(
        /\{env:(\w+)(?::(.*?))?\}/g,
        (_, name, other) => `\${${name}${other === undefined ? "" : `:-${other}`}}`,
      ),
    }));
}

/** PDM's own file names the main index as `[pypi]`, and others as tables inside it. */
export async function readPdmSettings(path: string): Promise<Declaration> {
  const { pypi } = parseDocument(await readText(path), "pdm.toml", z.object({ pypi: tableOf(z.unknown()) }));
  const indexes = Object.entries({ ...pypi, pypi }).map(([name, table]) => ({ name, url: Object(table).url }));
  return { uv: { index: indexes.flatMap(indexOf) } };
}

async function readDynamic(
  { hatch, setuptools }: Pyproject["tool"],
  folder: string,
  list: (texts: string[]) => string[],
): Promise<Declaration> {
  const read = (files: string[]): Promise<string[]> => readRequirements(...files.map((file) => resolve(folder, file)));
  const hooks = Object.values(hatch.metadata.hooks);
  const optional = hooks.flatMap((hook) => labelled("extra", hook?.["optional-dependencies"] ?? {}, list));
  for (const [name, { file }] of Object.entries(setuptools?.dynamic["optional-dependencies"] ?? {}))
    optional.push([`extra ${normalizeName(name)}`, await read(file)]);
  const listed = hooks.find((hook) => hook?.dependencies)?.dependencies;
  const { files, filename } = hatch.metadata.hooks.requirements_txt ?? {};
  const pointed = setuptools?.dynamic.dependencies?.file ?? files ?? (filename ? [filename] : undefined);
  return { required: listed ? list(listed) : pointed && (await read(pointed)), optional };
}

const BLOCK = /^# \/\/\/ script[ \t]*\n((?:#(?: .*)?\n)*?)# \/\/\/[ \t]*$/m;

const metadataSchema = z.object({
  "requires-python": z.string().optional(),
  dependencies: textsSchema.default([]),
  tool: z.object({ uv: uvSchema.prefault({}) }).prefault({}),
});

/** A script's own metadata, as PEP 723 defines it. */
export function readInline(source: string, where: string): Declaration | undefined {
  const block = BLOCK.exec(source)?.[1];
  if (block === undefined) return undefined;
  const metadata = parseDocument(block.replace(/^# ?/gm, ""), `The script block of ${where}`, metadataSchema);
  return {
    python: metadata["requires-python"],
    required: declared(metadata.dependencies, where),
    uv: metadata.tool.uv,
  };
}
