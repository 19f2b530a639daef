// The waits of a row: without a cache, and with the one from before a change.

import { sum } from "d3-array";
import { medianOrNull } from "../../src/model/rules/statistics.ts";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import { formatSeconds } from "../../src/model/views/format.ts";
import { rowName } from "../../src/model/views/switching/wording.ts";
import { checkerNamed } from "../catalog/index.ts";
import { type ContendersRound, timeRounds } from "../measure/contenders.ts";
import { readFindings } from "../measure/findings.ts";
import { runUntimed } from "../measure/own-probe.ts";
import { prepareRun, quietExitsOf, sandboxOptionsOf } from "../measure/prepared-sandbox.ts";
import { runSideBySide } from "../measure/rounds.ts";
import { inSandbox } from "../measure/sandbox.ts";
import { retrying, type Session } from "../measure/session.ts";
import type { Change } from "./change.ts";
import type { Examined } from "./examine.ts";

/** A row gets fewer once they have taken a second or, with a cache, half as long as a run without one. */
const RUNS = 3;
const CACHE_OFF =
  /--no-incremental|--cache-dir[= ]\/dev\/null|(cache_dir|MYPY_CACHE_DIR)":"\/dev\/null|"incremental":"?(false|no|off|0)/i;

const secondsOf = (samples: readonly RoundSample[]): number => sum(samples, ({ seconds }) => seconds);

/** One row at a time. `settings` are mypy's. */
export async function timeRows(
  session: Session,
  rows: Examined[],
  change: Change | null,
  settings?: object,
): Promise<void> {
  for (const [index, row] of rows.entries()) {
    const { tool, variant, command } = row.run;
    const name = rowName({ ...tool, variant });
    session.emit({ type: "started", name: `Timing ${name}`, position: `${index + 1}/${rows.length}` });
    await timeCold(session, row, index);
    const seconds = medianOrNull(row.samples.map((sample) => sample.seconds));
    if (seconds) session.emit({ type: "note", text: `${name} took ${formatSeconds(seconds)}.` });
    const { caching } = checkerNamed(tool.name).switching;
    if (!caching || !change) continue;
    const isOff = CACHE_OFF.test(JSON.stringify([command.argv.join(" "), command.env, settings]));
    const argv = [...command.argv, ...(isOff ? caching : [])];
    const result = await timeCached(session, row, argv, change);
    if (result) row.cached = { argv, result };
  }
}

/** `place` is the row's own, so that it shares no round with another. */
async function timeCold(session: Session, row: Examined, place: number): Promise<void> {
  const { image, proof, exitCode } = row;
  function* rounds(): Generator<ContendersRound> {
    while (row.image && row.samples.length < RUNS && secondsOf(row.samples) < 1)
      yield { number: place * RUNS + row.samples.length, kind: "whole", members: [row] };
  }
  const time = (): Promise<void> => timeRounds(session, [row], rounds);
  await time();
  if (!image || !proof.probe || row.proof.failure?.outcome !== "incomplete") return;
  // Its settings may hide the closing line. Then a run must end as the one did that listed its findings.
  Object.assign(row, { image, proof: { ...proof, probe: { ...proof.probe, quietExit: exitCode } } });
  await time();
}

/** Fills a cache on the code from before the change. Each run of `argv` then starts from a copy of it. */
async function timeCached(
  session: Session,
  { run: row, image, limits, proof, samples: [cold] }: Examined,
  argv: string[],
  { before }: Change,
): Promise<NonNullable<Examined["cached"]>["result"] | null> {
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
