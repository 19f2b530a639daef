import { z } from "zod";
import { FORMAT_VERSION, field } from "./fields.ts";
import { versionsSchema } from "./manifest.ts";
import { failureSchema } from "./outcome.ts";
import { commandSchema } from "./plan.ts";

/** Lines are those of the case's own file, which for a Markdown case is the Markdown. */
const lineSchema = z.int().positive();

const mismatchSchema = z.discriminatedUnion("kind", [
  /** No error on a marked line, or on any line of a tag. */
  z.object({ kind: z.literal("missing"), lines: z.array(lineSchema).min(1), tag: z.string().nullable() }),
  /** Errors on several lines of a tag that allows one. */
  z.object({ kind: z.literal("surplus"), lines: z.array(lineSchema).min(2), tag: z.string() }),
  z.object({ kind: z.literal("unexpected"), lines: z.array(lineSchema).length(1), message: z.string() }),
]);
export type Mismatch = z.infer<typeof mismatchSchema>;

const passageSchema = z.discriminatedUnion("kind", [
  /** Plain text, with code between backticks. */
  z.object({ kind: z.literal("prose"), text: z.string() }),
  z.object({ kind: z.literal("code"), text: z.string(), line: lineSchema, path: z.string().nullable() }),
]);
export type Passage = z.infer<typeof passageSchema>;

const caseSchema = z.object({
  /** Unique in its suite. */
  name: z.string(),
  title: z.string(),
  chapter: z.string(),
  /** Relative to the suite's folder. */
  file: z.string(),
  line: lineSchema,
  /** Why no tool ran it, or null. */
  skipped: z.string().nullable(),
  /** A Markdown case's prose and code. A Python file's code is not stored. */
  passages: z.array(passageSchema),
  /** The lines whose revealed types are shown, unscored. */
  reveals: z.array(z.object({ line: lineSchema, code: z.string() })),
});
export type CaseDescription = z.infer<typeof caseSchema>;

const chapterSchema = z.object({ id: z.string(), name: z.string(), url: field.webAddress.nullable() });
export type Chapter = z.infer<typeof chapterSchema>;

const caseResultSchema = z
  .object({
    name: z.string(),
    passed: z.boolean(),
    /** Why the tool did not check this case, or null if it did. */
    failure: failureSchema.nullable(),
    mismatches: z.array(mismatchSchema),
    revealed: z.array(z.object({ line: lineSchema, type: z.string() })),
  })
  .refine(({ passed, failure, mismatches }) => passed === (failure === null && mismatches.length === 0), {
    path: ["passed"],
    error: "a case passes exactly when it has no failure and no mismatch",
  });
export type CaseResult = z.infer<typeof caseResultSchema>;

const toolResultSchema = z
  .object({
    tool: field.toolId,
    name: field.packageName,
    label: z.string(),
    /** Null when no release could be resolved. */
    version: field.version.nullable(),
    /** Without the config files that the suite brings itself. */
    command: commandSchema,
    /** Which of its diagnostics count, such as "errors and warnings". */
    counted: z.string(),
    /** What it said about rules or settings that it does not know. */
    unknownSettings: z.array(z.string()),
    /** Set when the tool checked no case at all. */
    failure: failureSchema.nullable(),
    passed: field.count,
    total: field.count,
    /** One for each case that is not skipped. */
    cases: z.array(caseResultSchema),
  })
  .refine(
    ({ passed, total, cases }) => total === cases.length && passed === cases.filter((one) => one.passed).length,
    "passed and total must count the cases",
  );
export type ToolResult = z.infer<typeof toolResultSchema>;

const suiteResultSchema = z.object({
  /** Names the stored file, so that a run replaces only its own suite's result. */
  id: field.packageName,
  /** python/typing's suite, typeclock's own cases, or a user's. */
  kind: z.enum(["upstream", "own", "custom"]),
  name: z.string(),
  /** Null unless the files that were read are exactly those of a commit. */
  commit: field.commit.nullable(),
  ranAt: field.instant,
  /** The cycle that gave the tools' versions. */
  cycle: field.cycleId.nullable(),
  /** The version of the language that the suite is written for. */
  python: field.version,
  /** The exact CPython that was used. */
  interpreter: field.version,
  dependencies: versionsSchema,
  /** The names of the config files that the suite brings. */
  settings: z.array(z.string()),
  chapters: z.array(chapterSchema),
  cases: z.array(caseSchema).min(1),
  tools: z.array(toolResultSchema).min(1),
});
export type SuiteResult = z.infer<typeof suiteResultSchema>;

export const conformanceSchema = z.object({
  formatVersion: field.formatVersion,
  suites: z.array(suiteResultSchema).min(1),
});
export type ConformanceResult = z.infer<typeof conformanceSchema>;

export function resultOf(suite: SuiteResult): ConformanceResult {
  return conformanceSchema.parse({ formatVersion: FORMAT_VERSION, suites: [suite] });
}
