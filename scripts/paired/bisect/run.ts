import { compare, rangeOf } from "../../../src/model/rules/compare.ts";
import { VERSUS } from "../../../src/model/rules/kinds.ts";
import type { Interval } from "../../../src/model/rules/paired/interval.ts";
import { formatList } from "../../../src/model/rules/phrases.ts";
import { FORMAT_VERSION } from "../../../src/model/schemas/fields.ts";
import type { Metric } from "../../../src/model/schemas/paired.ts";
import { Fault, Interrupted } from "../../errors.ts";
import type { Session } from "../../measure/session.ts";
import type { Report } from "../../terminal/table.ts";
import type { VersusRequest } from "../request.ts";
import { describeLimits, sidesPlanReport } from "../run.ts";
import type { Step } from "../series.ts";
import { candidatesOf } from "./candidates.ts";
import { type Bisection, bisectReport, type Typed } from "./report.ts";
import { type NextComparison, type Observation, search } from "./search.ts";

/** Once an end has timed out, a candidate between is bad if it takes this many times the good end's run, or longer. */
const EARLY_TIMEOUT_FACTOR = 30;
const EARLY_TIMEOUT_SECONDS = 10;
/** Sides with unequal work take no turns, and the machine alone can set their own times twice as far apart. */
const ROUGH_FACTORS: Readonly<Record<Metric, number>> = { time: 3, memory: 1.5 };
const CHANGES = { faster: "less", slower: "more", less: "less", more: "more", same: "same", unsure: "unsure" } as const;

/** Makes the comparisons that the search asks for, and stores them as they come. After Ctrl-C it returns what it has. */
export async function runBisect(session: Session, request: VersusRequest, typed: Typed): Promise<Report> {
  const [{ limits }, { metric = "time" }] = [request, request.limits];
  const state: Bisection = { ...(await candidatesOf(session, request)), metric, steps: [], result: null, path: null };
  const { kind, ends, names, series, steps } = state;
  if (session.dryRun) {
    const searched =
      kind === "release"
        ? `The releases to search are ${formatList(names)}.`
        : `There are ${names.length} versions of the code to search.`;
    return sidesPlanReport(ends, { limits, [`${kind}s`]: names }, [searched, describeLimits(limits)]);
  }
  const { id } = ends[0];
  try {
    for (;;) {
      const versions = names.filter((name) => !series.isSkipped(name));
      const observations = steps.map((step) => observationOf(step, metric));
      const next = search(versions, observations);
      if ("outcome" in next) return bisectReport({ ...state, result: next }, typed);
      const step = await compareNext(next, state);
      if (!step) continue;
      steps.push(step);
      const comparisons = steps.map(({ comparison }) => comparison);
      state.path = await session.store(VERSUS, id, { formatVersion: FORMAT_VERSION, id, comparisons });
      session.context.signal.throwIfAborted();
    }
  } catch (error) {
    if (error instanceof Interrupted && steps.length > 0) return bisectReport(state, typed);
    throw error;
  }
}

/** Null if a candidate turned out to be of no use, and was taken out of the search. */
async function compareNext({ older, newer, need }: NextComparison, state: Bisection): Promise<Step | null> {
  const { kind, ends, names, series, steps } = state;
  const [{ limits, tool }] = ends;
  const timeoutSeconds = Math.min(limits.timeoutSeconds, earlyTimeout(steps[0]));
  // It may end as soon as its interval is narrow enough to place a release.
  const answered = ({ low, high }: Interval): boolean =>
    need.purpose === "place" && (need.precision === null || Math.sqrt(high / low) <= 1 + need.precision);
  const step = await series.compare(older, newer, { ...limits, timeoutSeconds, answered });
  if (step) {
    series.skipIfUseless(older, step.comparison.a);
    series.skipIfUseless(newer, step.comparison.b);
  }
  const end = series.skipped.find(({ version }) => version === names[0] || version === names.at(-1));
  if (!end) return series.isSkipped(older) || series.isSkipped(newer) ? null : step;
  const name = kind === "release" ? `${tool.label} ${end.version}` : `The code at ${end.version}`;
  throw new Fault(`${name} cannot be an end: ${end.reason}. Choose another ${kind}.`);
}

/** A warm run's time says nothing of the cold one that must come before it. */
function earlyTimeout(ends: Step | undefined): number {
  const sides = ends && ends.comparison.scenario !== "warm" ? [ends.comparison.a, ends.comparison.b] : [];
  const [good] = sides.flatMap(({ seconds }) => seconds ?? []);
  if (good === undefined || sides.every(({ timedOutAfter }) => timedOutAfter === null)) return Number.POSITIVE_INFINITY;
  return Math.max(EARLY_TIMEOUT_SECONDS, Math.ceil(EARLY_TIMEOUT_FACTOR * good));
}

/** What the search takes from a comparison. */
function observationOf({ older, newer, comparison }: Step, metric: Metric): Observation {
  const { verdict, memory, a, b } = comparison;
  const broken = [...(a.failure ? [older] : []), ...(b.failure ? [newer] : [])];
  const known = { older, newer, broken, unequalWork: verdict === "unequal-work" };
  if (verdict !== "unequal-work" && verdict !== "failed") {
    const { ratio, low, high } = metric === "time" ? comparison : memory;
    return { ...known, change: CHANGES[metric === "time" ? verdict : memory.verdict], ratio: ratio ?? low ?? high };
  }
  const [first, second] = [a, b].map((side) => (metric === "time" ? side.seconds : side.peakBytes));
  if (!first || !second) return { ...known, change: "unsure", ratio: null };
  const rough = compare(rangeOf([first]), rangeOf([second]), { margin: 0, leastFactor: ROUGH_FACTORS[metric] });
  return { ...known, change: CHANGES[rough.verdict], ratio: rough.ratio };
}
