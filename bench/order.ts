import { randomInt } from "node:crypto";
import { join } from "node:path";
import { range } from "d3-array";
import { z } from "zod";
import { firstRuns } from "../scripts/fastest/run.ts";
import { type Contender, resultsOf, settleOrder, timeRounds } from "../scripts/measure/contenders.ts";
import type { Session } from "../scripts/measure/session.ts";
import type { PreparedSide } from "../scripts/paired/compare.ts";
import { limitsOf } from "../scripts/paired/request.ts";
import { rankResults } from "../src/model/rules/results.ts";
import { median } from "../src/model/rules/statistics.ts";
import type { Comparison } from "../src/model/schemas/paired.ts";
import { compareWithin, prepareSides, quietly } from "./paired/sides.ts";
import { slowedSide, stepSeconds } from "./paired/slowed.ts";
import type { Benchmark, Ratio } from "./ratio.ts";

/** A run of ty on it takes about a third of a second, with several threads. */
const TARGET = "rich==15.0.0";
/** The seconds that `versus` gets to measure how far apart the two really are. */
const CALIBRATION = limitsOf({ budget: 30 });

const orderSchema = z.object({ isOrdered: z.boolean(), isRight: z.boolean(), seconds: z.number() });

/**
 * How often `fastest` puts two checkers in order, of which the second takes `factor` times as long. Both are ty behind a
 * script that counts. With a factor, they count as two checkers, whose interval is the wider; without one, as a single one.
 */
export function putInOrder(factor: number, rankings: number, bounds: Pick<Ratio, "atLeast" | "atMost">): Benchmark {
  return (context, folder, scale, journal) =>
    quietly(context, async (session) => {
      const plain = await slowedSide(context, join(folder, "bare"), 0, 0);
      const pairWith = async (steps: number): Promise<[PreparedSide, PreparedSide]> =>
        prepareSides(session, [plain, await slowedSide(context, join(folder, "work"), steps, 0)], TARGET);
      const measure = async (steps: number): Promise<Comparison> =>
        compareWithin(session, ...(await pairWith(steps)), { ...CALIBRATION, plainEnds: false });

      const steps = await journal("steps", z.number(), async () => {
        if (factor === 1) return 0;
        const guess = ((factor - 1) * ((await measure(0)).a.seconds ?? 0)) / (await stepSeconds(context));
        return (guess * (factor - 1)) / (((await measure(guess)).ratio ?? factor) - 1);
      });
      const actual = await journal("ratio", z.number(), async () => (await measure(steps)).ratio ?? 0);
      const sides = await pairWith(steps);
      const done: z.infer<typeof orderSchema>[] = [];
      for (const number of range(1, Math.ceil(scale * rankings) + 1)) {
        done.push(await journal(`ranking ${number}`, orderSchema, () => rankOnce(session, sides, factor !== 1)));
        context.stderr.write(`  ${number}: ${JSON.stringify(done.at(-1))}\n`);
      }
      const measured = done.filter(({ isOrdered, isRight }) => isOrdered && (isRight || factor === 1)).length;
      const what = factor === 1 ? "a checker against itself" : `neighbours ${factor}× apart`;
      return [
        { what: `${what}, put in order`, unit: "rankings", measured, base: done.length, ...bounds },
        { what: "their ratio by versus, over the planted one", unit: "×", measured: actual, base: factor },
        { what: "the runs of a ranking", unit: "s", measured: median(done.map(({ seconds }) => seconds)), base: 1 },
      ];
    });
}

/** What `fastest` does once it has proved its checkers. */
async function rankOnce(
  session: Session,
  sides: PreparedSide[],
  areTwo: boolean,
): Promise<z.infer<typeof orderSchema>> {
  const contenders = sides.map((side, index): Contender => {
    const run = { ...side.run, limits: CALIBRATION, tool: { ...side.run.tool, id: `side-${index}` } };
    return { ...side, run, samples: [], turns: [] };
  });
  const tools = contenders.map(({ run: { tool } }) => ({ ...tool, name: areTwo ? tool.id : tool.name }));
  const setting = { tools, machineClass: await session.runner.machineClass(), seed: randomInt(2 ** 32) };
  const start = performance.now();
  await timeRounds(session, contenders, () => firstRuns(session, contenders, 0, []));
  await settleOrder(session, contenders, setting, (results) => rankResults(setting, {}, results));
  const [first, second] = rankResults(setting, {}, resultsOf(contenders));
  return {
    isOrdered: second?.rank === 2,
    isRight: first?.tool === "side-0",
    seconds: (performance.now() - start) / 1000,
  };
}
