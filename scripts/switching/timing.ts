// The waits of a row: without a cache, and with the one from before a change.

import { sum } from "d3-array";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { type ContendersRound, timeRounds } from "../measure/contenders.ts";
import { type Reading, readFindings } from "../measure/findings.ts";
import { runUntimed } from "../measure/own-probe.ts";
import { prepareRun, quietExitsOf, sandboxOptionsOf } from "../measure/prepared-sandbox.ts";
import { runSideBySide } from "../measure/rounds.ts";
import { inSandbox } from "../measure/sandbox.ts";
import { retrying, type Session } from "../measure/session.ts";
import type { Change } from "./change.ts";
import type { Examined } from "./examine.ts";

/** A row gets fewer once they have taken a second or, with a cache, half as long as a run without one. */
const RUNS = 3;

const secondsOf = (samples: readonly RoundSample[]): number => sum(samples, ({ seconds }) => seconds);

/** `place` is the row's own, so that it shares no round with another. */
export async function timeCold(session: Session, row: Examined, place: number): Promise<void> {
  const { image, proof, evidence } = row;
  function* rounds(): Generator<ContendersRound> {
    while (row.image && row.samples.length < RUNS && secondsOf(row.samples) < 1)
      yield { number: place * RUNS + row.samples.length, kind: "whole", members: [row] };
  }
  const time = (): Promise<void> => timeRounds(session, [row], rounds);
  await time();
  if (!image || !proof.probe || row.proof.failure?.outcome !== "incomplete") return;
  // Its settings may hide the closing line. Then a run must end as the one did that listed its findings.
  Object.assign(row, { image, proof: { ...proof, probe: { ...proof.probe, quietExit: evidence.exitCode } } });
  await time();
}

/** Fills a cache on the code from before the change. Each run of `argv` then starts from a copy of it. */
export async function timeCached(
  session: Session,
  { run: row, image, limits, proof, samples: [cold] }: Examined,
  argv: string[],
  { before }: Change,
): Promise<({ samples: RoundSample[] } & Reading) | Failure | null> {
  if (!image || !cold) return null;
  const run = { ...row, command: { ...row.command, argv } };
  const options = sandboxOptionsOf(run, { ...limits, runs: RUNS + 2 });
  return retrying(session, run.tool.id, () =>
    inSandbox(image, options, async (started) => {
      const prepared = await prepareRun(started, run, limits.timeoutSeconds, quietExitsOf(proof.probe));
      const { harness, checker, limitSeconds, sandbox } = prepared;
      await harness.write(before);
      const { failure } = await runUntimed(prepared, run, argv, { limitSeconds });
      if (failure) return { ...failure, reason: `on the code before the change, it ${failure.reason}` };
      await harness.write(Object.fromEntries(Object.keys(before).map((name) => [name, null])));
      const saved = checker.caches.map((name) => `${sandbox.root}/tmp/${name}`);
      if ((await harness.outputOf(["cp", "-a", ...checker.caches, `${sandbox.root}/tmp`])) === null)
        return { outcome: "incomplete", reason: "left no cache" };

      const samples: RoundSample[] = [];
      while (samples.length < RUNS && secondsOf(samples) < cold.seconds / 2) {
        const { rounds, otherCores } = await runSideBySide([prepared], [{ backward: false, turns: null }], "warm");
        for (const sample of rounds.flat()) {
          if ("failure" in sample) return sample.failure;
          samples.push({ ...sample, otherCores });
        }
        await harness.outputOf(["rm", "-rf", ...checker.caches]);
        await harness.outputOf(["cp", "-a", ...saved, "."]);
      }
      const reading = await readFindings(prepared);
      return "outcome" in reading ? reading : { ...reading, samples };
    }),
  );
}
