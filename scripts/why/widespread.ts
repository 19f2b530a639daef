// For a cost that no place has by itself: the definitions without which the whole project saves much of it.

import { LARGE } from "./limits.ts";
import { projectWithout, type Variant } from "./pieces.ts";
import type { Suspect } from "./refine.ts";
import type { SuspectsInput } from "./suspects.ts";

/**
 * `whole` must be from a run just before, as a machine's speed drifts. `onCleared` gets the project without each group
 * of definitions that saved too little.
 */
export async function* byDefinition(
  { trials, scale, definitions, reference, emptied = [] }: SuspectsInput,
  whole: number,
  onCleared: (variant: Variant) => void,
): AsyncGenerator<Suspect[]> {
  const lost = scale.ordinary < scale.whole ? 1 - scale.ordinary / scale.whole : 1;
  const limit = whole - Math.max(scale.threshold, whole * Math.min(LARGE, lost / 2));
  if (limit <= 0) return;
  const variant = projectWithout(emptied);
  for await (const [definition, control] of definitions.removing({ trials, variant, limit, onCleared }, emptied)) {
    const theirs =
      reference && scale.ordinary - (await reference.cost(projectWithout([...emptied, definition]), whole));
    if (whole - control < 2 * (theirs ?? 0)) continue;
    const all = definitions.usersOf(definition);
    yield [
      { pieces: [definition], together: false, variant, control, cost: whole - control, users: { all, shown: all } },
    ];
  }
}
