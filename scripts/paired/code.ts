import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { isFolder, parseTargets, type TargetOptions, type TargetRequest } from "../plan/request.ts";
import { adviceOnMissing, type Revision, revisionOf, topOf } from "./git/repository.ts";

export const DEFAULT_TARGET = "rich";

/** The code that one side checks. With a `revision`, the folder is where that code lies in the working tree. */
export type CodeRequest = TargetRequest & {
  revision?: Revision;
  /** The top of the working tree, if this side or the other is a revision of it. */
  repository?: string | undefined;
};

export interface CodeOptions extends TargetOptions {
  before?: string;
  after?: string;
}

export type CodeContext = Pick<Context, "cwd" | "env" | "cache" | "signal">;

const PACKAGE = /^[a-z0-9][\w.-]*(==.*)?$/i;

/** Reads `--target`, or for one side its `--before` or `--after`: a path, else a revision, else a package. */
export async function parseCode(
  flag: "before" | "after",
  options: CodeOptions,
  context: CodeContext,
): Promise<{ targets: CodeRequest[]; warnings: string[] }> {
  const { before, after, target } = options;
  const targetsOf = (specifiers: readonly string[]): TargetRequest[] =>
    parseTargets({ ...options, target: specifiers }, context.cwd);
  if (before === undefined)
    return { targets: targetsOf(target ?? [options.command ? "." : DEFAULT_TARGET]), warnings: [] };
  if (target && target.length > 1) throw new UsageError("--before takes one --target: the code that has revisions.");
  const written = options[flag];
  if (written === undefined) return { targets: targetsOf(target ?? ["."]), warnings: [] };

  const isPath = (text: string | undefined): boolean => !!text && existsSync(resolve(context.cwd, text));
  const other = flag === "before" ? after : before;
  // A revision is of --target, or else of the other side's folder, or else of this one.
  const [home] = targetsOf(target ?? [other !== undefined && isPath(other) ? resolve(context.cwd, other) : "."]).filter(
    isFolder,
  );
  const found = home ? await topOf(context, home.folder) : { reason: "--target is no folder or file" };
  const revision = "top" in found ? await revisionOf(context, found.top, written) : null;
  if (isPath(written)) {
    const isTwoPaths = after !== undefined && !target;
    const both = `--${flag} ${written} is both a path and a revision`;
    if (revision && !isTwoPaths)
      throw new UsageError(`${both}. Write ./${written} for the one, or ${written}^0 for the other.`);
    if (target && isPath(other)) throw new UsageError("--before and --after are both paths, so leave --target out.");
    const warnings = revision ? [`${both}, and is taken as the path. For the revision, write ${written}^0.`] : [];
    return { targets: targetsOf([written]), warnings };
  }
  if (revision && home) return { targets: [{ ...home, revision, repository: revision.top }], warnings: [] };
  if (/^(\.|~|\/)/.test(written)) return { targets: targetsOf([written]), warnings: [] };

  const why = "top" in found ? `. ${await adviceOnMissing(context, found.top, written)}` : `, as ${found.reason}.`;
  const problem = `--${flag} ${written} is no path and no revision${why}`;
  const isPinned = written.includes("==");
  // A branch that was mistyped or never fetched must not quietly become a package from the index.
  if (!PACKAGE.test(written) || (!isPinned && (after === undefined || target))) throw new UsageError(problem);
  const warnings = isPinned || !("top" in found) ? [] : [`${problem} It is taken as a package from the index.`];
  return { targets: targetsOf([written]), warnings };
}
