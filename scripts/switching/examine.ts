// All that is learnt of a row before it is timed, in one sandbox.

import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { type Findings, type SourcedFinding, setApartVarying } from "../../src/model/rules/findings.ts";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Check } from "../../src/model/schemas/switching.ts";
import { withPrinting } from "../catalog/arguments.ts";
import type { Contender } from "../measure/contenders.ts";
import { findingsIn, lookUp, readFindings, reportingArgv } from "../measure/findings.ts";
import { runPlanted, runUntimed } from "../measure/own-probe.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { MAX_OUTPUT_BYTES, NO_RESULT, type SandboxResult } from "../measure/run-record.ts";
import { type PreparedSandbox, prepareRun, type StartedSandbox } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import { isSource } from "../plan/layout.ts";
import { type Baseline, firstTry, type TodaysFiles, tryBaseline } from "./first-try.ts";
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

export type Cached = { samples: RoundSample[]; findings: SourcedFinding[] } | Failure;

export interface Examined extends Contender, Evidence {
  run: PlannedRow;
  /** Its runs with a cache, once they are timed, and their command. */
  cached?: { argv: string[]; result: Cached };
}

/**
 * Each has its mistake on the line that ends in `!`, where a checker has nothing else to say. `$name` is a name of that file
 * alone, as a star import would bring another file's. `B.` and `T.` are builtins and typing, whatever the module defines.
 */
const MISTAKES: Readonly<Record<Check, string>> = {
  "wrong-return": "def $text(x: B.int) -> B.str:\n    return x!",
  "wrong-argument": "def $call() -> B.str:\n    return $text('')!",
  "missing-attribute": "def $attribute(x: B.int) -> B.object:\n    return x.absent!",
  "unchecked-none": "def $none(x: T.Optional[B.str]) -> B.str:\n    return x.upper()!",
  "missing-return": "def $end(x: B.bool) -> B.int:!\n    if x:\n        return 1",
  "wrong-override":
    "class $base:\n    def m(self) -> B.int:\n        return 1\nclass $sub($base):\n    def m(self) -> B.str:!\n        return ''",
  "unannotated-body": "def $body():\n    B.print(B.len(1))!",
  "missing-annotation": "def $loose(x):!\n    B.print(x)",
  "untyped-call": "def $caller() -> None:\n    $loose(1)!",
  "missing-type-argument": "def $bare(x: B.list) -> None:!\n    B.print(x)",
  "returned-any": "def $any(x: T.Any) -> B.int:\n    return x!",
  "implicit-optional": "def $default(x: B.int = None) -> None:!\n    B.print(x)",
  "possibly-undefined": "def $maybe(x: B.bool) -> None:\n    if x:\n        y = 1\n    B.print(y)!",
  "impossible-comparison": "def $equal(x: B.int, y: B.str) -> B.bool:\n    return x == y!",
  "unreachable-code": "def $dead() -> None:\n    return\n    B.print()!",
  "redundant-cast": "def $cast(x: B.int) -> B.int:\n    return T.cast(B.int, x)!",
  "unused-ignore": "def $fine() -> B.int:\n    return 1  # type: ignore!",
};

/** For Python's `format`. Every line holds `typeclock_`, by which the harness knows it for a planted one. */
const PLANTED_CODE: string = Object.entries({ "": "import builtins as $B, typing as $T", ...MISTAKES })
  .flatMap(([check, code]) =>
    code
      .split("\n")
      .map((line) => `${line.replace(/!$/, "")}  # typeclock_${line.endsWith("!") ? `check ${check}` : ""}\n`),
  )
  .join("")
  .replace(/\$(\w+)|\b([BT])(?=\.)/g, "typeclock_$1$2_{n}");

/** Today's `files` are not known yet when its own check is examined. */
export async function examine(session: Session, row: PlannedRow, files?: TodaysFiles): Promise<Examined> {
  const evidence: Evidence = { findings: [], varying: [], exitCode: 0, planted: [], names: [], listed: [] };
  let run = row;
  const work = async (started: StartedSandbox): Promise<SandboxResult> => {
    const prepared = await prepareRun(started, row);
    if (files) run = await firstTry(prepared, row, files);
    return gather({ ...prepared, run }, evidence, !files);
  };
  const proved = await prepareChecker(session, row, work, MOST_RUNS);
  return { ...proved, run, samples: [], turns: [], ...evidence };
}

async function gather(prepared: PreparedSandbox, evidence: Evidence, isToday: boolean): Promise<SandboxResult> {
  const { harness, checker } = prepared;
  const first = await readFindings(prepared);
  if ("outcome" in first) return { ...NO_RESULT, failure: first };
  // From its cache, a checker would only repeat itself.
  await harness.outputOf(["rm", "-rf", ...checker.caches]);
  const second = await readFindings(prepared);
  if ("outcome" in second) return { ...NO_RESULT, failure: second };
  Object.assign(evidence, setApartVarying(first.findings, second.findings), { exitCode: first.exitCode });
  if (!isToday && first.findings.length > 0) evidence.baseline = await tryBaseline(prepared);

  const options = { endBytes: MAX_OUTPUT_BYTES / 2, extra: PLANTED_CODE };
  const { record, names, found: _, ...probed } = await runPlanted(prepared, reportingArgv(prepared), options);
  if (probed.failure) return probed;
  const planted = await findingsIn(prepared, record, true);
  if ("outcome" in planted) return { ...probed, failure: planted };
  Object.assign(evidence, { planted: planted.findings, names, listed: isToday ? await listFiles(prepared) : [] });
  return { ...probed, log: "" };
}

/** The proof finds only the files in which a checker reports. Its settings may silence others. */
async function listFiles(prepared: PreparedSandbox): Promise<string[]> {
  const { checker, run } = prepared;
  const { listing } = checker.switching;
  if (!listing) return [];
  const argv = withPrinting(checker, run.command.argv, listing.options);
  const [names = []] = (await runUntimed(prepared, argv, { find: [listing.file.source] })).found;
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

/** The files in which a kind of mistake was reported. */
export function filesCaught(findings: readonly SourcedFinding[], check: Check): Set<string> {
  const mark = `# typeclock_check ${check}`;
  // That rule objects to any bare ignore comment, used or not.
  const own = findings.filter(({ rule, source }) => rule !== "ignore-without-code" && source.endsWith(mark));
  return new Set(own.map(({ file }) => file));
}
