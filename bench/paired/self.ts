import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { limitsOf } from "../../scripts/paired/request.ts";
import { LEAST_BUDGET_SECONDS } from "../../src/model/rules/paired/stopping.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import type { Benchmark, Ratio } from "../ratio.ts";
import { besideBursts } from "./load.ts";
import {
  compareWithin,
  FAST_RELEASE,
  fastProgram,
  lineOf,
  prepareSides,
  quietly,
  SMALL_TARGET,
  type Trial,
  trialOf,
  trialSchema,
} from "./sides.ts";

const COMPARISONS = 100;
/** Each install lies elsewhere in memory, and may be a little faster for it. */
const PER_INSTALL = 10;

/** How often a release is called faster or slower than a separate install of itself. */
export const falseVerdicts: Benchmark = (context, folder, scale, journal) =>
  quietly(context, async (session) => {
    const total = Math.ceil(scale * COMPARISONS);
    // The usual budget. A scale below 1 is for trying the benchmark out, and shortens it.
    const limits = limitsOf({ budget: Math.min(1, scale) * LEAST_BUDGET_SECONDS });
    const done: Trial[] = [];
    while (done.length < total) {
      const copy = join(folder, `ty-${done.length}`);
      await copyFile(await fastProgram(context), copy);
      const [a, b] = await prepareSides(session, [FAST_RELEASE, formatCommand([`ty@${copy}`])], SMALL_TARGET);
      for (const end = Math.min(total, done.length + PER_INSTALL); done.length < end; ) {
        const loaded = done.length % 2 === 1;
        const compare = async (): Promise<Trial> => trialOf(await compareWithin(session, a, b, limits));
        const trial = await journal(`${done.length + 1}`, trialSchema, () =>
          loaded ? besideBursts(context, compare) : compare(),
        );
        done.push(trial);
        context.stderr.write(`  ${done.length}/${total}, ${loaded ? "loaded" : "quiet"}: ${lineOf(trial)}\n`);
      }
    }
    const share = (what: string, holds: (trial: Trial) => boolean): Ratio => ({
      what,
      unit: "comparisons",
      measured: done.filter(holds).length,
      base: total,
    });
    return [
      { ...share("faster or slower than itself", ({ verdict }) => /faster|slower/.test(verdict)), atMost: 0.01 },
      // Intervals too wide for any verdict would make no false one either.
      { ...share("same", ({ verdict }) => verdict === "same"), atLeast: 0.51 },
      share("interval without 1", ({ low, high }) => low > 1 || high < 1),
    ];
  });
