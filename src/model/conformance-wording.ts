import type { Mismatch, SuiteResult } from "./conformance.ts";
import { OUTCOME_LABELS } from "./format.ts";
import type { Failure } from "./outcome.ts";

/** What was missing or unexpected, without the lines. */
export function describeMismatch(mismatch: Mismatch): string {
  switch (mismatch.kind) {
    case "missing":
      return mismatch.tag === null ? "missing error" : `missing error on one of these lines (tag ${mismatch.tag})`;
    case "surplus":
      return `errors on all of these lines, where one is expected (tag ${mismatch.tag})`;
    case "unexpected":
      return `unexpected error: ${mismatch.message}`;
  }
}

export function describeFailure({ outcome, reason }: Failure): string {
  return `${OUTCOME_LABELS[outcome]} (${reason})`;
}

/** A warning if the suite ran on another Python than it is written for, or null. */
export function interpreterCaveat({ python, interpreter }: Pick<SuiteResult, "python" | "interpreter">): string | null {
  if (interpreter.startsWith(`${python}.`)) return null;
  return `The suite is written for Python ${python}, but ran on CPython ${interpreter}. The checkers were told to assume ${python}; verdicts may still differ.`;
}
