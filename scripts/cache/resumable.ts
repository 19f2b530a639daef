import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { field } from "../../src/model/schemas/fields.ts";
import { manifestKeys, planKey } from "../../src/model/schemas/keys.ts";
import { planSchema } from "../../src/model/schemas/plan.ts";
import { parseStored } from "../../src/model/schemas/stored.ts";
import { decodeText } from "../../src/model/schemas/text.ts";
import { unlessUnwritable } from "../host/cache-lock.ts";
import { namesIn, readIfPresent, replaceFile } from "../host/files.ts";
import { attempt } from "../plan/imports/finder.ts";

/** A file for each cycle that began with this cache, which names the folder of its manifests. */
const STARTED_CYCLES = "cycles";
const POINTER_NAME = /^(\d{8}T\d{6}Z)-[0-9a-f]{12}$/;

export interface ResumableCycle {
  id: string;
  /** Its own folder in the store. Deleting that gives the cycle up. */
  folder: string;
  /** The copies that its plan names. Unlike an image, none can be made again. */
  sources: string[];
}

/** Lets a pruner find a cycle, wherever its data folder is. Its plan must be stored already. */
export async function rememberCycle(cache: string, manifests: string, id: string): Promise<void> {
  const where = createHash("sha256").update(manifests).digest("hex").slice(0, 12);
  await replaceFile(join(cache, STARTED_CYCLES, `${id}-${where}`), manifests).catch(unlessUnwritable);
}

/** The unfinished cycles that the cache remembers, and those in `stores`, which may have been moved or be older. */
export async function resumableCycles(cache: string, stores: readonly string[]): Promise<ResumableCycle[]> {
  const found = new Map<string, ResumableCycle>();
  async function addIfUnfinished(store: string, id: string): Promise<boolean> {
    const [folder, plan] = [join(store, id), await readIfPresent(join(store, planKey(id)))];
    const manifests = plan && attempt(() => manifestKeys(parseStored(planSchema, plan, "A plan")));
    if (!plan || manifests?.every((key) => existsSync(join(store, key)))) return false;
    // By their shape, so that no field is missed, not even in the plan of a later typeclock.
    found.set(folder, { id, folder, sources: decodeText(plan).match(/0\+[0-9a-f]{12}/g) ?? [] });
    return true;
  }
  for (const name of await namesIn(join(cache, STARTED_CYCLES))) {
    const [id, note] = [POINTER_NAME.exec(name)?.[1], join(cache, STARTED_CYCLES, name)];
    const store = id && (await readFile(note, "utf8").catch(() => undefined));
    if (store && !(await addIfUnfinished(store, id))) await rm(note, { force: true }).catch(unlessUnwritable);
  }
  for (const store of stores)
    for (const name of await namesIn(store))
      if (field.cycleId.safeParse(name).success) await addIfUnfinished(store, name);
  return [...found.values()];
}
