import { join } from "node:path";
import { z } from "zod";
import { Fault, Interrupted } from "../../scripts/errors.ts";
import type { Context } from "../../scripts/host/context.ts";
import { ensureWheel } from "../../scripts/host/toolchain.ts";
import { inSession, type Session } from "../../scripts/measure/session.ts";
import { compareSides, type PreparedSide, prepareSide } from "../../scripts/paired/compare.ts";
import { type ComparisonLimits, parseVersus } from "../../scripts/paired/request.ts";
import { planSides } from "../../scripts/paired/run.ts";
import type { Comparison } from "../../src/model/schemas/paired.ts";
import { formatInterval, formatRatio } from "../../src/model/views/format.ts";

/** A fast checker and a small target, so that a hundred comparisons take minutes. */
export const FAST_RELEASE = "ty==1.5.0";
export const SMALL_TARGET = "tomli==2.2.1";

export async function fastProgram(context: Context): Promise<string> {
  return join(await ensureWheel(context, FAST_RELEASE), "bin", "ty");
}

/** A session without its progress, which would bury a benchmark's own. */
export function quietly<T>(context: Context, work: (session: Session) => Promise<T>): Promise<T> {
  return inSession({ ...context, stderr: { write: () => {} } }, {}, work);
}

/** Two sides as `versus` takes them, installed and probed. */
export async function prepareSides(
  session: Session,
  sides: readonly [string, string],
  target: string,
): Promise<[PreparedSide, PreparedSide]> {
  const request = await parseVersus(sides, { target: [target] }, session.context);
  const ready: PreparedSide[] = [];
  for (const planned of (await planSides(session, request)).flat()) ready.push(await prepareSide(session, planned));
  const [a, b] = ready.filter(({ image }) => image);
  if (a && b) return [a, b];
  throw new Fault(ready.map(({ run, proof }) => `${run.label}: ${proof.failure?.reason ?? "ready"}`).join("; "));
}

export function compareWithin(
  session: Session,
  a: PreparedSide,
  b: PreparedSide,
  limits: ComparisonLimits,
): Promise<Comparison> {
  return compareSides(session, { ...a, run: { ...a.run, limits } }, { ...b, run: { ...b.run, limits } });
}

export const trialSchema = z.object({
  verdict: z.string(),
  ratio: z.number(),
  low: z.number(),
  high: z.number(),
  rounds: z.int(),
  seconds: z.number(),
});
/** What a benchmark keeps of one comparison. */
export type Trial = z.infer<typeof trialSchema>;

export function trialOf({ verdict, reason, ratio, low, high, rounds, seconds, ending }: Comparison): Trial {
  if (ending === "interrupted") throw new Interrupted("Interrupted.");
  if (ratio === null || low === null || high === null) throw new Fault(`A comparison gave no ratio: ${reason}`);
  return { verdict, ratio, low, high, rounds: rounds.length, seconds };
}

/** One line of progress. */
export function lineOf(trial: Trial): string {
  const { verdict, ratio, rounds, seconds } = trial;
  return `${verdict}, ${formatRatio(ratio)} (${formatInterval(trial)}), ${rounds} rounds in ${seconds.toFixed(1)} s`;
}
