import { isBefore } from "../../src/model/rules/versions.ts";
import type { Config } from "../../src/model/schemas/axes.ts";
import type { EditMode } from "../../src/model/schemas/edit-sessions.ts";
import type { Finding } from "../../src/model/schemas/findings.ts";
import type { Command, PlannedTarget } from "../../src/model/schemas/plan.ts";

export interface CommandOptions extends Pick<PlannedTarget, "namespaces" | "hasPackages" | "roots" | "bases"> {
  config: Config;
  /** Null when no release could be resolved. */
  version: string | null;
  paths: readonly string[];
}

/** What a conformance suite needs of the command that checks its folder. */
export interface SuiteOptions {
  /** The checker's release; the newest if there is none. */
  version?: string | null;
  /** The version of the language, such as 3.13. */
  python: string;
  /** Whether to name that version, instead of leaving the checker to take its interpreter's. */
  namesPython: boolean;
  namespaces: boolean;
}

/** An error that counts in a conformance suite, or the answer to a `reveal_type`. */
export interface Diagnostic {
  kind: "error" | "reveal";
  /** Relative to the workspace. */
  file: string;
  line: number;
  /** The message with its rule, or the revealed type. */
  text: string;
}

/** How the typing specification's own suite runs a checker, and what it counts. */
export interface ConformanceSupport {
  command(needs: SuiteOptions): Command;
  /** Null if this command prints none. */
  closingLine: RegExp | null;
  /** Which of its diagnostics `read` takes for errors, for the reader. */
  counted: string;
  read(output: string): Diagnostic[];
  /** The folder of that suite's `results` whose `ignore_errors` apply. */
  upstream: string;
}

/** The first release that can be used in some way. */
interface OldestRelease {
  version: string;
  /** What stands in the way before it, as a phrase. */
  earlier: string;
}

export type ServerMode = Pick<EditMode, "answers" | "settings" | "options">;

/** How a checker stays running between edits. */
export type EditorSupport = {
  /** The first that can be driven at all, and over the whole project, where those are later than the checker's own. */
  oldest?: OldestRelease;
  oldestWorkspace?: OldestRelease;
  /** Where it does more or less than the others by default, as phrases that follow its name. */
  differences?: string[];
} & (
  | {
      via: "server";
      argv: string[];
      /** Its fastest standard way to report on open files, and what makes it check closed files too. */
      modes(invocation: CommandOptions): { open: ServerMode; workspace: ServerMode };
    }
  | { via: "daemon"; commands(invocation: CommandOptions): Pick<EditMode, "argv" | "daemon"> }
);

/** What it takes to run the command that a team gives. A pattern is for the whole name of an option. */
export interface OwnSupport {
  /** The words that may follow the program's name. Without any, none does. */
  subcommands: readonly string[];
  /** The options whose value may be the next word, and those of them that say what to check, as a path does. */
  valued: RegExp;
  selecting?: RegExp;
  /** Those with which it does something else than one check. */
  refused: RegExp;
  /** Those that name an environment or its interpreter. */
  environment: RegExp;
  /** Those that name its settings. */
  configuring: RegExp;
  /** For the runs that are not timed: the options that change what it prints, and those that make it say all. */
  printing: RegExp;
  reporting(version: string | null): string[];
  /** Where it then says how many files it checked. Python reads this pattern. */
  fileCount: RegExp;
  /** The files of settings that it still reads after a byte-order mark. */
  allowsByteOrderMark?: RegExp;
  /** What keeps a project's settings from naming a program for it to run. */
  confining?: readonly string[];
  /** Checkers of one family take each other's options. */
  family?: "mypy" | "pyright";
}

/** How a release lists its errors and warnings for a program. */
export interface FindingsSupport {
  /** They replace the options that are `printing`, except those that are `kept` as they may change the findings. */
  options(version: string | null): string[];
  kept?: RegExp;
  /** Its rules for an import that it cannot find. */
  importRules: readonly string[];
  /** A note, for which it exits with 1 only in this format. */
  failingNote?: RegExp;
  /** Throws if the output holds no report. */
  read(output: string): Finding[];
}

/** What `switch` can try with a checker. */
export interface SwitchSupport {
  /** What makes it name its files, even those in which it reports nothing. Python reads the pattern. */
  listing?: { options: readonly string[]; file: RegExp };
  /** What leaves out one file or folder, of those in the folders that it is given. */
  excluding?(path: string): string[];
  /** What makes a release use several cores, where it does not by default. */
  parallel?(version: string | null): readonly string[];
  /** What makes it use its cache, whatever else it is told. */
  caching?: readonly string[];
  /** Its own way to accept findings: the option that names a file of them, and the one that writes it. */
  baseline?: { option: string; write: string };
  /** Its own command that prints a `file` of settings made from a family's, and what it says if it found any. */
  converter?: { argv(family: string): string[]; file: string; found: RegExp };
}

/** All that typeclock knows about one type checker. */
export interface Checker {
  /** The name of its package and of its program. */
  name: string;
  label: string;
  /** An extra of the package that it cannot run offline without. */
  extra?: string;
  strictDocs: string;
  /** Whether it usually takes several times as long as the fastest, so that those should be timed before it. */
  isSlow?: true;
  /** Every command here works from this release on. `obstacleTo` reads both. */
  oldest: OldestRelease;
  oldestStrict?: OldestRelease;
  command(invocation: CommandOptions): Command;
  /** Where a release looks for a project's settings, in order: a file, or `[section] in file`. Null is the newest. */
  settings(version: string | null): readonly string[];
  /** Whether a release checks Jupyter notebooks. Null is the newest. */
  readsNotebooks(version: string | null): boolean;
  /** The line that only a finished check prints, in any supported release. */
  closingLine: RegExp;
  /** The exit codes with which it declines to check, or stops early. */
  refusals: readonly number[];
  /** What it leaves in the workspace to be faster next time. */
  caches: readonly string[];
  /** Its complaint about a rule or setting that it does not know, if it carries on regardless. */
  unknownSetting?: RegExp;
  /** What follows a file's name on a diagnostic that proves strict, if defaults flag the same code. */
  strictDiagnostic?: RegExp;
  own: OwnSupport;
  findings: FindingsSupport;
  switching: SwitchSupport;
  serving: EditorSupport;
  conformance: ConformanceSupport;
}

export type Purpose = Config | "conformance";

/** Whether a release is older than `first`. No version stands for the newest, as for a local build. */
export function predates(version: string | null | undefined, first: string): boolean {
  return typeof version === "string" && isBefore(version, first);
}

/** Why typeclock has no command for a release, as a phrase; null if it has one. */
export function whyUnsupported(checker: Checker, version: string | null, use: Purpose): string | null {
  const { oldest, oldestStrict } = checker;
  if (predates(version, oldest.version)) {
    return `${version} is older than ${oldest.version}, the oldest release that typeclock supports (${oldest.earlier})`;
  }
  if (use === "strict" && oldestStrict && predates(version, oldestStrict.version)) {
    return `${version} has no strict command, which needs ${oldestStrict.version} or later (${oldestStrict.earlier})`;
  }
  return null;
}

/** The indented JSON of an output. Whatever went to stderr stands before or after it. */
export function reportIn(output: string): unknown {
  return JSON.parse(/^(\[\]|\{$.*^\}|\[$.*^\])/ms.exec(output)?.[0] ?? "");
}
