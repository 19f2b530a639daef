import { namesVersion } from "../../src/model/rules/versions.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { checkerNamed } from "../catalog/index.ts";
import { type Image, OutOfMemory } from "../runners/runner.ts";
import { type Harness, OVERHEAD_SECONDS } from "./harness.ts";
import { type Installation, installationOf, installChecker } from "./install.ts";
import { judge, quoted } from "./judge.ts";
import { logOf, NO_RESULT, type SandboxResult } from "./run-record.ts";
import {
  type CheckerRun,
  inSandbox,
  type Proved,
  type SandboxOptions,
  type StartedSandbox,
  type Subject,
  sandboxOptionsOf,
} from "./sandbox.ts";
import { retrying, type Session } from "./session.ts";

const VERSION_LENGTH = 200;

/** What a measurement does in a sandbox. */
type SandboxWork = (started: StartedSandbox) => Promise<SandboxResult>;

type Attempt = SandboxOptions & { name: string; image: Image };

/**
 * Installs a checker, makes sure that it is the planned release, and has it pass `work`. Its failure is a result.
 * A cycle takes these steps apart, to build all its images first.
 */
export async function prepareChecker<Run extends CheckerRun | (Subject & { installation: Installation })>(
  session: Session,
  run: Run,
  work?: SandboxWork,
  runs?: number,
): Promise<Proved<Run> & ({ image: Image } | { image: null; proof: { failure: Failure } })> {
  const installation = "installation" in run ? run.installation : installationOf(run, session.context.cache);
  const [{ name }, image] = [installation, await installChecker(session, installation)];
  if ("failure" in image) {
    session.emit({ type: "finished", name, result: image });
    return { run, image: null, proof: image };
  }
  if (work) session.emit({ type: "status", text: `Probing ${name}` });
  const proof = await runInSandbox(session, { ...sandboxOptionsOf(run, runs), name, image }, proving(run, work));
  const { failure } = proof;
  session.emit({ type: "finished", name, result: proof });
  return failure ? { run, image: null, proof: { ...proof, failure } } : { run, image, proof };
}

/** Does the `work` once the checker is known to be the planned release. */
export function proving(run: Subject, work?: SandboxWork): SandboxWork {
  return async (started): Promise<SandboxResult> => {
    const asked = await askVersion(started.harness, run);
    if (asked.failure) return asked;
    await started.harness.checkStrayModules();
    const { probe, checkerSeconds, ...result } = (await work?.(started)) ?? NO_RESULT;
    const compiled = /\(compiled: (yes|no)\)/.exec(asked.log)?.[1];
    const version = asked.log.trim().slice(0, VERSION_LENGTH);
    const build = { version, ...(compiled && { compiled: compiled === "yes" }) };
    return { ...result, probe: probe && { ...probe, ...build }, checkerSeconds: asked.checkerSeconds + checkerSeconds };
  };
}

/** A sandbox that is lost is tried again, unless the checker ran it out of memory. */
export function runInSandbox(session: Session, where: Attempt, work: SandboxWork): Promise<SandboxResult> {
  const outOfMemory = (error: unknown): SandboxResult => {
    if (!(error instanceof OutOfMemory)) throw error;
    const failure: Failure = { outcome: "out-of-memory", reason: "ran its container out of memory" };
    return { ...NO_RESULT, failure, log: `${error.message} The checker's output was lost with it.\n` };
  };
  return retrying(session, where.name, () =>
    inSandbox(where.image, where, async (started) => {
      const result = await work(started).catch(outOfMemory);
      return { ...result, snapshot: started.snapshot };
    }),
  );
}

/** It fails unless `--version` names the planned release. A local build has no version to name. */
async function askVersion(harness: Harness, { tool, command }: Subject): Promise<SandboxResult> {
  const argv = [command.argv[0] ?? tool.name, "--version"];
  const [run] = (await harness.once({ ...command, argv }, { limitSeconds: OVERHEAD_SECONDS })).runs;
  const result = { ...NO_RESULT, log: harness.scrub(logOf(run.output)), checkerSeconds: run.seconds };
  if (run.killed?.cause === "memory") {
    // How long `--version` took says nothing about a check.
    return { ...result, failure: judge(checkerNamed(tool.name), { ...run, seconds: 0 }, harness.scrub) };
  }
  const [line = ""] = result.log.trim().split("\n");
  if (run.exitCode === 0 && (tool.version === null || namesVersion(line, tool.version))) return result;
  const reason = `--version does not say ${tool.version ?? "its version"}${quoted(line)}`;
  return { ...result, failure: { outcome: "install-failed", reason } };
}
