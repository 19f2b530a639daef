import { join, relative } from "node:path";
import type { Config } from "../../src/model/schemas/axes.ts";
import type { Host } from "../host/context.ts";
import { chooseFiles } from "../plan/folder/choose-files.ts";
import { workspaceOf } from "../plan/folder/workspace.ts";
import { isFolder, type TargetRequest } from "../plan/request.ts";
import type { PathOf } from "./places.ts";

/** A workspace may start below the project's folder, as at `src`. This names its files from that folder again. */
export async function projectPaths(target: TargetRequest, config: Config, host: Host): Promise<PathOf | undefined> {
  if (!isFolder(target) || config === "own") return undefined;
  const chosen = await chooseFiles(target, host);
  const { names } = workspaceOf(chosen, target.file !== undefined);
  return (name) => relative(chosen.folder, names.get(name) ?? join(chosen.folder, name));
}
