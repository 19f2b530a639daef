import { z } from "zod";
import { type Declaration, declared } from "./declared.ts";
import { parseDocument, textsSchema, uvSchema } from "./document.ts";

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
