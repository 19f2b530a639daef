import { z } from "zod";
import { FORMAT_VERSION, MEASURED_FORMAT_VERSION } from "./fields.ts";
import { migrated } from "./migrate.ts";
import { decodeText } from "./text.ts";

/** A stored file that cannot be read. The message names the file and the field. */
export class FormatError extends Error {}

const versionedSchema = z.object({ formatVersion: z.number() });
const ISSUES_SHOWN = 3;

/** Reads any of typeclock's JSON files; `name` is what an error calls it. */
export function parseStored<T>(schema: z.ZodType<T>, content: Uint8Array, name: string): T {
  let json: unknown;
  try {
    json = JSON.parse(decodeText(content, { fatal: true }));
  } catch (error) {
    const detail = error instanceof Error ? error.message : String(error);
    throw new FormatError(`${name} is damaged: it is not JSON (${detail.replace(/\s+/g, " ")}).`);
  }
  const version = versionedSchema.safeParse(json).data?.formatVersion;
  if (version !== undefined && version > MEASURED_FORMAT_VERSION) {
    throw new FormatError(
      `${name} has formatVersion ${version}, and this typeclock reads up to ${MEASURED_FORMAT_VERSION}. Upgrade typeclock.`,
    );
  }
  const result = schema.safeParse(version === FORMAT_VERSION ? migrated(json) : json);
  if (result.success) return result.data;
  const issues = result.error.issues
    .slice(0, ISSUES_SHOWN)
    .map((issue) => `${z.core.toDotPath(issue.path) || "the top level"}: ${issue.message}`);
  throw new FormatError(`${name} is damaged at ${issues.join("; ")}.`);
}

/** The one spelling in which typeclock writes JSON, and over which it takes hashes. */
export function serialize(value: unknown): string {
  return `${JSON.stringify(value, null, 1)}\n`;
}
