import type { Plan, StoreLocation } from "../../src/model/schemas/plan.ts";
import type { Environment, Host } from "../host/context.ts";
import { BadSettings, checkSettings, settingOf } from "../host/settings.ts";
import { FolderStore } from "./folder.ts";
import { readPublic } from "./public-bucket.ts";
import type { Store } from "./store.ts";

export type StoreName = StoreLocation["kind"];
/** Says which folder a folder store uses. */
type Manifests = { manifests: string };

/** Stands in a dry run's plan for an address that is not set. */
const NO_ADDRESS = "https://unset.invalid";

export async function createStore(name: StoreName, folder: Manifests, host: Host): Promise<Store> {
  if (name === "folder") return new FolderStore(folder.manifests);
  checkSettings(host.env, ["r2"]);
  return new (await import("./r2.ts")).R2Store(host);
}

/** A finished cycle's files as anyone can read them, without credentials. */
export function createReader(location: StoreLocation, folder: Manifests, { signal }: Host): Pick<Store, "get"> {
  if (location.kind === "folder") return new FolderStore(folder.manifests);
  return { get: (key): ReturnType<Store["get"]> => readPublic({ ...location, signal }, key) };
}

/** Where a store would be, for a plan that will not be stored. */
export function intendedLocation(kind: StoreName, env: Environment): StoreLocation {
  return kind === "r2" ? { kind, publicUrl: settingOf(env, "R2_PUBLIC_URL") || NO_ADDRESS } : { kind };
}

/** A summary links to the address in its plan, so that must be the address which the store confirms. */
export function checkAddress({ location }: Store, { id, store }: Plan): void {
  if (store.kind !== "r2" || location.kind !== "r2" || store.publicUrl === location.publicUrl) return;
  throw new BadSettings(
    `${id} links to ${store.publicUrl}, but R2_PUBLIC_URL is ${location.publicUrl}. Set it back, or start a new cycle.`,
  );
}
