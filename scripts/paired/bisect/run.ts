import { VERSUS } from "../../../src/model/rules/kinds.ts";
import { FORMAT_VERSION } from "../../../src/model/schemas/fields.ts";
import type { Metric } from "../../../src/model/schemas/paired.ts";
import { type DataFolder, prepareDataFolder } from "../../data/data-folder.ts";
import { writeResult } from "../../data/results.ts";
import { Fault, Interrupted } from "../../errors.ts";
import type { Context } from "../../host/context.ts";
import { inSession, type Session } from "../../measure/session.ts";
import type { Report } from "../../terminal/table.ts";
import { type ComparisonLimits, compareSides } from "../compare.ts";
import type { PreparedSide } from "../prepare.ts";
import { type SkippedRelease, whySkipped } from "../releases/installed.ts";
import { sidesPlanReport } from "../report.ts";
import type { VersusRequest } from "../request.ts";
import { type Candidates, candidatesOf } from "./candidates.ts";
import { type BisectStep, goalOf, observationOf } from "./comparisons.ts";
import { type BisectOutcome, type NextComparison, search } from "./search.ts";

/** Once an end has timed out, a candidate between is bad if it takes this many times the good end's run, or longer. */
const EARLY_TIMEOUT_FACTOR = 30;
const EARLY_TIMEOUT_SECONDS = 10;

export interface Bisection {
  candidates: Candidates;
  metric: Metric;
  /** Oldest first, with both ends, and without those that were skipped. */
  versions: string[];
  skipped: SkippedRelease[];
  /** uv's words on the releases that it would not install. */
  unlisted: string[];
  steps: BisectStep[];
  /** Null after Ctrl-C. */
  result: BisectOutcome | null;
  /** Where the rounds are stored. */
  path: string | null;
}

export function dryRunBisect(request: VersusRequest, context: Context): Promise<Report> {
  return inSession(context, { dryRun: true }, async (session) => {
    const { kind, ends, names } = await candidatesOf(session, request);
    return sidesPlanReport(ends, request.limits, kind === "release" ? { releases: names } : { commits: names });
  });
}

/** Makes the comparisons that the search asks for, and stores them as they come. After Ctrl-C it returns what it has. */
export function runBisect(request: VersusRequest, dataFolder: DataFolder, context: Context): Promise<Bisection> {
  return inSession(context, {}, async (session) => {
    const { limits } = request;
    const { metric = "time" } = limits;
    const candidates = await candidatesOf(session, request);
    const [{ id }] = candidates.ends;
    const known = { candidates, metric, versions: candidates.names, unlisted: await candidates.unlisted() };
    const state: Bisection = { ...known, skipped: [], steps: [], result: null, path: null };
    try {
      for (;;) {
        const observations = state.steps.map((step) => observationOf(step, metric));
        const next = search({ versions: state.versions, observations });
        if ("outcome" in next) return { ...state, result: next };
        const step = await compareNext(next, state, session, limits);
        if (!step) continue;
        state.steps.push(step);
        await prepareDataFolder(dataFolder);
        const comparisons = state.steps.map(({ comparison }) => comparison);
        state.path = await writeResult(VERSUS, dataFolder, id, { formatVersion: FORMAT_VERSION, id, comparisons });
        context.signal.throwIfAborted();
      }
    } catch (error) {
      if (error instanceof Interrupted && state.steps.length > 0) return state;
      throw error;
    }
  });
}

/** Null if a candidate turned out to be of no use, and was taken out of the search. */
async function compareNext(
  next: NextComparison,
  state: Bisection,
  session: Session,
  limits: ComparisonLimits,
): Promise<BisectStep | null> {
  const { older, newer } = next;
  const own = { ...limits, timeoutSeconds: Math.min(limits.timeoutSeconds, earlyTimeout(state.steps[0])) };
  const usable = async (name: string): Promise<PreparedSide | null> => {
    const side = await state.candidates.prepare(name, own);
    const isSkipped = skips(name, "reason" in side ? side.reason : whySkipped(side.measured), state);
    return isSkipped || "reason" in side ? null : side;
  };
  const a = await usable(older);
  const b = a && (await usable(newer));
  if (!a || !b) return null;
  const comparison = await compareSides(session, a, b, { ...own, ...goalOf(next) });
  if (skips(older, whySkipped(comparison.a), state) || skips(newer, whySkipped(comparison.b), state)) return null;
  return { older, newer, comparison };
}

/** A warm run's time says nothing of the cold one that must come before it. */
function earlyTimeout(ends: BisectStep | undefined): number {
  const sides = ends && ends.comparison.scenario !== "warm" ? [ends.comparison.a, ends.comparison.b] : [];
  const [good] = sides.flatMap(({ seconds }) => seconds ?? []);
  if (good === undefined || sides.every(({ timedOutAfter }) => timedOutAfter === null)) return Number.POSITIVE_INFINITY;
  return Math.max(EARLY_TIMEOUT_SECONDS, Math.ceil(EARLY_TIMEOUT_FACTOR * good));
}

function skips(version: string, reason: string | null, state: Bisection): boolean {
  if (reason === null) return false;
  const { kind, ends } = state.candidates;
  if (version === state.versions[0] || version === state.versions.at(-1)) {
    const name = kind === "release" ? `${ends[0].tool.label} ${version}` : `The code at ${version}`;
    throw new Fault(`${name} cannot be an end: ${reason}. Choose another ${kind}.`);
  }
  state.skipped.push({ version, reason });
  state.versions = state.versions.filter((other) => other !== version);
  return true;
}
