import type { z } from "zod";
import { conformanceSchema } from "../model/schemas/conformance.ts";
import { editsSchema } from "../model/schemas/edits.ts";
import { fastestSchema } from "../model/schemas/fastest.ts";
import { manifestSchema } from "../model/schemas/manifest.ts";
import { versusSchema } from "../model/schemas/paired.ts";
import { planSchema } from "../model/schemas/plan.ts";
import { reproducerSchema } from "../model/schemas/reproducer.ts";
import { summarySchema } from "../model/schemas/summary.ts";
import { surveySchema } from "../model/schemas/survey.ts";
import { switchSchema } from "../model/schemas/switching.ts";
import { whySchema } from "../model/schemas/why.ts";

/** The stored formats, each published as `schemas/<name>.json`. */
export const SCHEMAS: Readonly<Record<string, z.ZodType>> = {
  summary: summarySchema,
  manifest: manifestSchema,
  plan: planSchema,
  conformance: conformanceSchema,
  versus: versusSchema,
  edits: editsSchema,
  survey: surveySchema,
  reproducer: reproducerSchema,
  why: whySchema,
  fastest: fastestSchema,
  switch: switchSchema,
};
