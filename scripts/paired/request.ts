import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type Goal, LEAST_BUDGET_SECONDS, PRECISION_PERCENT } from "../../src/model/rules/paired/stopping.ts";
import type { Config, Scenario } from "../../src/model/schemas/axes.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { type MeasuringOptions, type RunLimits, runLimitsOf } from "../measure/session.ts";
import { configsOf, isFolder, parseTargets, type TargetOptions, type TargetRequest } from "../plan/request.ts";
import { adviceOnMissing, type Revision, revisionOf, topOf } from "./git/repository.ts";
import { parseSide, type SideRequest } from "./side.ts";

export const DEFAULT_TARGET = "rich";

/** The code that one side checks. With a `revision`, the folder is where that code lies in the working tree. */
export type CodeRequest = TargetRequest & {
  revision?: Revision;
  /** The top of the working tree, if this side or the other is a revision of it. */
  repository?: string | undefined;
};

/** The limits are in percent and seconds. */
export interface VersusOptions extends Omit<TargetOptions, "env">, MeasuringOptions {
  before?: string;
  after?: string;
  /** One for both sides, or one for each. */
  env?: string | readonly string[];
  config?: Config;
  scenario?: Scenario;
  precision?: number;
  budget?: number;
  failIfSlower?: number;
  failIfLarger?: number;
}

type CodeOptions = VersusOptions & TargetOptions;

export interface ComparisonLimits extends Goal, RunLimits {
  /** Whether the budget is only the least, and grows with the length of a run. */
  budgetFollowsRuns?: boolean;
}

/** What the user asked of `versus`, checked but not yet resolved. */
export interface VersusRequest {
  a: SideRequest;
  b: SideRequest;
  targets: readonly CodeRequest[];
  /** The first side's targets, where their code or their dependencies differ. */
  before: readonly CodeRequest[] | null;
  /** Whether both sides are one check, on two versions of a project. */
  isChange: boolean;
  config: Config;
  /** Cold by default. */
  scenario?: Scenario;
  limits: ComparisonLimits;
  /** On how the request was read. */
  warnings: readonly string[];
}

const PACKAGE = /^[a-z0-9][\w.-]*(==.*)?$/i;
const TWO_SIDES =
  "versus takes two sides, such as ty==1.0.0 ty==1.5.0, or one with --before. Quote a side that has flags.";

/** With `mayBeAlone`, one side needs no other. The team's command is the side that is not named. */
export async function parseVersus(
  [first, second]: readonly (string | undefined)[],
  options: VersusOptions,
  context: Context,
  mayBeAlone = false,
): Promise<VersusRequest> {
  const { before, after, command, scenario } = options;
  const environments = [options.env ?? []].flat();
  if (before === undefined && after !== undefined)
    throw new UsageError("--after needs --before: they are the two versions of the code.");
  if (environments.length > 2) throw new UsageError("Give --env once for both sides, or twice: once for each.");
  const needsTwo = before === undefined && environments.length < 2 && !mayBeAlone;
  const sides: SideRequest[] = [];
  for (const text of [first, second]) if (text !== undefined) sides.push(await parseSide(text, context));
  if (command && sides.length < (needsTwo ? 2 : 1))
    sides.unshift({ checker: command.checker, pin: null, build: null, flags: [], variables: {} });
  const [a, b = needsTwo ? undefined : a] = sides;
  if (!a) throw new UsageError('Name a checker, such as mypy, or give your check as --command "mypy src tests".');
  if (!b) throw new UsageError(TWO_SIDES);
  const optionsOf = ({ dependencies: own = {} }: SideRequest, env: string | undefined): CodeOptions => ({
    ...options,
    env: own.env ?? env,
    requirements: own.env === undefined ? options.requirements : undefined,
    with: own.with ? [...(options.with ?? []), ...own.with] : options.with,
  });
  const earlier = await parseCode("before", optionsOf(a, environments[0]), context);
  const later = await parseCode("after", optionsOf(b, environments.at(-1)), context);
  const areVersions = before !== undefined && [...earlier.targets, ...later.targets].every(isFolder);
  const [asked] = configsOf(options.config ? [options.config] : [], command);
  // Either version may be a stranger's, so the project's settings are taken, but nothing is run that they name.
  const isImplied = areVersions && asked === undefined;
  const revisions = [...earlier.targets, ...later.targets].filter((code) => code.revision).filter(isFolder);
  const complete = (code: CodeRequest): CodeRequest => {
    const other: CodeRequest | undefined = revisions.find(({ folder }) => isFolder(code) && folder === code.folder);
    return areVersions ? { ...code, runsNoCode: isImplied, repository: other?.repository } : code;
  };
  const differ = before !== undefined || !isDeepStrictEqual(earlier.targets, later.targets);
  return {
    a,
    b,
    targets: later.targets.map(complete),
    before: differ ? earlier.targets.map(complete) : null,
    isChange: areVersions && isDeepStrictEqual({ ...a, dependencies: {} }, { ...b, dependencies: {} }),
    config: asked ?? (isImplied ? "own" : "defaults"),
    scenario,
    limits: limitsOf(options),
    warnings: [...earlier.warnings, ...later.warnings],
  };
}

export function limitsOf(options: VersusOptions): ComparisonLimits {
  const { precision, budget, failIfSlower: time, failIfLarger: memory } = options;
  return {
    precisionPercent: precision ?? PRECISION_PERCENT,
    budgetSeconds: budget ?? LEAST_BUDGET_SECONDS,
    budgetFollowsRuns: budget === undefined,
    ...runLimitsOf(options),
    thresholds: time === undefined && memory === undefined ? undefined : { time, memory },
  };
}

/** Reads `--target`, or for one side its `--before` or `--after`: a path, else a revision, else a package. */
export async function parseCode(
  flag: "before" | "after",
  options: CodeOptions,
  context: Context,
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
  const otherFolder = other !== undefined && isPath(other) ? resolve(context.cwd, other) : ".";
  const home = targetsOf(target ?? [otherFolder]).find(isFolder);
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
