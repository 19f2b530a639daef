// All that is learnt of a row before it is timed, in one sandbox.

import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { type Findings, type SourcedFinding, setApartVarying } from "../../src/model/rules/findings.ts";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { withPrinting } from "../catalog/arguments.ts";
import type { Contender } from "../measure/contenders.ts";
import { findingsIn, lookUp, readFindings, reportingArgv } from "../measure/findings.ts";
import { installationOf } from "../measure/install.ts";
import { runPlanted, runUntimed } from "../measure/own-probe.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { type PreparedSandbox, prepareRun, sandboxOptionsOf } from "../measure/prepared-sandbox.ts";
import { NO_RESULT, type SandboxResult } from "../measure/result.ts";
import { MAX_OUTPUT_BYTES } from "../measure/run-record.ts";
import type { Session } from "../measure/session.ts";
import { isSource } from "../plan/layout.ts";
import { type Baseline, firstTry, type TodaysFiles, tryBaseline } from "./first-try.ts";
import { PLANTED_CODE } from "./mistakes.ts";
import type { PlannedRow } from "./plan.ts";

const MOST_RUNS = 6;

interface Evidence extends Findings {
  exitCode: number;
  baseline?: Baseline;
  /** Its findings with the mistakes planted, and without the ignore comments. */
  planted: SourcedFinding[];
  /** All the project's Python files and, for today's check, those of them that it reads as its own. */
  names: string[];
  listed: string[];
}

export interface Examined extends Contender, Evidence {
  run: PlannedRow;
  /** Its runs with a cache, once they are timed, and their command. */
  cached?: { argv: string[]; result: { samples: RoundSample[]; findings: SourcedFinding[] } | Failure };
}

/** Today's `files` are not known yet when its own check is examined. */
export async function examine(
  session: Session,
  row: PlannedRow,
  limits: Contender["limits"],
  files?: TodaysFiles,
): Promise<Examined> {
  const evidence: Evidence = { findings: [], varying: [], exitCode: 0, planted: [], names: [], listed: [] };
  let run = row;
  const { image, ...proof } = await prepareChecker(session, installationOf(row, limits.id, session.context.cache), {
    ...row,
    sandbox: sandboxOptionsOf(row, { ...limits, runs: MOST_RUNS }),
    async work(started): Promise<SandboxResult> {
      const prepared = await prepareRun(started, row, limits.timeoutSeconds);
      if (files) run = await firstTry(prepared, row, files);
      return gather({ ...prepared, run }, evidence, !files);
    },
  });
  return { run, limits, image, proof, samples: [], turns: [], ...evidence };
}

async function gather(prepared: PreparedSandbox, evidence: Evidence, isToday: boolean): Promise<SandboxResult> {
  const { harness, checker, run, limitSeconds } = prepared;
  const first = await readFindings(prepared);
  if ("outcome" in first) return { ...NO_RESULT, failure: first };
  // From its cache, a checker would only repeat itself.
  await harness.outputOf(["rm", "-rf", ...checker.caches]);
  const second = await readFindings(prepared);
  if ("outcome" in second) return { ...NO_RESULT, failure: second };
  Object.assign(evidence, setApartVarying(first.findings, second.findings), { exitCode: first.exitCode });
  if (!isToday && first.findings.length > 0) evidence.baseline = await tryBaseline(prepared);

  const options = { limitSeconds, endBytes: MAX_OUTPUT_BYTES / 2, extra: PLANTED_CODE };
  const { record, names, found: _, ...probed } = await runPlanted(prepared, run, reportingArgv(run), options);
  if (probed.failure) return probed;
  const planted = await findingsIn(prepared, record, true);
  if ("outcome" in planted) return { ...probed, failure: planted };
  Object.assign(evidence, { planted: planted.findings, names, listed: isToday ? await listFiles(prepared) : [] });
  return { ...probed, log: "" };
}

/** The proof finds only the files in which a checker reports. Its settings may silence others. */
async function listFiles(prepared: PreparedSandbox): Promise<string[]> {
  const { checker, run, limitSeconds } = prepared;
  const { listing } = checker.switching;
  if (!listing) return [];
  const argv = withPrinting(checker, run.command.argv, listing.options);
  const [names = []] = (await runUntimed(prepared, run, argv, { limitSeconds, find: [listing.file.source] })).found;
  const places = names.map((name): [string, number[]] => [name.startsWith("file:") ? fileURLToPath(name) : name, []]);
  return (await lookUp(prepared, places)).flatMap(({ file }) => file ?? []);
}

/** A file in which nothing could be planted, such as one beside its stub, is today's if it lies among the others. */
export function filesOf({ proof, names, listed, findings }: Examined): Omit<TodaysFiles, "named"> {
  const folders = new Set(names.map(dirname));
  const read = [...(proof.checkedFiles ?? []), ...listed, ...findings.map(({ file }) => file)];
  const own = new Set(read.filter((file) => folders.has(dirname(file)) && (isSource(file) || names.includes(file))));
  return { own: [...own], others: names.filter((name) => !own.has(name)) };
}
