import type { ReleaseStep } from "../../src/model/rules/release-steps.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { formatFailure, formatRelease } from "../../src/model/views/format.ts";
import type { Checker } from "../catalog/checker.ts";
import { describeChecker } from "../catalog/index.ts";
import type { Session } from "../measure/session.ts";
import { commandOf } from "../plan/command.ts";
import { pairOf } from "../plan/plan.ts";
import type { Resolver } from "../plan/resolver.ts";
import { compareSides, type PreparedSide, prepareSide } from "./compare.ts";
import type { PlannedSide } from "./planned.ts";
import type { ComparisonLimits } from "./request.ts";

/** A comparison of two releases or two commits. */
export type Step = Omit<ReleaseStep, "id">;

type Prepare = (version: string, limits: ComparisonLimits) => Promise<PreparedSide | { reason: string }>;

/** Versions of one side: a checker's releases, or the commits of the code. Each is prepared once, when it is needed. */
export class Series {
  readonly skipped: { version: string; reason: string }[] = [];
  readonly #session: Session;
  readonly #prepare: Prepare;
  readonly #prepared = new Map<string, PreparedSide>();

  constructor(session: Session, prepare: Prepare) {
    this.#session = session;
    this.#prepare = prepare;
  }

  /** Null if one of the two has to be skipped. */
  async compare(older: string, newer: string, limits: ComparisonLimits): Promise<Step | null> {
    const a = await this.#usable(older, limits);
    const b = a && (await this.#usable(newer, limits));
    return a && b && { older, newer, comparison: await compareSides(this.#session, a, b) };
  }

  isSkipped(version: string): boolean {
    return this.skipped.some((each) => each.version === version);
  }

  /** A version tells nothing if it cannot be installed or driven. A crash or a timeout tells something. */
  skipIfUseless(version: string, { failure }: { failure: Failure | null }): void {
    if (failure?.outcome === "install-failed" || failure?.outcome === "incomplete")
      this.skipped.push({ version, reason: formatFailure(failure) });
  }

  async #usable(version: string, limits: ComparisonLimits): Promise<PreparedSide | null> {
    if (this.isSkipped(version)) return null;
    const side = this.#prepared.get(version) ?? (await this.#prepare(version, limits));
    if ("reason" in side) {
      this.skipped.push({ version, reason: side.reason });
      return null;
    }
    this.#prepared.set(version, side);
    this.skipIfUseless(version, side.proof);
    return this.isSkipped(version) ? null : { ...side, run: { ...side.run, limits } };
  }
}

/** The releases of a checker, on the target and in the config of `template`, so that the target is planned only once. */
export function releaseSeries(session: Session, resolver: Resolver, checker: Checker, template: PlannedSide): Series {
  const { target, config } = template;
  const interpreter = { version: target.python, platform: null };
  return new Series(session, async (version, limits) => {
    const tool = { id: `${checker.name}@${version}`, ...describeChecker(checker), version, pinned: true };
    const wanted = { configs: [config], asOf: null };
    const { pair } = await pairOf({ tool, unresolved: null }, { target, interpreter }, wanted, resolver);
    const command = commandOf(checker, version, config, target);
    return prepareSide(session, { ...template, tool, pair, command, limits, label: formatRelease(tool) });
  });
}

export function describeSkipped({ skipped }: Series): string[] {
  return skipped.map(({ version, reason }) => `Skipped ${version}: ${reason}.`);
}

/** A step without its sides and rounds, which are in its file. */
export function stepJson({ older, newer, comparison }: Step): object {
  const { verdict, reason, ratio, low, high, memory, rounds } = comparison;
  return { older, newer, verdict, reason, ratio, low, high, memory, rounds: rounds.length };
}
