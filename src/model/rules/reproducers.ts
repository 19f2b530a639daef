import type { MeasuredResult } from "../schemas/fastest.ts";
import { FORMAT_VERSION } from "../schemas/fields.ts";
import type { Tool } from "../schemas/plan.ts";
import type { MeasuredReproducer, Origin, Reproducer, ReproducerTrial } from "../schemas/reproducer.ts";
import { compare, type Policy, rangeOf } from "./compare.ts";
import { unequalWork } from "./equal-work.ts";
import { isBefore } from "./versions.ts";

/** The trouble shows if the lines take over three times as long as those without it. No noise comes near that. */
const SHOWS_POLICY: Policy = { margin: 0, leastFactor: 3 };
const FIXED_FACTOR = 1.5;

type TrialHistory = { trials: ReproducerTrial[] } & Record<"lastShown" | "fixedIn", ReproducerTrial | undefined>;

export function withTrialVerdicts(reproducer: MeasuredReproducer): Reproducer {
  const trials = reproducer.trials.map((trial) => ({ ...trial, verdict: trialVerdict(trial) }));
  return { ...reproducer, formatVersion: FORMAT_VERSION, trials };
}

/** A checker that cannot be installed, or that stops early, has neither shown the trouble nor fixed it. */
export function trialVerdict(trial: Pick<ReproducerTrial, "with" | "without">): ReproducerTrial["verdict"] {
  const [plain, troubled] = [trial.without, trial.with].map(({ samples }) => samples.map(({ seconds }) => seconds));
  if (!plain?.length) return "unsure";
  if (!troubled?.length) return canExplain(trial.with.outcome) ? "shows" : "unsure";
  if (unequalWork(trial.with.coverage ?? {}, trial.without.coverage ?? {})) return "unsure";
  const { verdict, ratio } = compare(rangeOf(plain), rangeOf(troubled), SHOWS_POLICY);
  return verdict === "slower" ? "shows" : ratio <= FIXED_FACTOR ? "mended" : "unsure";
}

/** Whether code can be the cause of a failure of this kind, so that `why` can find it. */
export function canExplain(outcome: MeasuredResult["outcome"] | undefined): boolean {
  return outcome === "crashed" || outcome === "timed-out" || outcome === "out-of-memory";
}

export function originsOf({ checker, foundIn, alsoIn = [] }: Reproducer): Origin[] {
  return [{ checker, ...foundIn }, ...alsoIn];
}

export function checkersOf(reproducer: Reproducer): string[] {
  return [...new Set(originsOf(reproducer).map(({ checker }) => checker))];
}

/** A checker's trials, the last that showed it, and the first after that which did not, if the newest does not either. */
export function historyOf(reproducer: Reproducer, checker: string): TrialHistory {
  const trials = reproducer.trials.filter((trial) => (trial.checker ?? reproducer.checker) === checker);
  const last = trials.findLastIndex(({ verdict }) => verdict === "shows");
  const isFixed = last >= 0 && trials.at(-1)?.verdict === "mended";
  const fixedIn = isFixed ? trials.slice(last).find(({ verdict }) => verdict === "mended") : undefined;
  return { trials, lastShown: trials[last], fixedIn };
}

/** The reproducers that explain a checker's result on a package, in the release in which it was measured. */
export function explaining(
  all: readonly Reproducer[],
  { name, version }: Pick<Tool, "name" | "version">,
  target: string,
): Reproducer[] {
  return all.filter((reproducer) => {
    const origin = originsOf(reproducer).find((each) => each.checker === name && each.package === target);
    const { lastShown, fixedIn } = historyOf(reproducer, name);
    if (!origin || !lastShown || version === null) return false;
    return !isBefore(version, origin.checkerVersion) && (!fixedIn || isBefore(version, fixedIn.version));
  });
}
