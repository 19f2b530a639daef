import { createHash } from "node:crypto";
import { CYCLES } from "../../src/model/rules/kinds.ts";
import { type HashedManifest, summarize } from "../../src/model/rules/summarize.ts";
import { field } from "../../src/model/schemas/fields.ts";
import { manifestKeys, planKey } from "../../src/model/schemas/keys.ts";
import { manifestSchema } from "../../src/model/schemas/manifest.ts";
import { type Plan, planSchema } from "../../src/model/schemas/plan.ts";
import { parseStored } from "../../src/model/schemas/stored.ts";
import { isTimed, type Summary } from "../../src/model/schemas/summary.ts";
import { decodeText } from "../../src/model/schemas/text.ts";
import { Fault, NothingTimed, UsageError } from "../errors.ts";
import type { Output } from "../host/context.ts";
import { checkAddress } from "../stores/index.ts";
import type { Store } from "../stores/store.ts";
import type { DataFolder } from "./data-folder.ts";
import { writeResult } from "./results.ts";

export function parseCycleId(text: string): string {
  const id = field.cycleId.safeParse(text.trim().toUpperCase()).data;
  if (id) return id;
  throw new UsageError(`"${text}" is not a cycle's id, which looks like 20261220T061500Z.`);
}

export async function readPlan(store: Pick<Store, "get">, id: string): Promise<Plan> {
  const content = await store.get(planKey(id));
  if (!content)
    throw new UsageError(`The store has no ${planKey(id)}. Check the id, and --data, --publish or --store.`);
  const plan = parseStored(planSchema, content, planKey(id));
  if (plan.id !== id) throw new Fault(`${planKey(id)} is the plan of another cycle, ${plan.id}.`);
  return plan;
}

/** The hash is of the text, so a checkout that changes line ends does not change it. */
export function readManifest(content: Uint8Array, key: string): HashedManifest {
  const sha256 = createHash("sha256").update(decodeText(content)).digest("hex");
  return { manifest: parseStored(manifestSchema, content, key), sha256 };
}

export async function readManifests(store: Store, plan: Plan): Promise<HashedManifest[]> {
  const advice = `If the cycle was cut short, finish it with run --resume ${plan.id}.`;
  const manifests: HashedManifest[] = [];
  for (const key of manifestKeys(plan)) {
    const content = await store.get(key);
    if (!content) throw new Fault(`${key} is missing from the store. ${advice}`);
    manifests.push(readManifest(content, key));
  }
  return manifests;
}

/** Throws unless there is something to show, and all that the summary links to can be fetched. */
export async function requirePublishable(store: Store, { cells, manifests }: Summary): Promise<void> {
  if (!cells.some(isTimed)) {
    const causes = new Map(
      cells.map((each) => [`${each.tool} on ${each.target}: ${each.outcome}, ${each.reason}`, each.log]),
    );
    const lines = [...causes].map(([cause, log]) => `\n  ${cause} (log: ${log})`);
    throw new NothingTimed(`No checker finished, so nothing was timed and no summary was written.${lines.join("")}`);
  }
  for (const key of Object.keys(manifests)) await store.confirmPublic(key);
}

export interface StoredCycle {
  plan: Plan;
  /** Whether every manifest of the plan is in the store. */
  finished: boolean;
}

/** The wanted cycles of a store, oldest first. Whatever else it holds is passed over. */
export async function listStoredCycles(store: Store, isWanted: (id: string) => boolean): Promise<StoredCycle[]> {
  const keys = new Set(await store.list(""));
  const cycles: StoredCycle[] = [];
  for (const key of keys) {
    const id = field.cycleId.safeParse(key.split("/")[0]).data;
    if (id === undefined || key !== planKey(id) || !isWanted(id)) continue;
    const plan = await readPlan(store, id);
    cycles.push({ plan, finished: manifestKeys(plan).every((manifest) => keys.has(manifest)) });
  }
  return cycles;
}

export async function rebuildSummary(id: string, store: Store, dataFolder: DataFolder, output: Output): Promise<void> {
  const plan = await readPlan(store, id);
  checkAddress(store, plan);
  const summary = summarize(plan, await readManifests(store, plan));
  await requirePublishable(store, summary);
  output.write(`${id}: written to ${await writeResult(CYCLES, dataFolder, id, summary)}\n`);
}
