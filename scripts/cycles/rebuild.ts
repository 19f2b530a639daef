import { CYCLES } from "../../src/model/rules/kinds.ts";
import { summarize } from "../../src/model/rules/summarize.ts";
import type { DataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import { readManifests, readPlan, requirePublishable } from "../data/stored-cycle.ts";
import type { Output } from "../host/context.ts";
import { checkAddress } from "../stores/index.ts";
import type { Store } from "../stores/store.ts";

export async function rebuildSummary(id: string, store: Store, dataFolder: DataFolder, output: Output): Promise<void> {
  const plan = await readPlan(store, id);
  checkAddress(store, plan);
  const summary = summarize(plan, await readManifests(store, plan));
  await requirePublishable(store, summary);
  output.write(`${id}: written to ${await writeResult(CYCLES, dataFolder, id, summary)}\n`);
}
