import { UsageError } from "../errors.ts";

/** A mistake in a suite, at a place that an editor can jump to. */
export class SuiteError extends UsageError {
  constructor(file: string, line: number, problem: string) {
    super(`${file}:${line}: ${problem}`);
  }
}
