import type { Comparison, GuardVerdict, MeasuredComparison, Metric, Thresholds } from "../../schemas/paired.ts";
import { verdictOf } from "../compare.ts";
import type { Interval } from "./interval.ts";

const METRICS = ["time", "memory"] as const;

type Ends = Pick<Comparison, "low" | "high">;

/** From this many rounds on, an interval must be stretched before it may end the rounds. */
const UNSTRETCHED_ROUNDS = 3;
/** Before that there is one whole run of each side, which may have stalled. */
const EARLY_STRETCH = 1.5;
/** The larger, the less it is stretched. By simulation, this keeps hundreds of looks within 1% of error. */
const STRETCH_DIVISOR = 6;

const UNMEASURED =
  "it changes dependencies that were not installed as each side declares them, so that part was not measured. Give --env twice, with an environment for each side";

/** What a guard makes of a comparison. It is cleared only if every interval lies wholly within its threshold. */
export function guardOf(
  comparison: Pick<Comparison, "verdict" | "reason" | "ratio" | "low" | "high" | "memory" | "ending"> &
    Pick<MeasuredComparison, "a" | "b" | "isChange">,
  thresholds: Thresholds,
): GuardVerdict {
  const { verdict, reason, memory, a, b, ending } = comparison;
  if (ending === "unchanged") return { verdict: "cleared", reason: reason ?? verdict };
  if (b.failure) return { verdict: "failed", reason: `the second side has no time (${b.failure.reason})` };
  if (a.failure && verdict === "failed")
    return { verdict: "unsure", reason: `the first side has no time (${a.failure.reason})` };
  const answers = askedOf(thresholds).map(([metric, percent]) => ({
    answer: answerOf(metric === "time" ? comparison : (memory ?? null), percent),
    claim: `more than ${percent}% ${metric === "time" ? "slower" : "larger in memory"}`,
  }));
  const claims = (wanted: GuardVerdict["verdict"], joint: string): string =>
    answers.flatMap(({ answer, claim }) => (answer === wanted ? claim : [])).join(joint);
  if (claims("failed", "")) return { verdict: "failed", reason: `it is ${claims("failed", " and ")}` };
  if (verdict === "unequal-work" || verdict === "failed" || (verdict === "unsure" && comparison.ratio === null))
    return { verdict: "unsure", reason: reason ?? verdict };
  if (hasUnmeasuredPart(comparison)) return { verdict: "unsure", reason: UNMEASURED };
  if (!claims("unsure", "")) return { verdict: "cleared", reason: `it is not ${claims("cleared", ", nor ")}` };
  const cause = { budget: "the budget ran out", interrupted: "it was interrupted", incomparable: reason };
  const because = ending === "budget" || ending === "interrupted" || ending === "incomparable" ? cause[ending] : null;
  const open = `it may be ${claims("unsure", " or ")}`;
  return { verdict: "unsure", reason: because ? `${open}, and ${because}` : open };
}

/**
 * Whether the rounds may end: one threshold is passed, or none can be. This is asked after every round, and each look is
 * a chance to be wrong, so the intervals are stretched as the looks add up. The guard then reads the same in the plain ones.
 */
export function isDecided(estimates: Record<Metric, Interval | null>, thresholds: Thresholds, rounds: number): boolean {
  const stretch =
    rounds < UNSTRETCHED_ROUNDS
      ? EARLY_STRETCH
      : Math.sqrt(1 + Math.log(rounds / UNSTRETCHED_ROUNDS) / STRETCH_DIVISOR);
  const answers = askedOf(thresholds).map(([metric, percent]) => {
    const estimate = estimates[metric];
    // Where the kernel's peaks are of no use, more rounds cannot help.
    if (!estimate) return "cleared";
    const { ratio, low, high } = estimate;
    return answerOf({ low: ratio * (low / ratio) ** stretch, high: ratio * (high / ratio) ** stretch }, percent);
  });
  return answers.includes("failed") || !answers.includes("unsure");
}

/** As when one `--env` serves both sides, or a dependency that the change moves could not be installed. */
function hasUnmeasuredPart({ a, b, isChange }: Pick<MeasuredComparison, "a" | "b" | "isChange">): boolean {
  const hasOneEach =
    [a, b].every(({ target }) => target.options?.includes("--env")) && a.target.copied !== b.target.copied;
  return isChange === true && !hasOneEach && a.target.unfollowed !== b.target.unfollowed;
}

function askedOf(thresholds: Thresholds): [Metric, number][] {
  return METRICS.flatMap((metric) => (thresholds[metric] === undefined ? [] : [[metric, thresholds[metric]]]));
}

/** The second side against a first one that is longer by the threshold. */
function answerOf(ends: Ends | null, percent: number): GuardVerdict["verdict"] {
  const threshold = 1 + percent / 100;
  const [low, high] = [(ends?.low ?? 0) / threshold, (ends?.high ?? Infinity) / threshold];
  const verdict = verdictOf({ ratio: low, low, high }, { margin: 0 });
  return verdict === "slower" ? "failed" : verdict === "faster" ? "cleared" : "unsure";
}
