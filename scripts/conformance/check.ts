import { posix } from "node:path";
import { group } from "d3-array";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import type { CaseResult, ToolResult } from "../../src/model/schemas/conformance.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { formatBytes } from "../../src/model/views/format.ts";
import type { Checker, Diagnostic } from "../catalog/checker.ts";
import { judge } from "../measure/judge.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { logOf, MAX_OUTPUT_BYTES } from "../measure/run-record.ts";
import { inSandbox, sandboxOptionsOf } from "../measure/sandbox.ts";
import { type MeasuringOptions, retrying, runLimitsOf, type Session } from "../measure/session.ts";
import type { Image } from "../runners/runner.ts";
import type { PlannedTool } from "./plan.ts";
import { failed, verdictOf } from "./score.ts";
import { type Case, isRun, type Suite } from "./suite/suite.ts";

/** One tool on one suite. Without a time limit, that follows from the number of files. */
type Job = PlannedTool & Pick<MeasuringOptions, "timeout" | "maxMemory"> & { suite: Suite };

const BASE_SECONDS = 60;
const SECONDS_PER_FILE = 1;
/** A file that any checker must object to. Silence about it shows that its folder was not checked. */
const CANARY = 'print(typeclock_undefined)\ntypeclock_number: int = "text"\n';

/** Checks some cases in one run. */
type CheckBatch = (cases: Case[]) => Promise<CaseResult[] | Failure>;

const MARKDOWN_CASES_AT_ONCE = 200;

/** A tool's failure is a result. `position` is its place among the tools, such as "2/6". */
export async function checkTool(session: Session, job: Job, position: string): Promise<ToolResult> {
  const [{ tool, checker, command, suite }, { name }] = [job, job.installation];
  const [wanted, complaints] = [suite.cases.filter(isRun), new Set<string>()];
  const { image, proof } = await prepareChecker(session, { ...job, limits: runLimitsOf(job) });
  if (image) session.emit({ type: "started", name: `${name} on ${formatCount(wanted.length, "case")}`, position });
  const cases = image
    ? await checkInBatches(wanted, (batch) => retrying(session, name, () => check(job, image, batch, complaints)))
    : wanted.map((one) => failed(one, proof.failure));
  return {
    ...tool,
    tool: tool.id,
    command,
    counted: checker.conformance.counted,
    unknownSettings: [...complaints],
    failure: cases.every(({ failure }) => failure !== null) ? (cases[0]?.failure ?? null) : null,
    passed: cases.filter(({ passed }) => passed).length,
    total: cases.length,
    cases,
  };
}

/** Checks some cases in one run in a new sandbox. What the checker says of unknown settings goes into `complaints`. */
async function check(job: Job, image: Image, cases: Case[], complaints: Set<string>): Promise<CaseResult[] | Failure> {
  const { checker, command, suite } = job;
  const folders = [...new Set([".", ...cases.flatMap(foldersOf)])];
  const canaries = folders.map((folder, index) => posix.join(folder, `typeclock_canary_${index}.py`));
  const texts = [suite, command, ...cases].flatMap(({ files }) => Object.entries(files));
  const files = Object.fromEntries([...texts, ...canaries.map((path) => [path, CANARY] as const)]);
  const usual = Math.min(BASE_SECONDS + SECONDS_PER_FILE * Object.keys(files).length, TIMEOUT_SECONDS);
  const limitSeconds = job.timeout ?? usual;
  const options = { ...sandboxOptionsOf({ ...job, limits: runLimitsOf({ ...job, timeout: limitSeconds }) }), files };
  const diagnostics = await inSandbox(image, options, async ({ harness }) => {
    const [run] = (await harness.once(command, { limitSeconds, endBytes: MAX_OUTPUT_BYTES / 2 })).runs;
    const output = harness.scrub(logOf(run.output));
    const complaint = checker.unknownSetting?.exec(output)?.[0];
    if (complaint) complaints.add(complaint);
    const rules = { closingLine: checker.conformance.closingLine ?? /^/, refusals: checker.refusals };
    if (run.output.cutBytes > 0 && !run.killed) return incomplete(`printed more than ${formatBytes(MAX_OUTPUT_BYTES)}`);
    return judge(rules, run, harness.scrub) ?? diagnosticsIn(output, checker);
  });
  if (!Array.isArray(diagnostics)) return diagnostics;

  const byFile = group(diagnostics, ({ file }) => posix.normalize(file));
  const unchecked = canaries.filter((path) => !byFile.has(path)).map((path) => posix.dirname(path));
  if (unchecked.includes(".")) return incomplete("checked nothing: it missed a planted error");
  return cases.map((one) => {
    const folder = foldersOf(one).find((candidate) => unchecked.includes(candidate));
    if (folder === undefined) return verdictOf(one, byFile, checker.conformance.upstream);
    return failed(one, incomplete(`did not check ${folder}/: it missed a planted error`));
  });
}

function foldersOf({ expectations }: Case): string[] {
  return [...expectations.keys()].map((path) => posix.dirname(path));
}

function diagnosticsIn(output: string, { conformance }: Checker): Diagnostic[] | Failure {
  try {
    return conformance.read(output);
  } catch {
    return incomplete("its report could not be read");
  }
}

function incomplete(reason: string): Failure {
  return { outcome: "incomplete", reason };
}

/**
 * Checks every case in as few runs as keep them apart, and returns the results in the cases' order. One Markdown case
 * may stop a checker, as a syntax error stops mypy, so a failed run of them is halved until it is found.
 */
export async function checkInBatches(cases: readonly Case[], checkBatch: CheckBatch): Promise<CaseResult[]> {
  const results = new Map<string, CaseResult>();
  const waiting = batchesOf(cases);
  let hasWorked = false;
  for (let batch = waiting.shift(); batch; batch = waiting.shift()) {
    const outcome = await checkBatch(batch);
    if (Array.isArray(outcome)) {
      hasWorked = true;
      for (const result of outcome) results.set(result.name, result);
      continue;
    }
    // Halving a hang would wait out the limit again at every step.
    const isDivisible = batch.length > 1 && batch.every(hasOwnFiles) && outcome.outcome !== "timed-out";
    if (!hasWorked && (isDivisible || waiting.length > 0)) {
      // A tool that fails without any case would fail every other run too.
      if (!Array.isArray(await checkBatch([]))) return cases.map((one) => failed(one, outcome));
      hasWorked = true;
    }
    const middle = Math.ceil(batch.length / 2);
    if (isDivisible) waiting.unshift(batch.slice(0, middle), batch.slice(middle));
    else for (const one of batch) results.set(one.description.name, failed(one, outcome));
  }
  return cases.flatMap(({ description }) => results.get(description.name) ?? []);
}

function batchesOf(cases: readonly Case[]): Case[][] {
  const batches = [cases.filter((one) => !hasOwnFiles(one))];
  const shareable = cases.filter((one) => hasOwnFiles(one) && !one.isolated);
  while (shareable.length > 0) batches.push(shareable.splice(0, MARKDOWN_CASES_AT_ONCE));
  const alone = cases.filter(({ isolated }) => isolated).map((one) => [one]);
  return [...batches, ...alone].filter(({ length }) => length > 0);
}

function hasOwnFiles({ files }: Case): boolean {
  return Object.keys(files).length > 0;
}
