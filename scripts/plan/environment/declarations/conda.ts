import { basename } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import { type Declaration, declared, isFromIndex, nameOf, Unreadable } from "./declared.ts";
import { readDocument, textsSchema } from "./document.ts";
import { readRequirementLines } from "./requirements.ts";

const environmentSchema = z.object({
  channels: textsSchema.nullish(),
  dependencies: z.array(z.union([z.string(), z.object({ pip: textsSchema.nullable() })])).nullish(),
});

/** Conda's names that differ from the index's. */
const RENAMED: Readonly<Record<string, string>> = {
  "dask-core": "dask",
  "matplotlib-base": "matplotlib",
  "msgpack-python": "msgpack",
  opencv: "opencv-python",
  "py-opencv": "opencv-python",
  psycopg2: "psycopg2-binary",
  pytables: "tables",
  "python-graphviz": "graphviz",
  pytorch: "torch",
};
const NOT_PYTHON = /^(_|lib(?!rosa|cst)|r-|xorg-|fonts?-|cuda|python(-abi)?$)/;

/** Conda also installs compilers and C libraries, so its own packages count as a group, to be taken by name. */
export function readConda(path: string): Declaration {
  const where = basename(path);
  const read = (text: string): unknown => parse(text, { logLevel: "error" });
  const { dependencies, channels } = readDocument(path, environmentSchema, read);
  if (!dependencies) return {};
  if ([...(channels ?? []), ...dependencies].some((each) => /:\/\//.test(`${each}`)))
    throw new Unreadable(`${where} names a private channel, and no public package is taken in place of one of its own`);
  const own = dependencies.filter((each) => typeof each === "string").map(fromMatchSpec);
  const pip = dependencies.flatMap((each) => (typeof each === "string" ? [] : (each.pip ?? [])));
  const packages = own.filter((each) => isFromIndex(each) && !NOT_PYTHON.test(nameOf(each)));
  const python = own.find((each) => nameOf(each) === "python")?.slice("python".length);
  return {
    // Any patch release will do.
    python: python?.replace(/^==(3\.\d+)\..*/, "==$1.*") || undefined,
    required: readRequirementLines(pip.join("\n").replace(/^-r file:/gm, "-r "), path),
    optional: [[where, declared(packages, where)]],
  };
}

/** `channel::name=1.2=build` means any 1.2, as does `name 1.2`. */
function fromMatchSpec(spec: string): string {
  const [, written = "", rest = ""] = /^(?:.*::)?([\w.-]+)\s*(.*)$/.exec(spec.trim()) ?? [];
  const name = RENAMED[written.toLowerCase()] ?? written;
  const [, operator, version] = /^(=?=?)\s*(\d+(?:\.\d+)*)(?:\.?\*)?(?:[= ].*)?$/.exec(rest) ?? [];
  if (version !== undefined) return `${name}==${version}${operator === "==" && !rest.includes("*") ? "" : ".*"}`;
  return /^([<>!~]=?\s*\d[\d.]*\s*,?\s*)+$/.test(rest) ? name + rest.replace(/\s/g, "") : name;
}
