// What earlier releases stored in another way. No other code knows of them.

import { z } from "zod";
import { selectionOptions } from "./plan.ts";

type Fields = Record<string, unknown>;

const OLD_MEMORY =
  "An earlier typeclock measured this memory as proportional set size, and a command's as its largest process. It cannot be compared with newer figures.";
const NOTE_OF_AN_OPTION = /^Added by --with|^Dependencies come from --env|matched by --exclude/;
const listSchema = z.array(z.string());
const chosenSchema = z.object({
  notes: listSchema,
  selection: z.object({ include: listSchema, exclude: listSchema }).optional(),
});

/** A file of format 1 as today's schemas take it. They drop the verdicts that it stored. */
export function migrated(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(migrated);
  if (!isObject(value)) return value;
  const fields = Object.fromEntries(Object.entries(value).map(([key, field]) => [key, migrated(field)]));
  const has = (...keys: string[]): boolean => keys.every((key) => key in fields);

  // A tool, from a catalog in which mypy alone had a cache.
  if (has("id", "strictDocs")) fields.keepsCache ??= fields.name === "mypy";
  if (fields.namesakes === true) fields.hasPackages = true;
  // A comparison of method 1 stored no options, but a package's selection and a folder's notes show most of them.
  if (fields.method === 1) {
    fields.scenario = "cold";
    for (const { target } of objectsIn([fields.a, fields.b])) {
      const { notes = [], selection } = chosenSchema.safeParse(target).data ?? {};
      const options = [...selectionOptions(selection), ...notes.filter((note) => NOTE_OF_AN_OPTION.test(note))];
      if (isObject(target) && options.length > 0) target.options ??= options;
    }
  }
  // A session of edits.
  if (has("turn") && isObject(fields.memory) && !fields.memory.processes && Array.isArray(fields.warnings))
    fields.warnings = [...new Set([...fields.warnings, OLD_MEMORY])];
  if (!isObject(fields.protocol)) return fields;

  // A ranking or a survey. It kept the peaks that gVisor inflates, which `peakOf` withholds once they lack a count.
  if (has("results", "config") && fields.protocol.evicted === undefined) {
    fields.protocol.evicted = true;
    for (const { warnings, samples } of objectsIn(fields.results))
      if (String(warnings).includes("cannot be seen")) for (const each of objectsIn(samples)) delete each.processes;
  }
  // A summary's cell or a manifest's config that timed out in its probe.
  const killed = { seconds: fields.protocol.timeoutSeconds, peakBytes: null };
  for (const each of [...objectsIn(fields.cells), ...objectsIn(fields.configs)])
    if (each.outcome === "timed-out" && !each.coverage && !each.probe) each.killed ??= killed;
  return fields;
}

function objectsIn(value: unknown): Fields[] {
  return isObject(value) ? Object.values(value).filter(isObject) : [];
}

export function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}
