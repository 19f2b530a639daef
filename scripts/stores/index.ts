import type { StoreLocation } from "../../src/model/plan.ts";
import type { Place } from "../data/places.ts";
import { UsageError } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { FolderStore } from "./folder.ts";
import type { Store } from "./store.ts";

export type StoreName = StoreLocation["kind"];

export async function createStore(name: StoreName, place: Place, _host: Host): Promise<Store> {
  if (name !== "folder") throw new UsageError(`There is no store called ${name}.`);
  return new FolderStore(place.manifests);
}
