import type { z } from "zod";
import { conformanceSchema } from "../model/conformance.ts";
import { manifestSchema } from "../model/manifest.ts";
import { planSchema } from "../model/plan.ts";
import { summarySchema } from "../model/summary.ts";

/** The stored formats, each published as `schemas/<name>.json`. */
export const SCHEMAS: Readonly<Record<string, z.ZodType>> = {
  summary: summarySchema,
  manifest: manifestSchema,
  plan: planSchema,
  conformance: conformanceSchema,
};
