import { formatCount, formatList, shortList } from "../../rules/phrases.ts";
import { missesImports } from "../../rules/switching.ts";
import type { Candidate, Check, MeasuredRow, Switch } from "../../schemas/switching.ts";
import { formatRelease } from "../format.ts";

const VARIANTS = { cache: "cache kept", parallel: "parallel", "mypy-mode": "mypy mode" } as const;

export const CHECK_NAMES: Readonly<Record<Check, string>> = {
  "wrong-return": "a wrong return",
  "wrong-argument": "a wrong argument",
  "missing-attribute": "a missing attribute",
  "unchecked-none": "an unchecked None",
  "missing-return": "a missing return",
  "wrong-override": "a wrong override",
  "unannotated-body": "an error inside an unannotated function",
  "missing-annotation": "a missing annotation",
  "untyped-call": "a call to an unannotated function",
  "missing-type-argument": "a missing type argument",
  "returned-any": "a returned Any",
  "implicit-optional": "an implicit Optional",
  "possibly-undefined": "a possibly undefined name",
  "impossible-comparison": "a comparison that is never true",
  "unreachable-code": "unreachable code",
  "redundant-cast": "a redundant cast",
  "unused-ignore": "an unused ignore comment",
};

export function rowName(row: Pick<MeasuredRow, "label" | "version" | "variant">): string {
  return row.variant ? `${formatRelease(row)} (${VARIANTS[row.variant]})` : formatRelease(row);
}

/** All that a candidate loses, as phrases that follow its name. Those that a table's counts would not show come last. */
export function lossesOf({ current }: Switch, candidate: Candidate): { counted: string[]; others: string[] } {
  const { kept, lost, missedChecks, droppedPlugins, skippedFiles } = candidate;
  const all = current.findings.length;
  const unsteady = candidate.failure ? 0 : all - kept.length - lost.length;
  const isAll = lost.length === all && all > 1;
  const phrases = (...some: (string | false)[]): string[] => some.filter((each) => each !== false);
  return {
    counted: phrases(
      lost.length > 0 &&
        `loses ${isAll ? "all " : `${lost.length.toLocaleString("en-US")} of `}${isAll ? `${all.toLocaleString("en-US")} of today's findings` : `today's ${formatCount(all, "finding")}`}`,
      missedChecks.length > 0 &&
        `misses ${missedChecks.length > 2 ? formatCount(missedChecks.length, "kind of mistake", "kinds of mistake") : formatList(missedChecks.map((check) => CHECK_NAMES[check]))}`,
    ),
    others: phrases(
      unsteady > 0 && `reports ${unsteady} of today's findings only at times`,
      skippedFiles.length > 0 && `skips ${formatCount(skippedFiles.length, "file")} (${shortList(skippedFiles)})`,
      missesImports(current, candidate) && "cannot follow the project's own imports",
      droppedPlugins.length > 0 &&
        `would drop the plugin${droppedPlugins.length > 1 ? "s" : ""} ${formatList(droppedPlugins)}`,
    ),
  };
}
