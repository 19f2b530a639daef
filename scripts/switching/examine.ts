// All that is learnt of a row before it is timed, in one sandbox.

import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { type Findings, onOtherLines, type SourcedFinding, setApartVarying } from "../../src/model/rules/findings.ts";
import type { Finding } from "../../src/model/schemas/findings.ts";
import type { MeasuredCandidate } from "../../src/model/schemas/switching.ts";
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
import { isNotebook, isSource } from "../plan/layout.ts";
import type { TodaysFiles } from "./files.ts";
import { type FirstTry, firstTry, tryBaseline } from "./first-try.ts";
import { type FilesByCheck, filesByCheck, PLANTED_CODE } from "./mistakes.ts";
import type { PlannedRow } from "./plan.ts";

const MOST_RUNS = 6;

export interface Evidence extends FirstTry, Findings, Pick<MeasuredCandidate, "baseline"> {
  exitCode: number;
  baselineText?: string | null;
  /** The files in which it caught each kind of planted mistake, and those in which it made that an error. */
  caught: FilesByCheck;
  errors: FilesByCheck;
  /** Its findings on the project's own lines, without the ignore comments. */
  unignored: SourcedFinding[];
  /** All the project's Python files and, for today's check, those of them that it reads as its own. */
  names: string[];
  listed: string[];
}

export type Examined = Contender & { run: PlannedRow; evidence: Evidence };

/** Today's `files` are not known yet when its own check is examined. */
export async function examine(
  session: Session,
  row: PlannedRow,
  limits: Contender["limits"],
  files?: TodaysFiles,
): Promise<Examined> {
  const evidence: Evidence = {
    ...{ command: row.command, droppedOptions: [], findings: [], varying: [], exitCode: 0 },
    ...{ caught: new Map(), errors: new Map(), unignored: [], names: [], listed: [] },
  };
  const { image, ...proof } = await prepareChecker(session, installationOf(row, limits.id, session.context.cache), {
    ...row,
    sandbox: sandboxOptionsOf(row, { ...limits, runs: MOST_RUNS }),
    async work(started): Promise<SandboxResult> {
      const prepared = await prepareRun(started, row, limits.timeoutSeconds);
      Object.assign(evidence, await firstTry(prepared, row, files));
      return gather({ ...prepared, run: { ...row, command: evidence.command } }, evidence, files === undefined);
    },
  });
  return { run: { ...row, command: evidence.command }, limits, image, proof, samples: [], turns: [], evidence };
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
  if (!isToday && first.findings.length > 0) Object.assign(evidence, await tryBaseline(prepared));

  const options = { limitSeconds, endBytes: MAX_OUTPUT_BYTES / 2, extra: PLANTED_CODE };
  const { record, names, found: _, ...probed } = await runPlanted(prepared, run, reportingArgv(run), options);
  if (probed.failure) return probed;
  const planted = await findingsIn(prepared, record, true);
  if ("outcome" in planted) return { ...probed, failure: planted };
  const unignored = planted.findings.filter(({ file, line }) => line > 0 && !isNotebook(file));
  const listed = isToday ? await listFiles(prepared) : [];
  const errors = filesByCheck(planted.findings.filter(({ isWarning }) => !isWarning));
  Object.assign(evidence, { caught: filesByCheck(planted.findings), errors, unignored, names, listed });
  return { ...probed, log: "" };
}

/** The proof finds only the files in which a checker reports. Its settings may silence others. */
async function listFiles(prepared: PreparedSandbox): Promise<string[]> {
  const { checker, run, limitSeconds } = prepared;
  const { listing } = checker.switching;
  if (!listing) return [];
  const argv = withPrinting(checker, run.command.argv, listing.options);
  const [names = []] = (await runUntimed(prepared, run, argv, { limitSeconds, find: [listing.file.source] })).found;
  const files = await lookUp(
    prepared,
    names.map((name) => [name.startsWith("file:") ? fileURLToPath(name) : name, []]),
  );
  return files.flatMap(({ file }) => file ?? []);
}

/** What today's check reports only once the ignore comments are gone. Planting may also upset its baseline. */
export function ignoredBy({ unignored, findings, varying }: Evidence): Finding[] {
  return onOtherLines(unignored, [...findings, ...varying]).filter(({ hasIgnore }) => hasIgnore);
}

/** A file in which nothing could be planted, such as one beside its stub, is today's if it lies among the others. */
export function filesOf({ proof, evidence: { names, listed, findings } }: Examined): Omit<TodaysFiles, "named"> {
  const folders = new Set(names.map(dirname));
  const read = [...(proof.checkedFiles ?? []), ...listed, ...findings.map(({ file }) => file)];
  const own = new Set(read.filter((file) => folders.has(dirname(file)) && (isSource(file) || names.includes(file))));
  return { own: [...own], others: names.filter((name) => !own.has(name)) };
}
