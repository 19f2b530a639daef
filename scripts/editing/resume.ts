import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { EDITS, type ResultKind } from "../../src/model/rules/kinds.ts";
import { describeMachine } from "../../src/model/rules/machine-class.ts";
import type { Edits } from "../../src/model/schemas/edits.ts";
import { type Plan, planSchema } from "../../src/model/schemas/plan.ts";
import type { DataFolder } from "../data/data-folder.ts";
import { listResults, type ResultFile, readResult } from "../data/results.ts";
import { UsageError } from "../errors.ts";
import type { Session } from "../measure/session.ts";
import { snapshotFolder } from "../plan/folder/snapshot.ts";

/** A result has no locks, so its plan is kept beside it for as long as there is something to resume. */
export const PLANS: ResultKind<Plan> = { folder: "edit-plans", schema: planSchema };

export async function forgetPlan(dataFolder: DataFolder, { id }: Plan): Promise<void> {
  const file = await fileOf(PLANS, dataFolder, id);
  if (file) await rm(file.path);
}

export async function readResumable(data: DataFolder, id: string): Promise<{ plan: Plan; edits: Edits; path: string }> {
  const [result, plan] = [await fileOf(EDITS, data, id), await fileOf(PLANS, data, id)];
  const missing = `There is no measurement "${id}" in ${join(data.results, EDITS.folder)}.`;
  if (!result) throw new UsageError(`${missing} Give the --data or --publish that it began with.`);
  const edits = await readResult(EDITS, result);
  if (plan) return { plan: await readResult(PLANS, plan), edits, path: result.path };
  const isWhole = edits.finishedAt !== null && edits.results.every(({ warnings }) => warnings.length === 0);
  throw new UsageError(
    isWhole
      ? `${edits.id} is finished, and the machine was not busy during it, so there is nothing to resume.`
      : `${edits.id} cannot be resumed, as its plan is not in ${join(data.results, PLANS.folder)}. Measure anew.`,
  );
}

/** Old and new sessions end up in one table, so they need the same machine and the same code. */
export async function checkResumable({ id, machineClass, targets }: Plan, { runner, context }: Session): Promise<void> {
  const here = await runner.machineClass();
  if (!isDeepStrictEqual(here, machineClass)) {
    throw new UsageError(
      `${id} began on ${describeMachine(machineClass)}, and this is ${describeMachine(here)}. Resume it there, or measure anew.`,
    );
  }
  for (const { label, kind, version, environment } of targets) {
    const copies = [...(kind === "folder" ? [version] : []), ...(environment ? [environment.version] : [])];
    if (copies.every((copy) => existsSync(snapshotFolder(context.cache, copy)))) continue;
    throw new UsageError(`${id} cannot be resumed, as the cache no longer holds its copy of ${label}. Measure anew.`);
  }
}

async function fileOf<T>(kind: ResultKind<T>, dataFolder: DataFolder, id: string): Promise<ResultFile | undefined> {
  return (await listResults(kind, [dataFolder])).find((file) => file.id.toLowerCase() === id.trim().toLowerCase());
}
