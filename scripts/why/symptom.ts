// What is wrong with a run, as a cost that the search can follow.

import { costOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, Why, WhyMeasure } from "../../src/model/schemas/why.ts";
import type { Copy, Texts, TrialRun } from "./copy.ts";
import type { CostScale } from "./limits.ts";

const MIB = 2 ** 20;
/** A place stands out at this many seconds, but at no less and no more than these shares of the whole. */
const THRESHOLD = { seconds: 0.3, leastShare: 0.05, mostShare: 0.2 };
const RESOLUTION = { seconds: 0.05, bytes: 8 * MIB };
/** No load on the machine explains a run that uses the CPU for so little of its time. */
const WAITING_SHARE = 0.02;

export interface Symptom {
  kind: Why["symptom"];
  /** Of a crash. */
  signature?: string;
}

/** `cost` is Infinity for a run that was ended at its limit. A run that failed for another reason is not valid. */
type TrialCost = { cost: number; isValid: boolean };

export function symptomOf(run: TrialRun, by: WhyMeasure): Symptom {
  const outcome = run.failure?.outcome;
  if (outcome === "crashed") return { kind: "crash", signature: signatureOf(run) };
  if (outcome === "out-of-memory" || (by === "memory" && !outcome)) return { kind: "memory" };
  return { kind: run.seconds > 1 && run.cpuSeconds < WAITING_SHARE * run.seconds ? "waiting" : "time" };
}

/** Where in its own source a checker crashed or, if it does not say, its words without what names the checked code. */
export function signatureOf({ failure, log }: Pick<TrialRun, "failure" | "log">): string {
  const [ending, ...words] = (failure?.reason ?? "").split(": ");
  const rust = /panicked at (?:'.*', )?(\S+\.rs:\d+)/i.exec(log)?.[1];
  const python = [...log.matchAll(/^ {2}File "(.*?\bmypy\/.*?", line \d+)/gm)].at(-1)?.[1];
  const node = /^\s+at (\S+) \(/m.exec(log)?.[1];
  const vague = words.join(" ").replace(/\S*[/\\]\S*|\S+\.pyi?\S*|(["'`]).*?\1|\d+/g, "");
  return `${ending}: ${rust ?? python ?? node ?? vague.replace(/\s+/g, " ").trim()}`;
}

/** `faster` is the other side's run, if the question is what this side loses its time on. */
export function scaleOf({ kind }: Symptom, run: CheckedRun, faster: CheckedRun | null): CostScale {
  const fails = run.failure !== null;
  if (kind === "crash") return { whole: 1, ordinary: 0, threshold: 0.5, resolution: 1, fails };
  const whole = costOf(kind, run);
  const ordinary = Math.min(whole, faster ? costOf(kind, faster) : whole);
  const resolution = kind === "memory" ? RESOLUTION.bytes : RESOLUTION.seconds;
  const usual = kind === "memory" ? Infinity : Math.max(THRESHOLD.seconds, THRESHOLD.leastShare * whole);
  return {
    whole,
    ordinary,
    threshold: Math.max(2 * resolution, Math.min(usual, THRESHOLD.mostShare * whole)),
    resolution,
    fails,
  };
}

/** Runs some files, and ends the run once it costs more than `limit`. */
export async function measure(
  copy: Copy,
  symptom: Symptom,
  { texts, checked }: { texts: Texts; checked: readonly string[] | null },
  limit: number,
): Promise<TrialCost> {
  const most = Number.isFinite(limit) ? limit : undefined;
  const limits = { time: { cpuSeconds: most }, waiting: { seconds: most }, memory: { bytes: most }, crash: {} };
  return trialCost(symptom, await copy.run(texts, checked, limits[symptom.kind]));
}

export function trialCost({ kind, signature }: Symptom, run: TrialRun): TrialCost {
  const outcome = run.failure?.outcome;
  if (kind === "crash") {
    const isSame = outcome === "crashed" && signatureOf(run) === signature;
    return { cost: Number(isSame), isValid: isSame || outcome === undefined };
  }
  if (outcome === (kind === "memory" ? "out-of-memory" : "timed-out")) return { cost: Infinity, isValid: true };
  return { cost: costOf(kind, run), isValid: outcome === undefined };
}
