import type { Tool } from "../../src/model/schemas/plan.ts";
import { UsageError } from "../errors.ts";
import { basedpyright } from "./basedpyright.ts";
import type { Checker } from "./checker.ts";
import { mypy } from "./mypy.ts";
import { pyrefly } from "./pyrefly.ts";
import { pyright } from "./pyright.ts";
import { ty } from "./ty.ts";
import { zuban } from "./zuban.ts";

export const CHECKERS: readonly Checker[] = [ty, pyrefly, mypy, pyright, basedpyright, zuban];
export const CHECKER_NAMES: string = CHECKERS.map(({ name }) => name).join(", ");

/** The files in which some checker looks for settings, or for files to skip. */
export const CONFIG_FILES: readonly string[] = [
  "pyproject.toml",
  "setup.cfg",
  "ty.toml",
  "pyrefly.toml",
  ".pyrefly.toml",
  "mypy.ini",
  ".mypy.ini",
  "pyrightconfig.json",
  "basedpyrightconfig.json",
  ".gitignore",
  ".ignore",
];

export function checkerNamed(name: string): Checker {
  const checker = CHECKERS.find((candidate) => candidate.name === name.toLowerCase());
  if (checker) return checker;
  throw new UsageError(`"${name}" is not a known tool. The tools are ${CHECKER_NAMES}.`);
}

/** What a stored result says of a checker, whichever release it is. */
export function describeChecker({ name, label, strictDocs, caches }: Checker): Omit<Tool, "id" | "version" | "pinned"> {
  return { name, label, strictDocs, keepsCache: caches.length > 0 };
}
