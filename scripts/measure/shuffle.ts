import { createHash } from "node:crypto";

/** An order that depends only on the seed and the items' names, so a resumed cycle keeps it. */
export function shuffled<T>(items: readonly T[], seed: number, nameOf: (item: T) => string): T[] {
  return items
    .map((item) => ({
      item,
      lot: createHash("sha256")
        .update(`${seed} ${nameOf(item)}`)
        .digest(),
    }))
    .sort((a, b) => a.lot.compare(b.lot))
    .map(({ item }) => item);
}
