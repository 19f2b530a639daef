import { formatCount } from "../../../src/model/rules/phrases.ts";
import { compareVersions } from "../../../src/model/rules/versions.ts";
import type { Metric } from "../../../src/model/schemas/paired.ts";
import { UsageError } from "../../errors.ts";
import type { Context } from "../../host/context.ts";
import type { Session } from "../../measure/session.ts";
import { isFolder } from "../../plan/request.ts";
import { createResolver } from "../../plan/resolver.ts";
import { prepareSide } from "../compare.ts";
import { commitsBetween, revisionOf } from "../git/repository.ts";
import { planCode, planSide } from "../planned.ts";
import { passedOver, releasesBetween } from "../releases/listing.ts";
import { type CodeRequest, parseVersus, type VersusOptions, type VersusRequest } from "../request.ts";
import { type PlannedSides, planSides } from "../run.ts";
import { releaseSeries, Series } from "../series.ts";
import type { SideRequest } from "../side.ts";

/** The last candidate of a search that has no `--after`. */
export const WORKING_TREE = "the working tree";
const FORM = "such as ty==0.0.45 ty==0.0.53";

/** What a search goes through: a checker's releases, or the commits of the code. */
export interface Candidates {
  kind: "release" | "commit";
  /** The first stands for all in its checker, target and config. */
  ends: PlannedSides;
  /** Versions or short hashes, oldest first, with both ends. */
  names: string[];
  /** By the name of a commit. */
  subjects: ReadonlyMap<string, string>;
  /** uv's words on the releases that it would not install. */
  unlisted: string[];
  series: Series;
}

/** The ends are two plain releases of one checker on one target, or with `before` one side on two revisions. */
export async function parseBisect(
  ends: readonly (string | undefined)[],
  options: VersusOptions & { by?: Metric },
  context: Context,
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

export async function candidatesOf(session: Session, request: VersusRequest): Promise<Candidates> {
  const [ends] = await planSides(session, request);
  const candidates = await (request.before ? commitsOf : releasesOf)(session, request, ends);
  const { kind, names } = candidates;
  const what =
    kind === "release"
      ? `${formatCount(names.length, kind)} of ${request.a.checker.label}`
      : `${names.length} versions of the code`;
  session.emit({ type: "note", text: `${what}, from ${names[0]} to ${names.at(-1)}` });
  return candidates;
}

async function releasesOf(session: Session, request: VersusRequest, ends: PlannedSides): Promise<Candidates> {
  const { checker } = request.a;
  const [older, newer] = ends.flatMap(({ tool }) => tool.version ?? []).sort(compareVersions);
  if (older === undefined || newer === undefined)
    throw new UsageError(`The index has no release of ${checker.name}. Check uv's index settings.`);
  if (older === newer) throw new UsageError(`Both ends are ${ends[0].label}. Give two releases.`);
  session.emit({ type: "listing", name: checker.label });
  const resolver = await createResolver(session.context);
  const names = [older, ...(await releasesBetween(resolver, checker.name, older, newer)), newer];
  const unlisted = await passedOver(resolver, checker.name, names);
  const series = releaseSeries(session, resolver, checker, ends[0]);
  return { kind: "release", ends, names, subjects: new Map(), unlisted, series };
}

async function commitsOf(session: Session, request: VersusRequest, ends: PlannedSides): Promise<Candidates> {
  const [[first] = [], [second]] = [request.before ?? [], request.targets];
  const from = first?.revision;
  const to = from && (second?.revision ?? (await revisionOf(session.context, from.top, "HEAD")));
  if (!first || !second || !from || !to || !isFolder(first) || !isFolder(second) || first.folder !== second.folder)
    throw new UsageError("bisect takes git revisions of one target as --before and --after, such as --before v1.0.");
  const commits = await commitsBetween(session.context, from, to);
  const codes = new Map<string, CodeRequest>(
    commits.map(({ short, commit }) => [short, { ...first, revision: { name: short, commit, top: from.top } }]),
  );
  if (!second.revision) {
    if (commits.at(-1)?.commit !== to.commit)
      throw new UsageError(`${from.name} comes after what is checked out. Give the other end as --after.`);
    codes.set(WORKING_TREE, second);
  }
  if (codes.size < 2) throw new UsageError(`${from.name} and ${to.name} are one commit. Give two.`);

  // The checker's newest release may change during a search, and so might the choice of Python.
  const [{ tool, target }] = ends;
  const isProjects = request.config === "own" && target.dependencies.some(({ name }) => name === tool.name);
  const side = request.a.build || isProjects ? request.a : { ...request.a, pin: tool.version };
  const passesOverVenv = target.environment?.source === "uv";
  const series = new Series(session, async (name, limits) => {
    const code = codes.get(name) ?? second;
    try {
      const plan = await planCode(session, request, [side], [{ ...code, passesOverVenv }], target.python);
      return await prepareSide(session, { ...(await planSide(session, request, { plan, side, code })), limits });
    } catch (error) {
      if (error instanceof UsageError) return { reason: error.message.replace(/\.$/, "") };
      throw error;
    }
  });
  const subjects = new Map(commits.map(({ short, subject }) => [short, subject]));
  return { kind: "commit", ends, names: [...codes.keys()], subjects, unlisted: [], series };
}
