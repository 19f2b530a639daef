import { posix } from "node:path";
import { group } from "d3-array";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import type { CaseResult } from "../../src/model/schemas/conformance.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Command } from "../../src/model/schemas/plan.ts";
import { formatBytes } from "../../src/model/views/format.ts";
import type { Checker, Diagnostic } from "../catalog/checker.ts";
import { judge } from "../measure/judge.ts";
import type { RunLimits } from "../measure/prepared-sandbox.ts";
import { logOf, MAX_OUTPUT_BYTES } from "../measure/run-record.ts";
import { inSandbox } from "../measure/sandbox.ts";
import type { Image } from "../runners/runner.ts";
import { failed, verdictOf } from "./score.ts";
import type { Case, Files } from "./suite/suite.ts";

/** One tool, installed and ready for one suite. */
export interface InstalledChecker {
  checker: Checker;
  command: Command;
  image: Image;
  /** What every workspace holds. */
  files: Files;
  /** Without a time limit, it follows from the number of files. */
  limits: Partial<RunLimits>;
  /** Collects what the checker says about settings that it does not know. */
  complaints: Set<string>;
}

const BASE_SECONDS = 60;
const SECONDS_PER_FILE = 1;
/** A file that any checker must object to. Silence about it shows that its folder was not checked. */
const CANARY = 'print(typeclock_undefined)\ntypeclock_number: int = "text"\n';

/** Checks some cases together, in one run in a new sandbox. */
export async function checkBatch(installed: InstalledChecker, cases: readonly Case[]): Promise<CaseResult[] | Failure> {
  const folders = [...new Set([".", ...cases.flatMap(foldersOf)])];
  const canaries = folders.map((folder, index) => posix.join(folder, `typeclock_canary_${index}.py`));
  const files = Object.fromEntries([
    ...[installed.files, installed.command.files, ...cases.map((one) => one.files)].flatMap((texts) =>
      Object.entries(texts),
    ),
    ...canaries.map((path) => [path, CANARY] as const),
  ]);
  const { image, checker, command, limits } = installed;
  const usual = Math.min(BASE_SECONDS + SECONDS_PER_FILE * Object.keys(files).length, TIMEOUT_SECONDS);
  const { timeoutSeconds: limitSeconds = usual, maxMemoryBytes } = limits;
  const options = { id: "conformance", seconds: limitSeconds, files, caches: checker.caches, maxMemoryBytes };
  const diagnostics = await inSandbox(image, options, async ({ harness }) => {
    const [run] = (await harness.once(command, { limitSeconds, endBytes: MAX_OUTPUT_BYTES / 2 })).runs;
    const output = harness.scrub(logOf(run.output));
    const complaint = checker.unknownSetting?.exec(output)?.[0];
    if (complaint) installed.complaints.add(complaint);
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
