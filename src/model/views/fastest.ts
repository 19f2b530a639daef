import { groups, max } from "d3-array";
import { blindWork, checkDifferentFiles } from "../rules/equal-work.ts";
import { formatList } from "../rules/phrases.ts";
import type { Config } from "../schemas/axes.ts";
import type { Fastest, RankedResult } from "../schemas/fastest.ts";
import type { Coverage } from "../schemas/manifest.ts";
import type { Tool } from "../schemas/plan.ts";
import { explanationOf, workCaveats } from "./caveats.ts";
import { formatBytes, formatFactor, formatRelease, formatSeconds, OUTCOME_LABELS } from "./format.ts";
import { leftOutClause } from "./left-out.ts";
import { toolNamed } from "./survey-wording.ts";
import { commandNotes, countNotes } from "./target-notes.ts";
import { describeTie, tiedGroups } from "./ties.ts";
import { unresolvedNotes } from "./unresolved.ts";
import { FAILURE_VERBS } from "./wording.ts";

export interface FastestRow {
  tool: Tool;
  rank: string;
  name: string;
  /** The time, or what happened instead. */
  time: string;
  factor: string;
  memory: string;
  /** Its time as a share of the longest, or null without a time. */
  share: number | null;
}

const SETTINGS: Readonly<Record<Config, string>> = {
  strict: "in strict mode so that all do the same job",
  defaults: "with each checker's default settings",
  own: "with the project's own settings",
};

/** One for each checker, even one that was not reached. */
export function fastestRows({ tools, results }: Fastest): FastestRow[] {
  const longest = max(results, ({ seconds }) => seconds) ?? 1;
  const position = ({ id }: Tool): number => [...results, { tool: id }].findIndex(({ tool }) => tool === id);
  return tools
    .toSorted((a, b) => position(a) - position(b))
    .map((tool) => {
      const { rank, outcome, seconds, factor, peakBytes } = results[position(tool)] ?? {};
      const instead = outcome === undefined || outcome === "unplanned" ? "not run" : OUTCOME_LABELS[outcome];
      return {
        ...{ tool, rank: String(rank ?? "–"), name: formatRelease(tool) },
        time: seconds ? formatSeconds(seconds) : instead,
        factor: factor ? formatFactor(factor) : "",
        memory: peakBytes ? formatBytes(peakBytes) : "",
        share: seconds ? seconds / longest : null,
      };
    });
}

/** What the ranking means, in a sentence or two. */
export function fastestAnswer(fastest: Fastest): string {
  const { target, tools, results } = fastest;
  const name = ({ tool }: RankedResult): string => toolNamed(fastest, tool);
  const ranked = results.filter(({ rank }) => rank !== null);
  const [first] = ranked;
  const last = ranked.at(-1);
  if (results.every(({ seconds }) => seconds === null)) return `No checker finished on ${target.label}.`;
  if (blindWork(target)) return `No checker is ranked, because too many of the imports of ${target.label} are missing.`;
  if (!first?.seconds || !last?.factor) return "No checker is ranked, because no two of them did the same work.";
  const leftOut = leftOutClause(ranked.map(({ command }) => ({ target, command: command ?? undefined })));
  const time = formatSeconds(first.seconds);
  if (first === last)
    return `${name(first)} took ${time} on ${target.label}, and no other checker has a time${leftOut}.`;

  const leaders = ranked.filter(({ rank }) => rank === 1);
  const among = ranked.length < tools.length ? `Of the ${ranked.length} ranked checkers, ` : "";
  const claim =
    leaders.length > 1
      ? `${formatList(leaders.map(name))} are too close to call on ${target.label}, at about ${time}`
      : `${name(first)} is the fastest on ${target.label}, at ${time}`;
  const next = ranked.find(({ rank }) => rank !== 1);
  const behind = [...new Set(next ? [next, last] : [])].map((each, index) => {
    const factor = formatFactor(each.factor ?? 1);
    return index === 0 ? `${name(each)} takes ${factor} as long` : `${name(each)} ${factor} as long`;
  });
  return `${among}${claim}${leftOut}.${next ? ` ${behind.join(", and ")}.` : ""}`;
}

/** All that a reader must know beside the ranking, as whole sentences. */
export function fastestCaveats(fastest: Fastest): string[] {
  const { target, tools, results, omitted, config } = fastest;
  const names = (some: readonly { tool: string }[]): string =>
    formatList(some.map(({ tool }) => toolNamed(fastest, tool)));
  const ranked = results.filter(({ rank }) => rank !== null);
  const ties = tiedGroups(ranked, (a, b) => a.tooCloseTo.includes(b.tool)).filter(({ members }) =>
    members.some(({ rank, tooCloseTo }) => rank !== 1 && tooCloseTo.length > 0),
  );
  const remarks = results.flatMap((result) =>
    remarksOn(result, blindWork(target) ? undefined : ranked[0]?.coverage).map((text) => ({ ...result, text })),
  );
  const warnings = results.flatMap(({ tool, warnings }) => warnings.map((text) => ({ tool, text })));
  const unreached = tools.filter(({ id }) => !results.some(({ tool }) => tool === id)).map(({ id }) => ({ tool: id }));
  const commands = results.flatMap(({ tool, command }) => (command ? { ...command, tool, config } : []));
  return [
    ...groups(ties, describeTie).map(([tie, [first, ...others]]) =>
      [`${names(first?.members ?? [])} are ${tie}`, ...others.map(({ members }) => `so are ${names(members)}`)]
        .join(", and ")
        .concat("."),
    ),
    ...groups(remarks, ({ text }) => text).map(([text, alike]) => `${names(alike)} ${text}`),
    ...(unreached.length > 0 ? [`The command was interrupted before it had timed ${names(unreached)}.`] : []),
    ...omitted.map(({ name, reason }) => `${name} was left out: ${reason}.`),
    ...countNotes(
      results.flatMap((result) => tools.filter(({ id }) => id === result.tool).map((tool) => ({ ...result, tool }))),
      target,
    ),
    ...commandNotes(tools, commands),
    ...(target.unresolved?.files ? unresolvedNotes(target) : []),
    ...groups(warnings, ({ text }) => text).map(([text, alike]) =>
      alike.length < results.length ? `${text} That was so for ${names(alike)}.` : text,
    ),
  ];
}

export function describeFastestMethod({ config, results }: Fastest): string {
  const reach = results.flatMap(({ seconds, coverage }) => (seconds && coverage ? [coverage] : []));
  const [{ files } = { files: 0 }] = reach;
  const isWhole = reach.every((coverage) => coverage.files === files && coverage.checked === files);
  const where = !isWhole
    ? "the files"
    : files === 1
      ? "the file"
      : `${config === "own" ? "" : "all "}${files.toLocaleString("en-US")} files`;
  return `These are first checks without a cache, ${SETTINGS[config]}. As proof, each checker first had to find errors planted in ${where}.`;
}

/** Sentences that follow a checker's name. `usual` is the work that the ranked checkers did. */
function remarksOn({ outcome, reason, coverage, rank }: RankedResult, usual: Coverage | null | undefined): string[] {
  if (outcome === "unplanned") return [];
  if (outcome !== "clean" && outcome !== "findings") return [`${FAILURE_VERBS[outcome]} (${reason}).`];
  if (!coverage) return [];
  const own = workCaveats(coverage).map(explanationOf);
  if (rank !== null || !usual) return own;
  return [...(own.length > 0 ? own : [otherWork(coverage, usual)]), "cannot be ranked against the others."];
}

function otherWork(coverage: Coverage, usual: Coverage): string {
  if (checkDifferentFiles(coverage, usual)) return "checked other files than the ranked checkers.";
  return workCaveats(usual).length > 0
    ? "did work that the ranked checkers left out."
    : `reported the planted errors in ${coverage.checked} files, where the ranked checkers did in ${usual.checked}.`;
}
