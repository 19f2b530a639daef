import { type Register, runProgram } from "../scripts/commands/program.ts";
import { Fault, UsageError } from "../scripts/errors.ts";
import { inScratchFolder } from "../scripts/host/files.ts";
import { processContext } from "../scripts/host/process-context.ts";
import { LocalRunner } from "../scripts/runners/local/runner.ts";
import { renderPlain } from "../scripts/terminal/table.ts";
import { describeMachine } from "../src/model/rules/machine-class.ts";
import { clockBias } from "./clock.ts";
import { cycleOverhead, workerMemory } from "./cycle.ts";
import { editClient } from "./editing.ts";
import { firstAnswer } from "./first-answer.ts";
import { openJournal } from "./journal.ts";
import { putInOrder } from "./order.ts";
import { guardOnSlowChecker } from "./paired/guard.ts";
import { plantedSlowdown } from "./paired/planted.ts";
import { falseVerdicts } from "./paired/self.ts";
import { FOUR, PYRIGHTS, speedup } from "./paired/speedup.ts";
import { type Benchmark, holds, type Ratio } from "./ratio.ts";
import { siteGrowth } from "./site.ts";
import { manyFindings, switchCost } from "./switching.ts";
import { costAtScale, needlesFound, searchCost, shrunkCall } from "./why/needles.ts";
import { falseAccusations, pandasPanic, richLines, telemetryHang } from "./why/packages.ts";

const BENCHMARKS: Readonly<Record<string, Benchmark>> = {
  "first-answer": firstAnswer,
  order: putInOrder(1.25, 20, { atLeast: 0.95 }),
  "order-close": putInOrder(1.1, 20, {}),
  "order-self": putInOrder(1, 50, { atMost: 0.02 }),
  overhead: cycleOverhead,
  clock: clockBias,
  memory: workerMemory,
  site: siteGrowth,
  edits: editClient,
  switch: switchCost,
  "switch-findings": manyFindings,
  "guard-slower": guardOnSlowChecker(1.5, "failed"),
  "guard-unchanged": guardOnSlowChecker(1, "cleared"),
  self: falseVerdicts,
  planted: plantedSlowdown(5, undefined, 0.9),
  // At the default precision, a slowdown of 2% may rightly be called the same.
  "planted-small": plantedSlowdown(2, 1, 0.8),
  speedup: speedup(FOUR, 5),
  "speedup-pyrights": speedup(PYRIGHTS),
  "why-needles": needlesFound,
  "why-ordinary": falseAccusations,
  "why-cost": searchCost,
  "why-scale": costAtScale,
  "why-rich": richLines,
  "why-pandas": pandasPanic,
  "why-hang": telemetryHang,
  "why-reproducer": shrunkCall,
};

/** `npm run bench`: what typeclock itself costs, and how well `versus` and `why` tell. */
const registerBench: Register = (program, context) => {
  const all = Object.keys(BENCHMARKS);
  program
    .command("bench")
    .argument("[name...]", `any of ${all.join(", ")}`, all)
    .option("--scale <factor>", "for those of versus: this many times the comparisons or seconds", Number, 1)
    .option("--resume <file>", "for the long ones: keep each finished part in this file, and skip those that it has")
    .action(async (names, { scale, resume }) => {
      if (!(scale > 0 && Number.isFinite(scale))) throw new UsageError("--scale takes a number above 0, such as 0.5.");
      const unknown = names.find((name) => !all.includes(name));
      if (unknown) throw new UsageError(`There is no benchmark called ${unknown}. There are ${all.join(", ")}.`);
      const ratios: Ratio[] = [];
      for (const [name, benchmark] of Object.entries(BENCHMARKS).filter(([each]) => names.includes(each))) {
        context.stderr.write(`Measuring ${name}\n`);
        const journal = await openJournal(resume, `${name} at scale ${scale}`);
        ratios.push(...(await inScratchFolder((folder) => benchmark(context, folder, scale, journal))));
      }
      const heading = describeMachine(await new LocalRunner(context).machineClass());
      const head = ["what", "measured", "over", "ratio", "bound", ""];
      context.stdout.write(
        renderPlain([{ heading }, { table: { head, figures: [1, 2, 3], rows: ratios.map(rowOf) } }]),
      );
      const missed = ratios.filter((ratio) => !holds(ratio)).map(({ what }) => what);
      if (missed.length > 0) throw new Fault(`A bound was missed: ${missed.join("; ")}.`);
    });
};

function rowOf(ratio: Ratio): string[] {
  const { what, unit, measured, base, atLeast, atMost } = ratio;
  const amount = (value: number): string => `${Number(value.toPrecision(5))} ${unit}`;
  const figures = [what, amount(measured), amount(base), (measured / base).toFixed(3)];
  if (atLeast === undefined && atMost === undefined) return figures;
  const bound =
    atLeast === undefined
      ? `at most ${atMost}`
      : atMost === undefined
        ? `at least ${atLeast}`
        : `${atLeast} to ${atMost}`;
  return [...figures, bound, holds(ratio) ? "holds" : "MISSED"];
}

process.exitCode = await runProgram(["bench", ...process.argv.slice(2)], [registerBench], processContext());
