import type { Metric } from "../../../src/model/schemas/paired.ts";
import { UsageError } from "../../errors.ts";
import type { CodeContext } from "../code.ts";
import { parseVersus, type VersusOptions, type VersusRequest } from "../request.ts";
import type { SideRequest } from "../side.ts";

const FORM = "such as ty==0.0.45 ty==0.0.53";

/** The ends are two plain releases of one checker on one target, or with `before` one side on two revisions. */
export async function parseBisect(
  ends: readonly [string | undefined, string | undefined],
  options: VersusOptions & { by?: Metric },
  context: CodeContext,
): Promise<VersusRequest> {
  const searchesCode = options.before !== undefined || options.after !== undefined;
  if (searchesCode ? ends[1] !== undefined : ends[options.command ? 0 : 1] === undefined)
    throw new UsageError(`bisect takes two releases, ${FORM}, or one checker and a git revision as --before.`);
  const parsed = await parseVersus(ends, options, context);
  const request = { ...parsed, limits: { ...parsed.limits, metric: options.by } };
  const { a, b, targets, before } = request;
  if (searchesCode) {
    if (before?.[0]?.revision) return request;
    throw new UsageError(`bisect searches commits, and --before ${options.before} is no git revision.`);
  }
  if (a.checker !== b.checker)
    throw new UsageError(`bisect takes two releases of one checker, ${FORM}. For two checkers, use versus.`);
  if (!isPlain(a) || !isPlain(b))
    throw new UsageError(`bisect takes releases from the index, ${FORM}, with no flags or variables.`);
  if (targets.length > 1) throw new UsageError("bisect takes one --target, as each may change at another release.");
  return request;
}

function isPlain({ build, flags, variables, dependencies }: SideRequest): boolean {
  return !build && flags.length === 0 && Object.keys({ ...variables, ...dependencies }).length === 0;
}
