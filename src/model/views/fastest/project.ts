import { groups, sort } from "d3-array";
import { isUnrankable } from "../../rules/equal-work.ts";
import { openGroup } from "../../rules/fastest.ts";
import { formatCount, formatList } from "../../rules/phrases.ts";
import type { Config } from "../../schemas/axes.ts";
import type { Fastest, MeasuredResult, RankedResult } from "../../schemas/fastest.ts";
import type { Coverage } from "../../schemas/manifest.ts";
import type { Tool } from "../../schemas/plan.ts";
import { type Block, paragraphs, phrases, saidOf } from "../blocks.ts";
import { explanationOf, workCaveats } from "../caveats.ts";
import { leftOutClause } from "../checked/files.ts";
import { unresolvedNotes } from "../checked/imports.ts";
import { commandNotes, countNotes } from "../checked/settings.ts";
import { FAILURE_VERBS, formatBytes, formatRelease, formatTool, OUTCOME_LABELS, toolNamed } from "../format.ts";
import { describeSpread, describeTies, type RankingRow, rankingClaim, rankingTable } from "../ranking.ts";

const SETTINGS: Readonly<Record<Config, string>> = {
  strict: "in strict mode so that all do the same job",
  defaults: "with each checker's default settings",
  own: "with the project's own settings",
};

const FILES_NAMED = 4;

/** The ranking on one target, what it means, and all that a reader must know beside it. */
export function fastestBlocks(fastest: Fastest): Block[] {
  const { target, results } = fastest;
  const rows = rowsOf(fastest);
  const isTimed = results.some(({ seconds }) => seconds !== null);
  return [
    { table: rankingTable(rows, { label: `The checkers on ${target.label}`, more: ["memory"] }) },
    { lead: isTimed ? answerOf(fastest, rows) : `No checker finished on ${target.label}.` },
    ...paragraphs([...describeTies(rows), ...caveatsOf(fastest), ...(isTimed ? [describeMethod(fastest)] : [])]),
  ];
}

/** One for each checker, even one that was not reached. */
function rowsOf(fastest: Fastest): RankingRow[] {
  const { tools, results } = fastest;
  const position = ({ id }: Tool): number => [...results, { tool: id }].findIndex(({ tool }) => tool === id);
  return sort(tools, position).map((tool) => {
    const { rank = null, seconds = null, outcome, peakBytes, runs, tooCloseTo = [] } = results[position(tool)] ?? {};
    return {
      ...{ tool: tool.name, name: formatTool(tool), release: formatRelease(tool), rank, seconds, runs },
      tooCloseTo: tooCloseTo.map((id) => toolNamed(fastest, id)),
      instead: describeOutcome(outcome),
      more: [peakBytes ? formatBytes(peakBytes) : ""],
    };
  });
}

export function describeOutcome(outcome: MeasuredResult["outcome"] = "unplanned"): string {
  return outcome === "unplanned" ? "not run" : OUTCOME_LABELS[outcome];
}

function answerOf({ target, tools, results }: Fastest, rows: readonly RankingRow[]): string {
  if (isUnrankable(target))
    return `No checker is ranked, because too many of the imports of ${target.label} are missing.`;
  const claim = rankingClaim(rows, ` on ${target.label}`);
  if (claim === null) return "No checker is ranked, because no two of them did the same work.";
  const ranked = results.filter(({ rank }) => rank !== null);
  const leftOut = leftOutClause(ranked.map(({ command }) => ({ target, command })));
  if (ranked.length === 1) return `${claim}${tools.length > 1 ? ", and no other checker has a time" : ""}${leftOut}.`;
  const among = ranked.length < tools.length ? `Of the ${ranked.length} ranked checkers, ` : "";
  return [`${among}${claim}${leftOut}.`, ...describeSpread(rows)].join(" ");
}

function caveatsOf(fastest: Fastest): string[] {
  const { target, tools, results, omitted, config } = fastest;
  const name = ({ tool }: { tool: string }): string => toolNamed(fastest, tool);
  const usual = results.find(({ rank }) => rank !== null)?.coverage;
  const remarks = results.flatMap((result) => remarksOn(result, usual).map((text) => ({ name: name(result), text })));
  const warnings = results.flatMap(({ tool, warnings }) => warnings.map((text) => ({ tool, text })));
  const unreached = tools.filter(({ id }) => !results.some(({ tool }) => tool === id)).map(formatTool);
  const isCutShort = unreached.length === 0 && openGroup(fastest, results).length > 0;
  const commands = results.flatMap(({ tool, command }) => (command ? { ...command, tool, config } : []));
  const checks = results.flatMap((each) => tools.flatMap((tool) => (tool.id === each.tool ? { ...each, tool } : [])));
  return phrases(
    ...saidOf(remarks),
    unreached.length > 0 && `The command was interrupted before it had timed ${formatList(unreached)}.`,
    isCutShort && "The runs ended before the order was settled. Run the command again to settle it.",
    ...omitted.map(({ name, reason }) => `${name} was left out: ${reason}.`),
    ...countNotes(checks, target),
    ...commandNotes(tools, commands),
    ...(target.unresolved?.files ? unresolvedNotes(target) : []),
    ...groups(warnings, ({ text }) => text).map(([text, alike]) =>
      alike.length < results.length ? `${text} That was so for ${formatList(alike.map(name))}.` : text,
    ),
  );
}

function describeMethod({ config, results, protocol }: Fastest): string {
  const reach = results.flatMap(({ seconds, coverage }) => (seconds && coverage ? [coverage] : []));
  const [{ files } = { files: 0 }] = reach;
  const isWhole = reach.every((coverage) => coverage.files === files && coverage.checked === files);
  const all = files === 1 ? "the file" : `${config === "own" ? "" : "all "}${formatCount(files, "file")}`;
  const turns = results.some(({ turns }) => turns?.length)
    ? " Close checkers also ran side by side, and their times are in the ratio that this gave."
    : "";
  return `These are first checks ${describeCold(protocol)}, ${SETTINGS[config]}. As proof, each checker first had to find errors planted in ${isWhole ? all : "the files"}.${turns}`;
}

export function describeCold({ evicted }: Fastest["protocol"]): string {
  return evicted ? "without a cache, and with files read from the disk" : "without a cache";
}

/** Sentences that follow a checker's name. `usual` is the work that the ranked checkers did, if any are ranked. */
function remarksOn(result: RankedResult, usual: Coverage | null | undefined): string[] {
  const { outcome, reason, coverage, rank, extraFiles } = result;
  if (outcome === "unplanned") return [];
  if (outcome !== "clean" && outcome !== "findings") return [`${FAILURE_VERBS[outcome]} (${reason}).`];
  const own = workCaveats(coverage).map(explanationOf);
  if (extraFiles) {
    const [shown, more] = [extraFiles.names.slice(0, FILES_NAMED), extraFiles.count - FILES_NAMED];
    const names = formatList([...shown, ...(more > 0 ? [`${more} more`] : [])]);
    own.push(`checked ${formatCount(extraFiles.count, "file")} that another checker did not: ${names}.`);
  }
  if (rank !== null || !coverage) return own;
  if (!usual) return [...own, ...(coverage.checked < coverage.files ? [describeReach(coverage)] : [])];
  return [...(own.length > 0 ? own : [otherWork(coverage, usual)]), "cannot be ranked against the others."];
}

function otherWork(coverage: Coverage, usual: Coverage): string {
  if (coverage.selection !== usual.selection) return "checked other files than the ranked checkers.";
  if (workCaveats(usual).length > 0) return "did work that the ranked checkers left out.";
  return describeReach(coverage, `, where the ranked checkers did in ${usual.checked}`);
}

function describeReach({ checked, files }: Coverage, contrast: string = ` of ${files}`): string {
  return `reported the planted errors in ${formatCount(checked, "file")}${contrast}.`;
}
