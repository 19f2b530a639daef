import { hash } from "node:crypto";
import { sort } from "d3-array";

/** An order that depends only on the seed and the items' names, so a resumed cycle keeps it. */
export function shuffled<T>(items: readonly T[], seed: number, nameOf: (item: T) => string): T[] {
  return sort(items, (item) => hash("sha256", `${seed} ${nameOf(item)}`));
}
