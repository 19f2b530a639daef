// How another checker is pointed at the files of today's check.

import { posix } from "node:path";
import type { Checker } from "../catalog/checker.ts";
import { asArgument, covers, isNotebook, layoutOf, outermost } from "../plan/layout.ts";

/** The project's files that today's check reads as its own, the others, and the paths in its command. */
export interface TodaysFiles {
  own: string[];
  others: string[];
  named: string[];
}

/**
 * Folders without what today's check leaves out, as a list of files would never check a new one. A checker that has no
 * option for that gets the list all the same, and then `unexcluded` is what its settings would have to leave out.
 */
export function fileArguments(
  checker: Checker,
  version: string | null,
  files: TodaysFiles,
): { words: string[]; unexcluded: string[] } {
  const isRead = (file: string): boolean => !isNotebook(file) || checker.readsNotebooks(version);
  const [own, others] = [files.own.filter(isRead), files.others.filter(isRead)];
  // Without paths, the settings choose: a folder with one of today's files is taken to be among them.
  const whole = (files.named.length > 0 ? files.named : own.map(posix.dirname)).map((path) => posix.join(path, "."));
  const isInWhole = whole.includes(".") ? (): boolean => true : covers(whole);
  const excluded = outermost(others.filter(isInWhole), own);
  const { excluding } = checker.switching;
  if (!excluding && excluded.length > 0) return { words: outermost(own, others).map(asArgument), unexcluded: excluded };
  const outside = others.filter((file) => !isInWhole(file));
  const paths = whole.includes(".") ? ["."] : layoutOf(own, outside).paths;
  return { words: [...paths, ...excluded.flatMap((path) => excluding?.(path) ?? [])], unexcluded: [] };
}
