import { z } from "zod";
import { packageNameSchema, webAddressSchema } from "./fields.ts";

/** The checkers whose strict command the methodology itself fixes. Any other awaits its maintainers' word. */
const SETTLED_STRICT = ["mypy", "pyright", "basedpyright"];

// YAML reads an unquoted date as a Date.
const daySchema = z.union([z.iso.date(), z.date().transform((date) => date.toISOString().slice(0, 10))]);

const entrySchema = z.strictObject({
  methodologyVersion: z.int().positive(),
  date: daySchema,
  from: z.string().min(1),
  link: webAddressSchema,
  summary: z.string().min(1),
});

/** The front matter of a file in docs/benchmark-methodology-feedback/. */
export const feedbackSchema = z.discriminatedUnion("kind", [
  entrySchema.extend({ kind: z.literal("sent") }),
  entrySchema.extend({ kind: z.enum(["ratification", "comment"]), tool: packageNameSchema }),
  entrySchema.extend({ kind: z.literal("objection"), tool: packageNameSchema, resolved: z.boolean().default(false) }),
]);
export type Feedback = z.infer<typeof feedbackSchema>;

export type StrictStatus = "settled" | "ratified" | "not yet ratified";

/** The entries on one version of the methodology, oldest first. */
export function feedbackOn(feedback: readonly Feedback[], version: number): Feedback[] {
  return feedback.filter((entry) => entry.methodologyVersion === version).sort((a, b) => a.date.localeCompare(b.date));
}

export function strictStatus(feedback: readonly Feedback[], version: number, checker: string): StrictStatus {
  if (feedbackOn(feedback, version).some((entry) => entry.kind === "ratification" && entry.tool === checker)) {
    return "ratified";
  }
  return SETTLED_STRICT.includes(checker) ? "settled" : "not yet ratified";
}

/** An objection stands as a disagreement until it is marked resolved. */
export function sortFeedback(
  feedback: readonly Feedback[],
  version: number,
): Record<"ratifications" | "disagreements" | "others", Feedback[]> {
  const entries = feedbackOn(feedback, version);
  const ratifications = entries.filter(({ kind }) => kind === "ratification");
  const disagreements = entries.filter((entry) => entry.kind === "objection" && !entry.resolved);
  const listed = new Set([...ratifications, ...disagreements]);
  return { ratifications, disagreements, others: entries.filter((entry) => !listed.has(entry)) };
}
