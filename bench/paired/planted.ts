import { join } from "node:path";
import { limitsOf } from "../../scripts/paired/request.ts";
import { LEAST_BUDGET_SECONDS } from "../../src/model/rules/paired/stopping.ts";
import { geometricMean } from "../../src/model/rules/statistics.ts";
import type { Benchmark, Ratio } from "../ratio.ts";
import {
  compareWithin,
  lineOf,
  prepareSides,
  quietly,
  SMALL_TARGET,
  type Trial,
  trialOf,
  trialSchema,
} from "./sides.ts";
import { slowedSide, stepSeconds } from "./slowed.ts";

const COMPARISONS = 20;

/** How often a slowdown of `percent` is found, as CPU work and as sleep. */
export function plantedSlowdown(percent: number, precision: number | undefined, atLeast: number): Benchmark {
  return (context, folder, scale, journal) =>
    quietly(context, async (session) => {
      const side = (name: string, steps: number, seconds: number): Promise<string> =>
        slowedSide(context, join(folder, name), steps, seconds);
      const plain = await side("bare", 0, 0);
      const own = await prepareSides(session, [plain, plain], SMALL_TARGET);
      const usual = (await compareWithin(session, ...own, limitsOf({ budget: 3 }))).a.seconds ?? 0;
      const extra = (usual * percent) / 100;
      const planted = {
        "CPU work": await side("work", extra / (await stepSeconds(context)), 0),
        sleep: await side("rest", 0, extra),
      };
      context.stderr.write(`  planting ${(1000 * extra).toFixed(2)} ms in a run of ${(1000 * usual).toFixed(1)} ms\n`);

      // The usual budget. A scale below 1 is for trying the benchmark out, and shortens it.
      const limits = limitsOf({ precision, budget: Math.min(1, scale) * LEAST_BUDGET_SECONDS });
      const ratios: Ratio[] = [];
      for (const [kind, slowed] of Object.entries(planted)) {
        const pair = await prepareSides(session, [plain, slowed], SMALL_TARGET);
        const total = Math.ceil(scale * COMPARISONS);
        const done: Trial[] = [];
        while (done.length < total) {
          const trial = await journal(`${kind} ${done.length + 1}`, trialSchema, async () =>
            trialOf(await compareWithin(session, ...pair, limits)),
          );
          done.push(trial);
          context.stderr.write(`  ${kind} ${done.length}/${total}: ${lineOf(trial)}\n`);
        }
        const found = done.filter(({ verdict }) => verdict === "slower").length;
        const size = 100 * (geometricMean(done.map(({ ratio }) => ratio)) - 1);
        ratios.push(
          { what: `${percent}% of ${kind}, found`, unit: "comparisons", measured: found, base: total, atLeast },
          { what: "its size, measured over planted", unit: "%", measured: size, base: percent },
        );
      }
      return ratios;
    });
}
