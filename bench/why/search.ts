import { Fault } from "../../scripts/errors.ts";
import type { Context } from "../../scripts/host/context.ts";
import type { Session } from "../../scripts/measure/session.ts";
import type { PlannedSide } from "../../scripts/paired/planned.ts";
import { planSides } from "../../scripts/paired/run.ts";
import { explainCost, parseWhy } from "../../scripts/why/run.ts";
import type { Why } from "../../src/model/schemas/why.ts";
import { formatPlace } from "../../src/model/views/why/wording.ts";
import { quietly } from "../paired/sides.ts";
import type { Ratio } from "../ratio.ts";

type Options = Parameters<typeof parseWhy>[1];

/** Runs `why`, and prints one line about it. `then` can run more on the same side. */
export function search<T>(
  context: Context,
  side: string,
  options: Options,
  then: (result: Why, more: { session: Session; planned: PlannedSide; seconds: number }) => Promise<T> | T,
): Promise<T> {
  return quietly(context, async (session) => {
    const start = context.now().getTime();
    const request = await parseWhy([side, undefined], options, context);
    const [sides] = await planSides(session, request.sides);
    const result = await explainCost(session, sides, request);
    context.signal.throwIfAborted();
    const { outcome, places, runs, cpuSeconds, target, notes } = result;
    const cpu = [result.with, result.without].map(
      (run) => run?.failure?.outcome ?? run?.cpuSeconds.toFixed(2) ?? "none",
    );
    const where = outcome === "found" ? ` ${places.map(formatPlace).join(" ")}` : "";
    const effort = `${runs} runs, ${cpuSeconds.toFixed(1)} s of CPU`;
    context.stderr.write(
      `  ${side} on ${target.label}: ${outcome}${where}; with ${cpu.join(", without ")}; ${effort}. ${notes.join(" ")}\n`,
    );
    return then(result, { session, planned: sides[0], seconds: (context.now().getTime() - start) / 1000 });
  });
}

/** The CPU time of every run of the checker, the proofs among them, over that of one run on the whole project. */
export function inWholeRuns(what: string, result: Why): Ratio {
  if (result.outcome !== "found" || !result.with) throw new Fault(`The search for ${what} found nothing.`);
  return { what: `${what}, in whole runs`, unit: "CPU s", measured: result.cpuSeconds, base: result.with.cpuSeconds };
}
