import { posix } from "node:path";
import { uncountedNotes } from "../../src/model/views/checked/settings.ts";
import { checkerNamed } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import { checkedBy } from "../plan/command.ts";
import { covers } from "../plan/layout.ts";
import type { Planted } from "./harness.ts";
import { OWN_IMPORT_PATTERNS, plantLinks, readOwnImports } from "./own-imports.ts";
import { runOwnProbe } from "./own-probe.ts";
import type { CheckerRun } from "./prepared-sandbox.ts";
import { PROBE_FILES, probePatterns, readProbe } from "./read-probe.ts";
import type { SandboxResult } from "./result.ts";
import type { StartedSandbox } from "./sandbox.ts";
import { judgeRuns } from "./timing.ts";

/**
 * Runs the command on a copy of the target with errors planted in it. The sandbox is of no use for timing afterwards.
 * A `warm` checker must report them in a second run, from the cache that the first one left. `edit` changes the code first.
 */
export async function runProbe(
  started: StartedSandbox,
  run: CheckerRun,
  limitSeconds: number,
  { warm = false, edit }: { warm?: boolean; edit?: () => Promise<unknown> } = {},
): Promise<SandboxResult> {
  const { harness } = started;
  if (run.config === "own") await harness.restoreProject(run.target);
  await edit?.();
  if (run.config === "own") return runOwnProbe(started, run, limitSeconds, warm);
  const checker = checkerNamed(run.tool.name);
  const { planted, links, argv } = await plantErrors(started, run);
  const find = [...OWN_IMPORT_PATTERNS, ...probePatterns(checker)];
  const first = warm
    ? judgeRuns(checker, await harness.once({ ...run.command, argv }, { limitSeconds }), harness)
    : null;
  if (first?.failure) return first;
  const reply = await harness.once({ ...run.command, argv }, { limitSeconds, find });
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
  started: StartedSandbox,
  { tool, target, command }: CheckerRun,
): Promise<{ planted: Planted; links: number[][]; argv: string[] }> {
  const checker = checkerNamed(tool.name);
  const { paths, roots, notebooks } = checkedBy(checker, tool.version, target);
  const planted = await started.harness.plant(PROBE_FILES, paths, notebooks && checker.readsNotebooks(tool.version));
  if (planted.files === 0) {
    const reasons = uncountedNotes(planted.uncounted, target.python).join(" ");
    throw new UsageError(`${target.label} has no file that can prove a checker's work. ${reasons} Choose other code.`);
  }
  const links = await plantLinks(started, roots);

  const isChecked = covers(paths);
  const unnamed = Object.keys(PROBE_FILES)
    .map((name) => posix.join(planted.folder, name))
    .filter((name) => !isChecked(name));
  const argv = [...command.argv];
  argv.splice(argv.lastIndexOf(paths.at(-1) ?? "") + 1, 0, ...unnamed);
  return { planted, links, argv };
}
