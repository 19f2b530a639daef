// The waits of a row: without a cache, and with the one from before a change.

import { statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { greatest, sum } from "d3-array";
import { medianOrNull } from "../../src/model/rules/statistics.ts";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import { decodeText } from "../../src/model/schemas/text.ts";
import { formatSeconds } from "../../src/model/views/format.ts";
import { rowName } from "../../src/model/views/switching/wording.ts";
import { checkerNamed } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import { type Rounds, timeRounds } from "../measure/contenders.ts";
import { readFindings } from "../measure/findings.ts";
import { runUntimed } from "../measure/own-probe.ts";
import { inSandboxes } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import { runSideBySide } from "../measure/timing.ts";
import { contentsOf } from "../paired/git/checkout.ts";
import { type Blob, differenceOf } from "../paired/git/difference.ts";
import { type GitContext, readGit, revisionOf, topOf } from "../paired/git/repository.ts";
import { isSource } from "../plan/layout.ts";
import type { Cached, Examined } from "./examine.ts";

/** A row gets fewer once they have taken a second or, with a cache, half as long as a run without one. */
const RUNS = 3;
const CACHE_OFF =
  /--no-incremental|--cache-dir[= ]\/dev\/null|(cache_dir|MYPY_CACHE_DIR)":"\/dev\/null|"incremental":"?(false|no|off|0)/i;

const secondsOf = (samples: readonly RoundSample[]): number => sum(samples, ({ seconds }) => seconds);

const SHORT_COMMIT = 9;
const FUNCTION = "\n\ndef typeclock_removed(number: int) -> str:\n    return str(number)\n";

/** A change that a cache has not seen, as the texts of some files before it. A run after no change would flatter the cache. */
export interface Change {
  commit: string | null;
  before: Record<string, string>;
}

/** The checked files, and the paths that hold them. Both are from `folder`. */
type Checked = { folder: string; files: string[]; paths: string[] };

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
  function* rounds(): Rounds {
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
async function timeCached(session: Session, row: Examined, argv: string[], { before }: Change): Promise<Cached | null> {
  const [run, [cold]] = [{ ...row.run, command: { ...row.run.command, argv } }, row.samples];
  if (!cold) return null;
  return inSandboxes(session, [{ ...row, run }], { name: run.tool.id, runs: RUNS + 2 }, async ([prepared]) => {
    if (!prepared) return null;
    const { harness, checker, sandbox } = prepared;
    await harness.write(before);
    const { failure } = await runUntimed(prepared, argv);
    if (failure) return { ...failure, reason: `on the code before the change, it ${failure.reason}` };
    await harness.write(Object.fromEntries(Object.keys(before).map((name) => [name, null])));
    const saved = checker.caches.map((name) => `${sandbox.root}/tmp/${name}`);
    if ((await harness.outputOf(["cp", "-a", ...checker.caches, `${sandbox.root}/tmp`])) === null)
      return { outcome: "incomplete", reason: "left no cache" };

    const samples: RoundSample[] = [];
    while (samples.length < RUNS && secondsOf(samples) < cold.seconds / 2) {
      const { rounds } = await runSideBySide([prepared], [{ backward: false, turns: null }], "warm");
      for (const sample of rounds.flat()) {
        if ("failure" in sample) return sample.failure;
        samples.push(sample);
      }
      await harness.outputOf(["rm", "-rf", ...checker.caches]);
      await harness.outputOf(["cp", "-a", ...saved, "."]);
    }
    const reading = await readFindings(prepared);
    return "outcome" in reading ? reading : { ...reading, samples };
  });
}

/** Without a history, a function leaves the largest file. */
export async function latestChange(context: GitContext, checked: Checked): Promise<Change> {
  const committed = await sinceCommit(context, checked).catch((error: unknown) => {
    // A partial clone, or one without its submodules, cannot give an earlier commit.
    if (!(error instanceof UsageError)) throw error;
  });
  if (committed) return committed;
  const { folder, files } = checked;
  const name = greatest(files, (each) => (isSource(each) ? statSync(join(folder, each)).size : -1)) ?? "";
  return { commit: null, before: { [name]: decodeText(await readFile(join(folder, name))) + FUNCTION } };
}

/** What is not committed yet, or else the last commit that changed a checked file. */
async function sinceCommit(context: GitContext, { folder, paths, ...checked }: Checked): Promise<Change | undefined> {
  const found = await topOf(context, folder);
  if (!("top" in found)) return undefined;
  const patterns = paths.flatMap((path) => (isSource(path) ? path : [`${path}/*.py`, `${path}/*.pyi`]));
  const last = await readGit(context, folder, ["rev-list", "-1", "--first-parent", "HEAD", "--", ...patterns]);
  const nameOf = (path: string): string => relative(folder, join(found.top, path));
  const isChecked = new Set(checked.files);
  for (const name of ["HEAD", `${last.stdout.trim()}^`]) {
    const revision = await revisionOf(context, found.top, name);
    if (!revision) return undefined;
    const files = [...(await differenceOf(context, found.top, revision)).files].filter(([path]) => isSource(path));
    if (!files.some(([path]) => isChecked.has(nameOf(path)))) continue;
    const blobs = files.filter((file): file is [string, Blob] => file[1] !== null);
    const contents = await contentsOf(blobs, name, context);
    // A file that came since is empty, as the command may name it.
    const textOf = (content: unknown): string => (Buffer.isBuffer(content) ? decodeText(content) : "");
    const before = Object.fromEntries(files.map(([path]) => [nameOf(path), textOf(contents.get(path))]));
    return { commit: revision.commit.slice(0, SHORT_COMMIT), before };
  }
  return undefined;
}
