// What is wrong with a run, as a cost that the search can follow.

import { costOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, Why, WhyMeasure } from "../../src/model/schemas/why.ts";
import type { TrialLimits, TrialRun } from "./copy.ts";

const MIB = 2 ** 20;
/** A place stands out at this many seconds, but at no less and no more than these shares of the whole. */
const THRESHOLD = { seconds: 0.3, leastShare: 0.05, mostShare: 0.2 };
const RESOLUTION = { seconds: 0.05, bytes: 8 * MIB };
/** No load on the machine explains a run that uses the CPU for so little of its time. */
const WAITING_SHARE = 0.02;
/** The search takes a trial for the hang once it costs this many healthy runs, and this many seconds. */
const HEALTHY_FACTOR = 8;
const LEAST_HANG_SECONDS = 2;
/** No trial is waited for longer than this, or this many times as long as it should take. */
const PATIENCE = { seconds: 10, factor: 4 };

export interface Symptom {
  kind: Why["symptom"];
  /** Of a crash. */
  signature?: string;
  /** The seconds after which a trial has hung, if its limit does not say. */
  patience: number;
}

/** In the unit of the symptom's cost. */
export interface CostScale {
  whole: number;
  /** The most that ordinary code can account for. */
  ordinary: number;
  /** What a place must cost to stand out, and the least difference that can be told at all. */
  threshold: number;
  resolution: number;
  /** Whether the whole run failed, so that there must be a cause. */
  fails: boolean;
}

/** `healthy` is the longest that the checker is known to take on this code when it does end. */
export function symptomOf(run: TrialRun, by: WhyMeasure, healthy: number = 0): Symptom {
  const outcome = run.failure?.outcome;
  const patience = Math.ceil(
    Math.max(PATIENCE.seconds, HEALTHY_FACTOR * healthy, outcome === "timed-out" ? 0 : PATIENCE.factor * run.seconds),
  );
  if (outcome === "crashed") return { kind: "crash", signature: signatureOf(run), patience };
  if (outcome === "out-of-memory" || (by === "memory" && !outcome)) return { kind: "memory", patience };
  return { kind: run.seconds > 1 && run.cpuSeconds < WAITING_SHARE * run.seconds ? "waiting" : "time", patience };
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

/**
 * The scales to search with, in turn. `faster` is the other side's run, if the question is what this side loses its time on.
 * A hang has no cost of its own. It first gets one from the `healthy` run, so that no trial waits as long as the first run
 * did, and then its full limit, since ordinary code may cost more than that run suggests.
 */
export function scalesOf(
  { kind }: Symptom,
  run: CheckedRun,
  faster: CheckedRun | null,
  healthy: CheckedRun,
): CostScale[] {
  const fails = run.failure !== null;
  if (kind === "crash") return [{ whole: 1, ordinary: 0, threshold: 0.5, resolution: 1, fails }];
  const resolution = kind === "memory" ? RESOLUTION.bytes : RESOLUTION.seconds;
  const scaleOf = (whole: number, threshold: number): CostScale => {
    const ordinary = Math.min(whole, faster ? costOf(kind, faster) : whole);
    return { whole, ordinary, threshold: Math.max(2 * resolution, threshold), resolution, fails };
  };
  const [whole, short] = [costOf(kind, run), Math.max(LEAST_HANG_SECONDS, HEALTHY_FACTOR * costOf(kind, healthy))];
  const usual = kind === "memory" ? Infinity : Math.max(THRESHOLD.seconds, THRESHOLD.leastShare * whole);
  const full = scaleOf(whole, Math.min(usual, THRESHOLD.mostShare * whole));
  return run.failure?.outcome === "timed-out" && short < whole ? [scaleOf(short, short / 2), full] : [full];
}

/** These end a run once it costs more than `limit`. */
export function limitsOf({ kind, patience }: Symptom, limit: number): TrialLimits {
  const most = Number.isFinite(limit) ? limit : undefined;
  // Other code may deadlock where the whole project does not, and then no limit of CPU time ends it.
  const seconds = most === undefined ? undefined : Math.max(patience, kind === "time" ? PATIENCE.factor * most : 0);
  const limits = { time: { cpuSeconds: most }, waiting: { seconds: most }, memory: { bytes: most }, crash: {} };
  return { seconds, ...limits[kind] };
}

/** `cost` is Infinity for a run that was ended at its limit. A run that failed for another reason is not valid. */
export function trialCost({ kind, signature }: Symptom, run: TrialRun): { cost: number; isValid: boolean } {
  const outcome = run.failure?.outcome;
  if (kind === "crash") {
    const isIt = outcome === "crashed" && signatureOf(run) === signature;
    return { cost: Number(isIt), isValid: isIt || outcome === undefined };
  }
  if (outcome === (kind === "memory" ? "out-of-memory" : "timed-out")) return { cost: Infinity, isValid: true };
  return { cost: costOf(kind, run), isValid: outcome === undefined };
}
