import { mean, variance } from "d3-array";
import { z } from "zod";
import { Fault } from "../../scripts/errors.ts";
import { inSandboxes, type PreparedSandbox } from "../../scripts/measure/sandbox.ts";
import type { Session } from "../../scripts/measure/session.ts";
import { rereadPrograms, time } from "../../scripts/measure/timing.ts";
import type { PreparedSide } from "../../scripts/paired/compare.ts";
import { roundsAfter, runRounds } from "../../scripts/paired/rounds.ts";
import { termsOf } from "../../src/model/rules/paired/estimate.ts";
import { CONFIDENCE } from "../../src/model/rules/paired/interval.ts";
import { conditionsOf } from "../../src/model/rules/paired/noise.ts";
import { combined, halfWidth } from "../../src/model/rules/paired/trimmed-mean.ts";
import { geometricMean } from "../../src/model/rules/statistics.ts";
import type { Round } from "../../src/model/schemas/paired.ts";
import { type Benchmark, type Ratio, ratioSchema } from "../ratio.ts";
import { prepareSides, quietly } from "./sides.ts";

const TARGET = "requests==2.34.2";
const LEAST_LAPS = 3;

interface ReleasePair {
  sides: readonly [string, string];
  seconds: number;
}

export const FOUR: readonly ReleasePair[] = [
  { sides: ["ty==1.0.0", "ty==1.5.0"], seconds: 50 },
  { sides: ["pyrefly==1.2.0", "pyrefly==1.5.3"], seconds: 60 },
  { sides: ["zuban==0.9.2", "zuban==0.11.1"], seconds: 50 },
  { sides: ["mypy==2.3.1", "mypy==2.5.0"], seconds: 140 },
];

export const PYRIGHTS: readonly ReleasePair[] = [
  { sides: ["pyright==1.1.411", "pyright==1.1.414"], seconds: 130 },
  { sides: ["basedpyright==1.40.0", "basedpyright==1.40.2"], seconds: 130 },
];

/** Both ways of comparing, lap by lap, so that they meet the same machine. */
interface Laps {
  /** The log ratio of each pair of hyperfine's runs, and the time inside all of them. */
  theirs: number[];
  theirSeconds: number;
  rounds: Round[];
  /** With the harness around the runs. */
  ourSeconds: number;
}

/** How much longer alternating hyperfine runs take to an interval of the same width, and whether both agree. */
export function speedup(contests: readonly ReleasePair[], atLeast?: number): Benchmark {
  return (context, _folder, scale, journal) =>
    quietly(context, async (session) => {
      const ratios: Ratio[] = [];
      const gains: number[] = [];
      for (const { sides, seconds } of contests) {
        const name = `${sides[1]} over ${sides[0]}`;
        const [gain, bias] = await journal(name, z.tuple([ratioSchema, ratioSchema]), async () =>
          figuresOf(name, await runLaps(session, await prepareSides(session, sides, TARGET), scale * seconds)),
        );
        gains.push(gain.measured / gain.base);
        ratios.push(gain, bias);
        const agreement = `ours ${bias.measured.toFixed(3)}, hyperfine's ${bias.base.toFixed(3)}`;
        context.stderr.write(`  ${sides.join(", ")}: ${gains.at(-1)?.toFixed(1)}×, ${agreement}\n`);
      }
      return [
        ...ratios,
        { what: "the gains' geometric mean", unit: "×", measured: geometricMean(gains), base: 1, atLeast },
      ];
    });
}

function runLaps(session: Session, [a, b]: [PreparedSide, PreparedSide], seconds: number): Promise<Laps> {
  const until = performance.now() + 1000 * seconds;
  const conditions = conditionsOf({ machineClass: b.run.machineClass, a: a.measured, b: b.measured });
  return inSandboxOf(session, a, (first) =>
    inSandboxOf(session, b, async (second) => {
      await rereadPrograms([first, second]);
      const laps: Laps = { theirs: [], theirSeconds: 0, rounds: [], ourSeconds: 0 };
      while (laps.theirs.length < LEAST_LAPS || performance.now() < until) {
        const forward = laps.theirs.length % 2 === 0;
        const [one, other] = [await clocked(session, forward ? a : b), await clocked(session, forward ? b : a)];
        laps.theirs.push((forward ? 1 : -1) * Math.log(other / one));
        laps.theirSeconds += one + other;

        const start = performance.now();
        const { rounds, failures } = await runRounds(
          { a: first, b: second },
          roundsAfter(laps.rounds, 2, 0, conditions),
        );
        if (failures.a || failures.b) throw new Fault(`A run failed: ${(failures.a ?? failures.b)?.failure?.reason}`);
        laps.ourSeconds += (performance.now() - start) / 1000;
        laps.rounds.push(...rounds);
      }
      return laps;
    }),
  );
}

/** One run under hyperfine, in a sandbox of its own, where there is no checker cache. */
async function clocked(session: Session, side: PreparedSide): Promise<number> {
  const { samples, failure } = await inSandboxOf(session, side, (prepared) => time(prepared, {}));
  if (failure || !samples[0]) throw new Fault(`A run failed: ${failure?.reason}`);
  return samples[0].seconds;
}

function inSandboxOf<T>(
  session: Session,
  side: PreparedSide,
  work: (prepared: PreparedSandbox) => Promise<T>,
): Promise<T> {
  return inSandboxes(session, [side], { name: side.run.label }, ([prepared]) => {
    if (!prepared) throw new Fault(`${side.run.label} is not installed.`);
    return work(prepared);
  });
}

/** A variance falls as one over the time spent, so their product says how long any width takes. */
function figuresOf(name: string, { theirs, theirSeconds, rounds, ourSeconds }: Laps): [Ratio, Ratio] {
  const terms = termsOf(rounds);
  if (!terms) throw new Fault(`${name} has too few rounds.`);
  const ours = combined(terms.whole, terms.weight, terms.turns);
  const count = theirs.length;
  const whole = { value: mean(theirs) ?? 0, variance: (variance(theirs) ?? 0) / count, degreesOfFreedom: count - 1 };
  const toOnePercent = (squaredError: number, seconds: number): number => (seconds * squaredError) / 0.01 ** 2;
  const slack = halfWidth(combined(ours, -1, whole), CONFIDENCE);
  return [
    {
      what: `${name}: time to an error of 1%, hyperfine over ours`,
      unit: "s",
      measured: toOnePercent(whole.variance, theirSeconds),
      base: toOnePercent(ours.variance, ourSeconds),
    },
    {
      what: `our ratio over that of ${count} pairs of hyperfine's runs`,
      unit: "×",
      measured: Math.exp(ours.value),
      base: Math.exp(whole.value),
      atLeast: Number(Math.exp(-slack).toFixed(3)),
      atMost: Number(Math.exp(slack).toFixed(3)),
    },
  ];
}
