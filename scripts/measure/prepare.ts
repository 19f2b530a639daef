import { namesVersion } from "../../src/model/rules/versions.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import type { Tool } from "../../src/model/schemas/plan.ts";
import { checkerNamed } from "../catalog/index.ts";
import { type Image, OutOfMemory } from "../runners/runner.ts";
import { type Harness, type Invocation, OVERHEAD_SECONDS } from "./harness.ts";
import { type Installation, installChecker } from "./install.ts";
import { judge, quoted } from "./judge.ts";
import { NO_RESULT, type SandboxResult } from "./result.ts";
import { logOf } from "./run-record.ts";
import { inSandbox, type SandboxOptions, type StartedSandbox } from "./sandbox.ts";
import { retrying, type Session } from "./session.ts";

const VERSION_LENGTH = 200;

/** What a measurement does in a sandbox. */
type SandboxWork = (started: StartedSandbox) => Promise<SandboxResult>;

/** A checker to try out, and what it must pass once it is known to be the planned release. */
export interface Proof {
  name: string;
  tool: Pick<Tool, "name" | "version">;
  command: Invocation;
  sandbox: SandboxOptions;
  work?: SandboxWork;
}

/** Installs a checker and proves it. A cycle takes these two steps apart, to build all its images first. */
export async function prepareChecker(
  session: Session,
  installation: Installation,
  proof: Omit<Proof, "name">,
): Promise<SandboxResult & ({ image: Image; failure: null } | { image: null; failure: Failure })> {
  const { name } = installation;
  const image = await installChecker(session, installation);
  if ("failure" in image) {
    session.emit({ type: "finished", name, result: image });
    return { ...image, image: null };
  }
  session.emit({ type: "probing", name });
  const { failure, ...result } = await proveChecker(session, image, { ...proof, name });
  session.emit({ type: "finished", name, result: { ...result, failure } });
  return failure ? { ...result, failure, image: null } : { ...result, failure, image };
}

export function proveChecker(session: Session, image: Image, proof: Proof): Promise<SandboxResult> {
  return runInSandbox(session, image, proof, async (started) => {
    const asked = await askVersion(started.harness, proof);
    if (asked.failure) return asked;
    await started.harness.checkStrayModules();
    const { probe, checkerSeconds, ...result } = (await proof.work?.(started)) ?? NO_RESULT;
    const compiled = /\(compiled: (yes|no)\)/.exec(asked.log)?.[1];
    const build = {
      version: asked.log.trim().slice(0, VERSION_LENGTH),
      ...(compiled && { compiled: compiled === "yes" }),
    };
    return { ...result, probe: probe && { ...probe, ...build }, checkerSeconds: asked.checkerSeconds + checkerSeconds };
  });
}

/** A sandbox that is lost is tried again, unless the checker ran it out of memory. */
export function runInSandbox(
  session: Session,
  image: Image,
  { name, sandbox }: Pick<Proof, "name" | "sandbox">,
  work: SandboxWork,
): Promise<SandboxResult> {
  const outOfMemory = (error: unknown): SandboxResult => {
    if (!(error instanceof OutOfMemory)) throw error;
    const failure: Failure = { outcome: "out-of-memory", reason: "ran its container out of memory" };
    return { ...NO_RESULT, failure, log: `${error.message} The checker's output was lost with it.\n` };
  };
  return retrying(session, name, () =>
    inSandbox(image, sandbox, async (started) => ({
      ...(await work(started).catch(outOfMemory)),
      snapshot: started.snapshot,
    })),
  );
}

/** It fails unless `--version` names the planned release. A local build has no version to name. */
async function askVersion(harness: Harness, { tool, command }: Proof): Promise<SandboxResult> {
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
