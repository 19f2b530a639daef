import { isDeepStrictEqual } from "node:util";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { LEAST_BUDGET_SECONDS, PRECISION_PERCENT } from "../../src/model/rules/paired/stopping.ts";
import type { Config, Scenario } from "../../src/model/schemas/axes.ts";
import { UsageError } from "../errors.ts";
import { configsOf, isFolder } from "../plan/request.ts";
import { type CodeContext, type CodeOptions, type CodeRequest, parseCode } from "./code.ts";
import type { ComparisonLimits } from "./compare.ts";
import { parseSide, type SideRequest } from "./side.ts";

/** In percent, seconds and bytes. */
export interface LimitOptions {
  precision?: number;
  budget?: number;
  timeout?: number;
  maxMemory?: number;
  failIfSlower?: number;
  failIfLarger?: number;
}

export interface VersusOptions extends Omit<CodeOptions, "env">, LimitOptions {
  /** One for both sides, or one for each. */
  env?: string | readonly string[];
  config?: Config;
  scenario?: Scenario;
}

/** What the user asked of `versus`, checked but not yet resolved. */
export interface VersusRequest {
  a: SideRequest;
  b: SideRequest;
  targets: readonly CodeRequest[];
  /** The first side's targets, where their code or their dependencies differ. */
  before: readonly CodeRequest[] | null;
  /** Whether both sides are one check, on two versions of a project. */
  isChange?: boolean;
  config: Config;
  /** Cold by default. */
  scenario?: Scenario;
  limits: ComparisonLimits;
  /** On how the request was read. */
  warnings?: readonly string[];
}

/** With `mayBeAlone`, one side needs no other. The team's command is the side that is not named. */
export async function parseVersus(
  [first, second]: readonly [string | undefined, string | undefined],
  options: VersusOptions,
  context: CodeContext,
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
  if (!b) {
    throw new UsageError(
      "versus takes two sides, such as ty==1.0.0 ty==1.5.0, or one with --before. Quote a side that has flags.",
    );
  }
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

export function limitsOf(options: LimitOptions): ComparisonLimits {
  const { precision, budget, timeout, maxMemory, failIfSlower: time, failIfLarger: memory } = options;
  return {
    precisionPercent: precision ?? PRECISION_PERCENT,
    budgetSeconds: budget ?? LEAST_BUDGET_SECONDS,
    budgetFollowsRuns: budget === undefined,
    timeoutSeconds: timeout ?? TIMEOUT_SECONDS,
    maxMemoryBytes: maxMemory,
    thresholds: time === undefined && memory === undefined ? undefined : { time, memory },
  };
}
