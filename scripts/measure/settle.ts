import { max } from "d3-array";
import { nextKind, openGroup } from "../../src/model/rules/fastest.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import type { Setting } from "../../src/model/rules/results.ts";
import type { MeasuredResult, RankedResult } from "../../src/model/schemas/fastest.ts";
import { toolNamed } from "../../src/model/views/format.ts";
import { spareMemoryBytes } from "../runners/local/memory.ts";
import { type Contender, type ContendersRound, resultsOf, timeRounds } from "./contenders.ts";
import type { Session } from "./session.ts";
import { shuffled } from "./shuffle.ts";

/** Lets neighbours whose order is open run side by side, until it is settled or no longer worth the time. */
export async function settleOrder(
  session: Session,
  contenders: readonly Contender[],
  { seed, ...setting }: Setting & { seed: number },
  ranked: (results: MeasuredResult[]) => RankedResult[],
): Promise<void> {
  const open = (): RankedResult[] => openGroup(setting, ranked(resultsOf(contenders)));
  const membersOf = (group: readonly RankedResult[]): Contender[] =>
    contenders.filter(({ run }) => group.some(({ tool }) => tool === run.tool.id));

  function* roundsAmong(held: readonly Contender[]): Generator<ContendersRound> {
    for (let group = open(); group.length > 0; group = open()) {
      if (!membersOf(group).every((each) => held.includes(each))) return;
      const runs = contenders.flatMap(({ samples, turns }) => [...samples, ...turns]);
      const number = 1 + (max(runs, ({ round }) => round) ?? 0);
      const kind = nextKind(group, spareMemoryBytes());
      const name = `Putting ${formatList(group.map(({ tool }) => toolNamed(setting, tool)))} in order`;
      session.emit({ type: "started", name, position: `round ${number}` });
      yield { number, kind, members: shuffled(membersOf(group), seed, ({ run }) => `${number} ${run.tool.id}`) };
    }
  }
  for (let held = membersOf(open()); held.length > 0; held = membersOf(open()))
    await timeRounds(session, held, () => roundsAmong(held));
}
