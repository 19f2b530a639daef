import type { CaseDescription, SuiteResult } from "../../../src/model/schemas/conformance.ts";
import { type Expectations, readMarkers } from "../markers.ts";
import type { SuiteFile } from "./reading.ts";

/** Texts by their path in the workspace. */
export type Files = Readonly<Record<string, string>>;

export interface Case {
  description: CaseDescription;
  /** What it adds to the suite's files. Their lines are numbered as in the case's own file. */
  files: Files;
  /** The files that are scored, by their path in the workspace. */
  expectations: ReadonlyMap<string, Expectations>;
  /** Whether it needs a workspace to itself, because other cases could import its files. */
  isolated?: boolean;
  /** Errors that contain one of these strings do not count, by the name of a folder in upstream's `results`. */
  ignored?: Record<string, string[]>;
}

export interface Suite extends Pick<SuiteResult, "id" | "kind" | "name" | "commit" | "python" | "chapters"> {
  /** The folder that the cases' files are relative to. */
  folder: string;
  /** What every workspace holds. */
  files: Files;
  cases: Case[];
}

/** A case that is one of the suite's Python files. */
export function fileCase(source: SuiteFile, name: string, chapter: string, skipped: string | null = null): Case {
  const description = { name, title: name, chapter, file: source.file, line: 1, skipped, passages: [], reveals: [] };
  return { description, files: {}, expectations: new Map([[source.file, readMarkers(source)]]) };
}

export function isRun({ description }: Case): boolean {
  return description.skipped === null;
}
