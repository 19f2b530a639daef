import { hasUnresolvedImports, type WithImports, type Work } from "../rules/equal-work.ts";
import { RANKING_POLICY } from "../rules/methodology.ts";
import { UNSEEN_WORK } from "../rules/results.ts";
import type { Cell } from "../schemas/summary.ts";

export interface Caveat {
  sign: string;
  meaning: string;
}

/** The signs that a table's cells carry, in the order of its legend. */
export const CAVEATS = {
  skipped: { sign: "†", meaning: "skipped unannotated bodies" },
  ownImportsMissed: { sign: "‡", meaning: "did not follow the project's own imports" },
  uncompiled: { sign: "§", meaning: "was not compiled" },
  importsMissing: { sign: "?", meaning: "ran with many imports missing" },
  warned: { sign: "!", meaning: "had a warning, such as of a busy machine" },
  unsteady: { sign: "*", meaning: `is unsteady: it moved by over ${RANKING_POLICY.leastFactor}× between runs or days` },
  close: { sign: "≈", meaning: "too close to call" },
} satisfies Record<string, Caveat>;

const EXPLANATIONS = new Map<Caveat, string>([
  [CAVEATS.skipped, "skipped the bodies of unannotated functions, which is less work."],
  [CAVEATS.ownImportsMissed, "did not follow the project's own imports to its files, which is other work."],
  [CAVEATS.uncompiled, "was not compiled, as its --version says, so it is slower than where it is."],
  [CAVEATS.importsMissing, "ran with many imports missing, so the time is not that of the real project."],
]);

/** The ways in which a time is for less or other work than it seems. */
export function workCaveats(coverage: Work["coverage"], target?: WithImports): Caveat[] {
  if (!coverage) return [];
  const { unannotatedBodies, ownImports, compiled } = coverage;
  return [
    !unannotatedBodies && CAVEATS.skipped,
    ownImports === false && CAVEATS.ownImportsMissed,
    compiled === false && CAVEATS.uncompiled,
    hasUnresolvedImports(target ?? {}) && CAVEATS.importsMissing,
  ].filter((caveat) => caveat !== false);
}

/** Those that are used, in the order of a legend. */
export function legendOf(used: readonly Caveat[]): Caveat[] {
  return Object.values(CAVEATS).filter((caveat) => used.includes(caveat));
}

/** To follow a name, such as " †‡". */
export function signsOf(caveats: readonly Caveat[]): string {
  return caveats.length > 0 ? ` ${caveats.map(({ sign }) => sign).join("")}` : "";
}

/** A footnote. */
export function explain(caveat: Caveat): string {
  return `${caveat.sign} ${explanationOf(caveat)}`;
}

/** The rest of a sentence that starts with a checker's name. */
export function explanationOf(caveat: Caveat): string {
  return EXPLANATIONS.get(caveat) ?? `${caveat.meaning}.`;
}

const NOT_EVICTED = "Files could not be dropped from the page cache, so this cold time may be too short.";

export function ownWarnings({ warnings }: Cell): string[] {
  return warnings.filter((warning) => warning !== UNSEEN_WORK);
}

/** What casts doubt on a cell's time, as sentences. */
export function warningsOn(cell: Cell): string[] {
  return cell.evicted === false ? [NOT_EVICTED, ...ownWarnings(cell)] : ownWarnings(cell);
}
