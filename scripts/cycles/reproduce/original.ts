import { existsSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { field } from "../../../src/model/schemas/fields.ts";
import { planKey } from "../../../src/model/schemas/keys.ts";
import { type Manifest, manifestSchema } from "../../../src/model/schemas/manifest.ts";
import { type Plan, planSchema } from "../../../src/model/schemas/plan.ts";
import { parseStored } from "../../../src/model/schemas/stored.ts";
import type { DataFolder } from "../../data/data-folder.ts";
import { listSummaries, readSummary } from "../../data/results.ts";
import { Fault, messageOf, UsageError } from "../../errors.ts";
import type { Context } from "../../host/context.ts";

const MAX_BYTES = 20_000_000;
const FETCH_SECONDS = 60;

/** A manifest and its cycle's plan, as someone else may have written them. */
export interface ManifestWithPlan {
  manifest: Manifest;
  plan: Plan;
}

/** `given` is a URL, a file, or the key of a manifest in a cycle that is known here. */
export async function findOriginal(given: string, folders: DataFolder[], context: Context): Promise<ManifestWithPlan> {
  const source = await locate(given, folders, context.cwd);
  const manifest = parseStored(manifestSchema, await read(source, context.signal), given);
  const key = planKey(manifest.cycle);
  const plan = parseStored(planSchema, await read(await locatePlan(source, key, folders), context.signal), key);
  if (plan.id === manifest.cycle) return { manifest, plan };
  throw new Fault(`The manifest is of cycle ${manifest.cycle}, but the plan that was found is of ${plan.id}.`);
}

async function locate(given: string, folders: DataFolder[], cwd: string): Promise<URL | string> {
  if (/^https?:\/\//i.test(given) && URL.canParse(given)) return new URL(given);
  const file = resolve(cwd, given);
  const found = existsSync(file) ? file : field.key.safeParse(given).success && (await locateKey(given, folders));
  if (found) return found;
  throw new UsageError(
    `${given} is neither a file, a web address nor the key of a stored manifest. A cell's link on the site gives one.`,
  );
}

async function locatePlan(manifest: URL | string, key: string, folders: DataFolder[]): Promise<URL | string> {
  if (manifest instanceof URL) return new URL("../../plan.json", manifest);
  const nearby = ["../../plan.json", "plan.json"].map((path) => resolve(dirname(manifest), path)).find(existsSync);
  const found = nearby ?? (await locateKey(key, folders));
  if (found) return found;
  throw new UsageError(
    `The locks are in ${key}, which was not found. Put that file beside the manifest, or give the manifest's web address.`,
  );
}

/** In a folder store or, for a cycle whose summary is here, at its store's public address. */
async function locateKey(key: string, dataFolders: DataFolder[]): Promise<URL | string | undefined> {
  const file = dataFolders.map(({ manifests }) => join(manifests, key)).find(existsSync);
  if (file) return file;
  const summary = (await listSummaries(dataFolders)).find(({ id }) => key.startsWith(`${id}/`));
  const store = summary && (await readSummary(summary)).store;
  return store?.kind === "r2" ? new URL(key, store.publicUrl.replace(/\/?$/, "/")) : undefined;
}

async function read(source: URL | string, signal: AbortSignal): Promise<Uint8Array> {
  if (source instanceof URL) return download(source, signal);
  const entry = await stat(source);
  if (!entry.isFile()) throw new UsageError(`${source} is not a file. Give one manifest, such as its cold.json.`);
  if (entry.size > MAX_BYTES) throw tooLarge(source);
  return readFile(source);
}

async function download(url: URL, signal: AbortSignal): Promise<Uint8Array> {
  const name = url.origin + url.pathname;
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    const response = await fetch(url, { signal: AbortSignal.any([signal, AbortSignal.timeout(FETCH_SECONDS * 1000)]) });
    if (!response.ok || !response.body) throw new Error(`HTTP ${response.status}`);
    for await (const chunk of response.body) {
      size += chunk.length;
      if (size > MAX_BYTES) break;
      chunks.push(chunk);
    }
  } catch (error) {
    signal.throwIfAborted();
    const cause = error instanceof Error && error.cause ? error.cause : error;
    throw new Fault(`${name} cannot be fetched (${messageOf(cause)}). Check the address and the network.`);
  }
  if (size > MAX_BYTES) throw tooLarge(name);
  return Buffer.concat(chunks);
}

function tooLarge(name: string): Fault {
  return new Fault(`${name} is larger than ${MAX_BYTES / 1e6} MB, which no manifest or plan is.`);
}
