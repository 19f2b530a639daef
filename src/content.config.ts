import { defineCollection } from "astro:content";
import { glob as findFiles, readFile } from "node:fs/promises";
import { basename } from "node:path";
import { glob, type Loader } from "astro/loaders";
import type { z } from "zod";
import {
  CONFORMANCE,
  CYCLES,
  EDITS,
  FASTEST,
  RELEASES,
  REPRODUCERS,
  type ResultKind,
  SURVEYS,
  SWITCHES,
  VERSUS,
  WHY,
} from "./model/rules/kinds.ts";
import { BUILD_INFO_FILE, buildInfoSchema } from "./model/schemas/build-info.ts";
import { conformanceSchema } from "./model/schemas/conformance.ts";
import { editsSchema } from "./model/schemas/edits.ts";
import { fastestSchema } from "./model/schemas/fastest.ts";
import { feedbackSchema } from "./model/schemas/feedback.ts";
import { versusSchema } from "./model/schemas/paired.ts";
import { reproducerSchema } from "./model/schemas/reproducer.ts";
import { parseStored } from "./model/schemas/stored.ts";
import { summarySchema } from "./model/schemas/summary.ts";
import { surveySchema } from "./model/schemas/survey.ts";
import { switchSchema } from "./model/schemas/switching.ts";
import { whySchema } from "./model/schemas/why.ts";

export const collections = {
  cycles: defineCollection({ loader: resultsOf(CYCLES), schema: summarySchema }),
  conformance: defineCollection({ loader: resultsOf(CONFORMANCE), schema: conformanceSchema }),
  releases: defineCollection({ loader: resultsOf(RELEASES), schema: versusSchema }),
  versus: defineCollection({ loader: resultsOf(VERSUS), schema: versusSchema }),
  edits: defineCollection({ loader: resultsOf(EDITS), schema: editsSchema }),
  fastest: defineCollection({ loader: resultsOf(FASTEST), schema: fastestSchema }),
  switch: defineCollection({ loader: resultsOf(SWITCHES), schema: switchSchema }),
  survey: defineCollection({ loader: resultsOf(SURVEYS), schema: surveySchema }),
  reproducers: defineCollection({ loader: resultsOf(REPRODUCERS), schema: reproducerSchema }),
  why: defineCollection({ loader: resultsOf(WHY), schema: whySchema }),
  buildInfo: defineCollection({ loader: storedFiles(BUILD_INFO_FILE, buildInfoSchema), schema: buildInfoSchema }),
  methodology: defineCollection({ loader: glob({ base: "content", pattern: "methodology.mdx" }) }),
  feedback: defineCollection({
    loader: glob({ base: "docs/benchmark-methodology-feedback", pattern: ["*.md", "!README.md"] }),
    schema: feedbackSchema,
  }),
};

function resultsOf({ folder, schema }: ResultKind<Record<string, unknown>>): Loader {
  return storedFiles(`content/${folder}/*.json`, schema);
}

/** Loads typeclock's JSON files as the worker does. Astro's own loader takes a byte-order mark for damage. */
function storedFiles(pattern: string, schema: z.ZodType<Record<string, unknown>>): Loader {
  return {
    name: "stored-files",
    async load({ store }): Promise<void> {
      store.clear();
      for await (const path of findFiles(pattern)) {
        store.set({ id: basename(path, ".json"), data: parseStored(schema, await readFile(path), path) });
      }
    },
  };
}
