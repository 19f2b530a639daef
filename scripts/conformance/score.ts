import { sort } from "d3-array";
import type { CaseResult, Mismatch } from "../../src/model/schemas/conformance.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Diagnostic } from "../catalog/checker.ts";
import { UNNAMED } from "./markdown/cases.ts";
import type { Expectations } from "./markers.ts";
import type { Case } from "./suite/suite.ts";

const MESSAGE_LENGTH = 200;

/** How one file's errors differ from its markers, in the order of their lines. Only line numbers count. */
export function score({ required, optional, tags }: Expectations, errors: readonly Diagnostic[]): Mismatch[] {
  const firstOnLine = new Map(errors.toReversed().map(({ line, text }) => [line, text]));
  const allowed = new Set([...required, ...optional, ...[...tags.values()].flatMap(({ lines }) => [...lines])]);
  const mismatches: Mismatch[] = [];
  for (const line of required) {
    if (!firstOnLine.has(line)) mismatches.push({ kind: "missing", lines: [line], tag: null });
  }
  for (const [tag, { lines, several }] of tags) {
    const reported = [...lines].filter((line) => firstOnLine.has(line));
    if (reported.length === 0) mismatches.push({ kind: "missing", lines: [...lines], tag });
    if (reported.length > 1 && !several) mismatches.push({ kind: "surplus", lines: reported, tag });
  }
  for (const [line, text] of firstOnLine) {
    if (!allowed.has(line)) mismatches.push({ kind: "unexpected", lines: [line], message: excerpt(text) });
  }
  return sort(mismatches, ({ lines }) => lines[0]);
}

function excerpt(message: string): string {
  const letters = [...message.replace(/\n.*/s, "").replace(/\s+/g, " ")];
  return letters.slice(0, MESSAGE_LENGTH).join("") + (letters.length > MESSAGE_LENGTH ? "…" : "");
}

/** Some checkers qualify a class by its module, whose name here is ours and means nothing to the reader. */
const QUALIFIER = new RegExp(`\\b${UNNAMED}(_\\d+)?\\.(?!pyi?\\b)`, "g");

/** The result of a case that was checked. `upstream` says whose `ignore_errors` apply. */
export function verdictOf(one: Case, byFile: ReadonlyMap<string, Diagnostic[]>, upstream: string): CaseResult {
  const isIgnored = (text: string): boolean => (one.ignored?.[upstream] ?? []).some((part) => text.includes(part));
  const mismatches: Mismatch[] = [];
  const revealed: CaseResult["revealed"] = [];
  for (const [path, expected] of one.expectations) {
    const all = (byFile.get(path) ?? []).map((each) => ({ ...each, text: each.text.replace(QUALIFIER, "") }));
    const errors = all.filter(({ kind, text }) => kind === "error" && !isIgnored(text));
    mismatches.push(...score(expected, errors));
    for (const { kind, line, text } of all) {
      if (kind === "reveal" && expected.reveals.has(line)) revealed.push({ line, type: text });
    }
  }
  mismatches.sort((a, b) => Math.min(...a.lines) - Math.min(...b.lines));
  return { name: one.description.name, passed: mismatches.length === 0, failure: null, mismatches, revealed };
}

/** The result of a case that was not checked, which never passes. */
export function failed({ description }: Case, failure: Failure): CaseResult {
  return { name: description.name, passed: false, failure, mismatches: [], revealed: [] };
}
