import { basename, dirname, resolve } from "node:path";
import { parse } from "smol-toml";
import { z } from "zod";
import { normalizeName } from "../../../packages/lock.ts";
import { type Declaration, declared, labelled } from "./declared.ts";
import { checked, indexesSchema, oneOrMore, readDocument, tableOf, textsSchema, uvSchema } from "./document.ts";
import { readRequirements } from "./requirements.ts";
import { fromPoetry, poetrySchema } from "./tables.ts";

const filesSchema = z.object({ file: oneOrMore(z.string()) });
const dynamicSchema = z.object({ dependencies: filesSchema.optional(), "optional-dependencies": tableOf(filesSchema) });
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
      pdm: z.object({ "dev-dependencies": tableOf(textsSchema), source: indexesSchema }).prefault({}),
      setuptools: z.object({ dynamic: dynamicSchema }).optional().catch(undefined),
      hatch: z
        .object({
          metadata: z.object({ hooks: tableOf(hookSchema.optional().catch(undefined)) }).prefault({}),
          envs: tableOf(environmentSchema),
        })
        .prefault({}),
    })
    .prefault({}),
});

/** Reads the lists itself, since uv would run the build backend to learn any field that is dynamic. */
export function readPyproject(path: string): Declaration {
  const { project, tool, "dependency-groups": groups } = readDocument(path, pyprojectSchema);
  const { uv, pdm, hatch } = tool;
  const list = (texts: string[]): string[] => declared(texts.map(withoutPlaceholder), basename(path));
  const read = (files: string[]): string[] => readRequirements(...files.map((file) => resolve(dirname(path), file)));
  const group = (name: string, above: string[] = []): string[] =>
    (Object.entries(groups).find(([key]) => normalizeName(key) === normalizeName(name))?.[1] ?? []).flatMap((each) =>
      typeof each === "string" ? each : above.includes(name) ? [] : group(each["include-group"], [...above, name]),
    );
  const poetry = fromPoetry(tool.poetry, basename(path));
  const [hooks, dynamic] = [Object.values(hatch.metadata.hooks), tool.setuptools?.dynamic];
  const { files, filename } = hatch.metadata.hooks.requirements_txt ?? {};
  const listed = [project, ...hooks].find((each) => each?.dependencies)?.dependencies;
  const pointed = dynamic?.dependencies?.file ?? files ?? (filename ? [filename] : undefined);
  const required = listed ? list(listed) : pointed ? read(pointed) : poetry.required;
  return {
    // A name in a legacy code page cannot be recovered, and the folder's will do.
    name: [project.name, poetry.name].find((each) => each && !each.includes("\ufffd")),
    python: project["requires-python"] ?? poetry.python,
    required,
    optional: [
      ...[project, ...hooks].flatMap((each) => labelled("extra", each?.["optional-dependencies"] ?? {}, list)),
      ...labelled("extra", dynamic?.["optional-dependencies"] ?? {}, ({ file }) => read(file)),
      ...(poetry.optional ?? []),
      ...Object.keys(groups).flatMap((name) => labelled("group", { [name]: group(name) }, list)),
      ...labelled("group", { dev: uv["dev-dependencies"], ...pdm["dev-dependencies"] }, list),
      // Hatch fills in placeholders of its own, which say nothing without it.
      ...labelled("group", hatch.envs, (each) =>
        list([...each.dependencies, ...each["extra-dependencies"]].filter((text) => !text.includes("{"))),
      ),
    ],
    computed: required === undefined && project.dynamic.includes("dependencies") ? ["dependencies"] : [],
    uv: {
      ...uv,
      index: [...uv.index, ...tool.poetry.source, ...pdm.source, ...hatchIndexes(hatch.envs.default?.["env-vars"])],
      sources: { ...poetry.uv?.sources, ...uv.sources },
    },
  };
}

/** Members of a workspace require each other at `=={{ version }}`, which their build fills in. */
function withoutPlaceholder(text: string): string {
  return text.replace(/\s*[<>=~]=\s*\{\{.*?\}\}/g, "");
}

/** Hatch has no setting for an index but the installer's variables. */
function hatchIndexes(variables: Record<string, string> = {}): { url: string }[] {
  const text = Object.entries(variables)
    .flatMap(([name, value]) => (/^(PIP|UV)_(\w+_)?INDEX(_URL)?$/.test(name) ? value : []))
    .join(" ")
    .replace(/\{env:(\w+)(?::(\S*?))?\}/g, (_, name, other) => `\${${name}${other === undefined ? "" : `:-${other}`}}`);
  return (text.match(/\S+/g) ?? []).map((url) => ({ url }));
}

/** PDM's own file names the main index as `[pypi]`, and others as tables inside it. */
export function readPdmSettings(path: string): Declaration {
  const { pypi } = readDocument(path, z.object({ pypi: tableOf(z.unknown()) }));
  const indexes = Object.entries({ ...pypi, pypi }).map(([name, table]) => ({ name, url: Object(table).url }));
  return { uv: { index: checked("pdm.toml", () => indexesSchema.parse(indexes)) } };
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
  const toml = block.replace(/^# ?/gm, "");
  const metadata = checked(`The script block of ${where}`, () => metadataSchema.parse(parse(toml)));
  return {
    python: metadata["requires-python"],
    required: declared(metadata.dependencies, where),
    uv: metadata.tool.uv,
  };
}
