import { z } from "zod";
import { field } from "./fields.ts";

// YAML reads an unquoted date as a Date.
const daySchema = z.union([z.iso.date(), z.date().transform((date) => date.toISOString().slice(0, 10))]);

const entrySchema = z.strictObject({
  methodologyVersion: z.int().positive(),
  date: daySchema,
  from: z.string().min(1),
  link: field.webAddress,
  summary: z.string().min(1),
});

/** The front matter of a file in docs/benchmark-methodology-feedback/. */
export const feedbackSchema = z.discriminatedUnion("kind", [
  entrySchema.extend({ kind: z.literal("sent") }),
  entrySchema.extend({ kind: z.enum(["ratification", "comment"]), tool: field.packageName }),
  entrySchema.extend({ kind: z.literal("objection"), tool: field.packageName, resolved: z.boolean().default(false) }),
]);
export type Feedback = z.infer<typeof feedbackSchema>;
