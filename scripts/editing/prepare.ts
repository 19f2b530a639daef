import { type EditedFiles, editedFilesSchema } from "../../src/model/schemas/edit-sessions.ts";
import type { Plan, PlannedTarget } from "../../src/model/schemas/plan.ts";
import { UsageError } from "../errors.ts";
import { OVERHEAD_SECONDS } from "../measure/harness.ts";
import { installationOf } from "../measure/install.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { sandboxOptionsOf } from "../measure/prepared-sandbox.ts";
import { NO_RESULT, type SandboxResult } from "../measure/result.ts";
import type { StartedSandbox } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import { toolOnTargetOf } from "../plan/tool-on-target.ts";
import type { Image } from "../runners/runner.ts";

export interface PreparedTarget {
  /** Null if no tool could be installed. */
  files: EditedFiles | null;
  /** By tool: its image, or the reason why it has none. */
  images: Map<string, Image | string>;
}

/** Builds a target's images, makes sure that each holds the planned release, and chooses the files to edit. */
export async function prepareTarget(session: Session, plan: Plan, target: PlannedTarget): Promise<PreparedTarget> {
  const prepared: PreparedTarget = { files: null, images: new Map() };
  for (const pair of plan.pairs.filter((each) => each.target === target.name)) {
    const toolOnTarget = toolOnTargetOf(plan, pair);
    const { tool } = toolOnTarget;
    const command = { argv: [tool.name], env: pair.commands.defaults?.env ?? {}, files: {} };
    const sandbox = sandboxOptionsOf({ tool, command }, { id: plan.id, timeoutSeconds: OVERHEAD_SECONDS });
    const work = async (started: StartedSandbox): Promise<SandboxResult> => {
      prepared.files ??= await chooseFiles(started, target);
      return NO_RESULT;
    };
    const installation = installationOf(toolOnTarget, plan.id, session.context.cache);
    const { image, failure } = await prepareChecker(session, installation, { tool, command, sandbox, work });
    prepared.images.set(pair.tool, image ?? failure.reason);
  }
  return prepared;
}

export async function chooseFiles(
  { harness, sandbox }: StartedSandbox,
  { label, paths, roots = [] }: Pick<PlannedTarget, "label" | "paths" | "roots">,
): Promise<EditedFiles> {
  const request = { root: sandbox.root, paths, roots };
  const files = await harness.call("editing.choose_files", editedFilesSchema, request, 10 * OVERHEAD_SECONDS);
  if (files.hub !== null || files.leaf !== null) return files;
  throw new UsageError(
    `${label} has no file to edit. That takes a checked .py file that parses, has no stub and is not silenced by a comment. Choose other code.`,
  );
}
