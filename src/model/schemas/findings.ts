import { z } from "zod";
import { field } from "./fields.ts";

/** An error or a warning that a checker reports. */
export const findingSchema = z.object({
  /** From the folder in which the checker ran. */
  file: z.string(),
  /** 0 if it is about the whole file. */
  line: field.count,
  rule: z.string(),
  isWarning: z.boolean().optional(),
  /** Whether some checker's ignore comment stands on its line. */
  hasIgnore: z.boolean().optional(),
  /** The start of it. It may quote code, so the site leaves it out. */
  message: z.string().optional(),
});
export type Finding = z.infer<typeof findingSchema>;

const ruleCountSchema = z.object({ count: field.count, example: findingSchema });
export type RuleCount = z.infer<typeof ruleCountSchema>;

/** What the second side of a comparison reports, against the first. */
export const findingsChangeSchema = z.object({
  counts: z.object({ a: field.count, b: field.count }),
  /** The commonest rule first. */
  new: z.array(ruleCountSchema),
  lost: z.array(ruleCountSchema),
  /** How many more came in only one of a side's two runs. */
  varying: field.count,
});
export type FindingsChange = z.infer<typeof findingsChangeSchema>;
