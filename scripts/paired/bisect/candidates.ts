import { formatCount } from "../../../src/model/rules/phrases.ts";
import { compareVersions } from "../../../src/model/rules/versions.ts";
import { UsageError } from "../../errors.ts";
import type { RunLimits } from "../../measure/prepared-sandbox.ts";
import type { Session } from "../../measure/session.ts";
import { isFolder } from "../../plan/request.ts";
import { createResolver } from "../../plan/resolver.ts";
import type { CodeRequest } from "../code.ts";
import { commitsBetween, revisionOf } from "../git/repository.ts";
import { planCode } from "../plan-code.ts";
import type { PlannedSide } from "../planned.ts";
import { type PreparedSide, prepareSide } from "../prepare.ts";
import { installedReleases } from "../releases/installed.ts";
import { passedOver, releasesBetween } from "../releases/listing.ts";
import type { VersusRequest } from "../request.ts";
import { planSideOn, planSides } from "../run.ts";

/** The last candidate of a search that has no `--after`. */
export const WORKING_TREE = "the working tree";

/** What a search goes through: a checker's releases, or the commits of the code. */
export interface Candidates {
  kind: "release" | "commit";
  /** The two ends. The first stands for all in its checker, target and config. */
  ends: [PlannedSide, PlannedSide];
  /** Versions or short hashes, oldest first, with both ends. */
  names: string[];
  /** By the name of a commit. */
  subjects: ReadonlyMap<string, string>;
  /** uv's words on the releases that it would not install. */
  unlisted(): Promise<string[]>;
  /** Installs and probes one, or says why it cannot be planned. */
  prepare(name: string, limits: RunLimits): Promise<PreparedSide | { reason: string }>;
}

export async function candidatesOf(session: Session, request: VersusRequest): Promise<Candidates> {
  const [ends] = await planSides(session, request);
  if (!ends) throw new UsageError("There is no target to compare on.");
  const candidates = await (request.before ? commitsOf : releasesOf)(session, request, ends);
  const { kind, names } = candidates;
  const what =
    kind === "release"
      ? `${formatCount(names.length, kind)} of ${request.a.checker.label}`
      : `${names.length} versions of the code`;
  session.emit({ type: "note", text: `${what}, from ${names[0]} to ${names.at(-1)}` });
  return candidates;
}

async function releasesOf(session: Session, request: VersusRequest, ends: Candidates["ends"]): Promise<Candidates> {
  const { checker } = request.a;
  const [older, newer] = ends.flatMap(({ tool }) => tool.version ?? []).sort(compareVersions);
  if (older === undefined || newer === undefined)
    throw new UsageError(`The index has no release of ${checker.name}. Check uv's index settings.`);
  if (older === newer) throw new UsageError(`Both ends are ${ends[0].label}. Give two releases.`);
  session.emit({ type: "listing", name: checker.label });
  const resolver = await createResolver(session.context);
  const names = [older, ...(await releasesBetween(resolver, checker.name, older, newer)), newer];
  return {
    ...{ kind: "release", ends, names, subjects: new Map() },
    unlisted: () => passedOver(resolver, checker.name, names),
    prepare: installedReleases(session, resolver, checker, ends[0]),
  };
}

async function commitsOf(session: Session, request: VersusRequest, ends: Candidates["ends"]): Promise<Candidates> {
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
  const prepared = new Map<string, PreparedSide>();
  return {
    kind: "commit",
    ends,
    names: [...codes.keys()],
    subjects: new Map(commits.map(({ short, subject }) => [short, subject])),
    unlisted: async () => [],
    async prepare(name, limits): Promise<PreparedSide | { reason: string }> {
      const [known, code = second] = [prepared.get(name), codes.get(name)];
      if (known) return known;
      try {
        const plan = await planCode(session, request, [side], [{ ...code, passesOverVenv }], target.python);
        const planned = await planSideOn(session, request, side, { plan, place: 0, code });
        const ready = await prepareSide(session, planned, limits);
        prepared.set(name, ready);
        return ready;
      } catch (error) {
        if (error instanceof UsageError) return { reason: error.message.replace(/\.$/, "") };
        throw error;
      }
    },
  };
}
