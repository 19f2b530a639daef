// A checker's output quotes the code that it checked. Results keep it in fields called `log`, in a finding's `message`, and
// in a failure's `reason` after the first colon. Every kind of result is searched for those, so a new kind needs no rule of its own.
import { z } from "zod";

const failureSchema = z.object({ outcome: z.string(), reason: z.string() });

/** The names of the folders and files of this machine that a result was measured on. */
export function localTargets(result: unknown): string[] {
  return objectsIn(result).flatMap((each) =>
    "kind" in each && each.kind === "folder" && "name" in each && typeof each.name === "string" ? each.name : [],
  );
}

/** The same result, without anything that a checker said about a local target. */
export function withoutPrivateCode<T>(schema: z.ZodType<T>, result: T): T {
  const names = localTargets(result);
  if (names.length === 0) return result;
  // A verdict repeats the reasons of its sides. One reason may be a part of another, so the longest goes first.
  const reasons = new Set(objectsIn(result).flatMap((object) => failureSchema.safeParse(object).data?.reason ?? []));
  const quoting = [...reasons].filter((reason) => reason.includes(": ")).sort((a, b) => b.length - a.length);

  const isAboutPackage = (value: object): boolean =>
    "target" in value &&
    typeof value.target === "string" &&
    !names.includes(value.target) &&
    localTargets(value).length === 0;
  const censor = (value: unknown): unknown => {
    if (typeof value === "string")
      return quoting.reduce((text, reason) => text.replaceAll(reason, () => reason.replace(/: .*/s, "")), value);
    if (typeof value !== "object" || value === null || isAboutPackage(value)) return value;
    if (Array.isArray(value)) return value.map(censor);
    if ("rule" in value) return { ...value, message: undefined };
    const isRun = "outcome" in value || "failure" in value;
    return Object.fromEntries(
      Object.entries(value).map(([key, field]) => [key, isRun && key === "log" ? null : censor(field)]),
    );
  };
  return schema.parse(censor(result));
}

function objectsIn(value: unknown): object[] {
  return typeof value === "object" && value !== null ? [value, ...Object.values(value).flatMap(objectsIn)] : [];
}
