import { posix } from "node:path";
import { MIN_COVERAGE } from "../../src/model/rules/methodology.ts";
import type { Config } from "../../src/model/schemas/axes.ts";
import type { Probe } from "../../src/model/schemas/manifest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { uncountedNotes } from "../../src/model/views/checked/settings.ts";
import type { Checker } from "../catalog/checker.ts";
import { UsageError } from "../errors.ts";
import { checkedBy } from "../plan/command.ts";
import { covers } from "../plan/layout.ts";
import type { Planted } from "./harness.ts";
import { quoted } from "./judge.ts";
import { OWN_IMPORT_PATTERNS, plantLinks, readOwnImports } from "./own-imports.ts";
import { runOwnProbe } from "./own-probe.ts";
import type { SandboxResult } from "./run-record.ts";
import { type CheckerRun, type PreparedSandbox, prepareRun, type StartedSandbox } from "./sandbox.ts";
import { judgeRuns } from "./timing.ts";

/** Files that join the copy with the planted errors. The first must draw no diagnostic, and the second one under strict. */
const PROBE_FILES: Readonly<Record<string, string>> = {
  "typeclock_sight.py": "from typeclock_dependency import answer\n\n\ndef doubled() -> int:\n    return answer() * 2\n",
  "typeclock_strict.py": "def f(x: list) -> None: ...\n",
};

// A planted name counts only in quotes or backticks, because snippets echo the source around a diagnostic.
const QUOTE = "[\"'`]";

/**
 * Runs the command on a copy of the target with errors planted in it. The sandbox is of no use for timing afterwards.
 * A `warm` checker must report them in a second run, from the cache that the first one left. `edit` changes the code first.
 */
export async function runProbe(
  started: StartedSandbox,
  run: CheckerRun,
  { warm = false, edit }: { warm?: boolean; edit?: () => Promise<unknown> } = {},
): Promise<SandboxResult> {
  const prepared = await prepareRun(started, run);
  await edit?.();
  if (run.config === "own") return runOwnProbe(prepared, warm);
  const { harness, checker, limitSeconds } = prepared;
  const { planted, links, argv } = await plantErrors(prepared);
  const find = [...OWN_IMPORT_PATTERNS, ...probePatterns(checker)];
  const invocation = { ...run.command, argv };
  const first = warm ? judgeRuns(checker, await harness.once(invocation, { limitSeconds }), harness) : null;
  if (first?.failure) return first;
  const reply = await harness.once(invocation, { limitSeconds, find });
  const result = judgeRuns(checker, reply, harness);
  if (result.failure) return result;

  const [far = [], near = [], ...found] = reply.found.map((matches) => matches.map(harness.scrub));
  const read = readProbe(found, planted.files, run.config, planted.stubs);
  // Stubs may import one another, but have no bodies in which to ask.
  const ownImports = links.length === 0 && planted.stubs > 0 ? undefined : readOwnImports(links, [far, near]);
  const uncounted = planted.uncounted.length > 0 ? planted.uncounted : undefined;
  const selection = run.target.notebooks ? planted.selection : undefined;
  return { ...result, ...read, probe: { ...read.probe, uncounted, ownImports, selection } };
}

/** Plants the probe's errors and files, and returns the command that reaches them all. */
async function plantErrors(
  prepared: PreparedSandbox,
): Promise<{ planted: Planted; links: number[][]; argv: string[] }> {
  const [{ harness, checker }, { tool, target, command }] = [prepared, prepared.run];
  const { paths, roots, notebooks } = checkedBy(checker, tool.version, target);
  const planted = await harness.plant(PROBE_FILES, paths, notebooks && checker.readsNotebooks(tool.version));
  if (planted.files === 0) {
    const reasons = uncountedNotes(planted.uncounted, target.python).join(" ");
    throw new UsageError(`${target.label} has no file that can prove a checker's work. ${reasons} Choose other code.`);
  }
  const links = await plantLinks(prepared, roots);

  const isChecked = covers(paths);
  const unnamed = Object.keys(PROBE_FILES)
    .map((name) => posix.join(planted.folder, name))
    .filter((name) => !isChecked(name));
  const argv = [...command.argv];
  argv.splice(argv.lastIndexOf(paths.at(-1) ?? "") + 1, 0, ...unnamed);
  return { planted, links, argv };
}

/** What to look for in the output, in the order in which `readProbe` takes the matches. */
function probePatterns({ strictDiagnostic, unknownSetting }: Checker): string[] {
  return [
    `${QUOTE}typeclock_(?:missing|undefined)_(\\d+)${QUOTE}`,
    `${QUOTE}typeclock_loose_(\\d+)${QUOTE}`,
    `typeclock_sight\\.py|${QUOTE}typeclock_dependency${QUOTE}`,
    `typeclock_strict\\.py${strictDiagnostic?.source ?? ""}`,
    ...(unknownSetting ? [unknownSetting.source] : []),
  ];
}

/** The last `stubs` of the files with planted errors are stubs, which have no bodies to skip. */
export function readProbe(
  found: readonly string[][],
  files: number,
  config: Config,
  stubs: number = 0,
): { probe: Probe; failure: Failure | null } {
  const [checked = [], loose = [], unresolved = [], flagged = [], unknown = []] = found;
  const count = (numbers: string[]): number => numbers.filter((number) => Number(number) < files).length;
  const sources = checked.filter((number) => Number(number) < files - stubs).length;
  const probe: Probe = {
    files,
    checked: count(checked),
    unannotatedBodies: stubs === files || (count(loose) > 0 && count(loose) >= MIN_COVERAGE * sources),
    dependencies: unresolved.length === 0,
    strict: config === "strict" ? flagged.length > 0 && unknown.length === 0 : null,
  };
  const reason = whyUnproven(probe, unknown[0]);
  return { probe, failure: reason ? { outcome: "incomplete", reason } : null };
}

function whyUnproven({ files, checked, dependencies, strict }: Probe, unknownSetting?: string): string | undefined {
  if (checked / files < MIN_COVERAGE) return `checked only ${checked} of ${files} files`;
  if (!dependencies) return "could not see the installed dependencies";
  if (strict === false) return `strict was not in force${quoted(unknownSetting ?? "a bare `list` was not flagged")}`;
  return undefined;
}
