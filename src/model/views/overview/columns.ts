// One figure for each checker from each of the other pages.

import { max } from "d3-array";
import { formatCount, formatFactor, formatShare } from "../../rules/phrases.ts";
import type { Chain } from "../../rules/release-chain.ts";
import type { SuiteResult } from "../../schemas/conformance.ts";
import type { Edits } from "../../schemas/edits.ts";
import type { Summary } from "../../schemas/summary.ts";
import type { Survey } from "../../schemas/survey.ts";
import { phrases } from "../blocks.ts";
import { describeChange, measuringDays, recentChange } from "../changes/release-change.ts";
import { labelList } from "../checked/files.ts";
import { passShare } from "../conformance/cases.ts";
import { describeUnchecked } from "../conformance/wording.ts";
import { LEVELS_OFF } from "../editor/long-session.ts";
import { diagnosticsColumn, memoryColumn } from "../editor/summary.ts";
import { differenceNotes } from "../editor/wording.ts";
import { headlineRankings, rankingBasis, remarksOn } from "../fastest/cycle-ranking.ts";
import { leftOutOf } from "../fastest/survey-wording.ts";
import { formatDifference, formatSeconds, OUTCOME_LABELS, SETTINGS } from "../format.ts";
import { cyclePath } from "../paths.ts";
import { describeTies, longestOf } from "../ranking.ts";
import type { Column, Figure } from "./table.ts";

export function overviewColumns(results: {
  featured: Summary | undefined;
  survey: Survey | undefined;
  edits: Edits | undefined;
  suites: readonly SuiteResult[];
  chains: readonly Chain[];
}): Column[] {
  const { featured, survey, edits, suites, chains } = results;
  return [
    firstCheck(featured),
    usualTime(survey),
    ...editorColumns(edits),
    conformanceShare(suites),
    recentReleases(chains),
  ];
}

/** The cold ranking of a cycle's first config. */
function firstCheck(summary: Summary | undefined): Column {
  const [view] = summary?.scenarios.includes("cold") ? headlineRankings(summary) : [];
  if (!summary || !view) return { title: "First check", path: "" };
  const { ranking, rows } = view;
  const entrants = [...ranking.ranked.map(({ entrant }) => entrant), ...ranking.excluded.keys()];
  const figures = entrants.map((cells, index): Figure => {
    const { seconds, instead = "" } = rows[index] ?? {};
    const subject = { checker: cells.tool.name, version: cells.tool.version, details: remarksOn(summary, cells) };
    if (!seconds) return { ...subject, text: instead, tone: "quiet" };
    return { ...subject, text: formatSeconds(seconds), bar: { share: seconds / longestOf(rows) } };
  });
  const basis = phrases(
    rankingBasis(ranking),
    ...describeTies(rows, []),
    !summary.official && "These times are not official.",
  ).join(" ");
  const kind = `no cache, ${SETTINGS[ranking.config]}`;
  const phrase = (time: string): string =>
    `takes ${time} for a first check (${ranking.targets.length > 1 ? `the mean of ${ranking.targets.length} codebases` : `of ${labelList(ranking.targets)}`})`;
  return {
    title: "First check",
    path: cyclePath(summary),
    kind,
    phrase,
    basis,
    measuredAt: [summary.finishedAt],
    figures,
  };
}

/** Each checker's usual time in a survey, over the fastest one's. */
function usualTime(survey: Survey | undefined): Column {
  const column = { title: "On many packages", path: "survey/" };
  if (!survey) return column;
  const longest = max(survey.summary, ({ factor }) => factor) ?? 1;
  const figures = survey.tools.map(({ id, name, version }): Figure => {
    const factor = survey.summary.find(({ tool }) => tool === id)?.factor;
    const details = leftOutOf(survey, id).map(([why, { length }]) => `${why} on ${formatCount(length, "package")}`);
    const subject = { checker: name, version, details };
    if (!factor) return { ...subject, text: "no figure", tone: "failed" };
    return { ...subject, text: formatFactor(factor), bar: { share: factor / longest } };
  });
  const run = new Set(survey.results.flatMap(({ target, outcome }) => (outcome === "unplanned" ? [] : target))).size;
  const basis = `This is the checker's usual time for a first check on ${formatCount(run, "package")}, over that of the fastest checker.`;
  return {
    ...column,
    kind: `times the fastest one's time, ${SETTINGS[survey.config]}`,
    basis,
    measuredAt: [survey.startedAt],
    figures,
  };
}

/** The wait and the memory on the measurement's first target. */
function editorColumns(edits: Edits | undefined): Column[] {
  return Object.entries({ "Wait after an edit": diagnosticsColumn, "Memory in an editor": memoryColumn }).map(
    ([title, read]) => {
      const [column, target] = [{ title, path: "editing/" }, edits?.targets[0]];
      if (!edits || !target) return column;
      const { basis, cells } = read(edits, target);
      const figures = edits.tools.map(({ name, version }, index): Figure => {
        const { signs = [], details = [], ...cell } = cells[index] ?? { text: "" };
        const elsewhere = edits.targets.slice(1).flatMap((other) => {
          const { tone, text } = read(edits, other).cells[index] ?? {};
          return tone === "failed" ? `${text} on ${other.label}` : [];
        });
        const said = [...signs.map(({ meaning }) => meaning), ...details.filter((each) => each !== LEVELS_OFF)];
        return { ...cell, checker: name, version, details: [...said, ...elsewhere] };
      });
      const unequal =
        differenceNotes(edits).length > 0 && "The checkers' default settings do unequal work, as its page explains.";
      const notes = phrases(basis, unequal, "This is a preview, outside the methodology.");
      return {
        ...column,
        kind: `on ${target.label}, a preview`,
        basis: notes.join(" "),
        measuredAt: [edits.startedAt],
        figures,
      };
    },
  );
}

/** Only python/typing's suite: a share of cases that we or the reader chose would measure the choice. */
function conformanceShare(suites: readonly SuiteResult[]): Column {
  const suite = suites.find(({ kind }) => kind === "upstream");
  if (!suite) return { title: "Conformance", path: "conformance/" };
  const figures = suite.tools.map((tool): Figure => {
    const subject = { checker: tool.name, version: tool.version };
    if (tool.failure) return { ...subject, text: OUTCOME_LABELS[tool.failure.outcome], tone: "failed" };
    const share = passShare(tool);
    const details = phrases(
      tool.unknownSettings.length > 0 && "ran with settings written for another release",
      describeUnchecked(tool) ?? false,
    );
    // A failure must not round to a perfect score.
    return {
      ...subject,
      text: formatShare(share < 1 ? Math.min(share, 0.99) : 1),
      bar: { share, whole: true },
      details,
    };
  });
  const basis = `This is the share that the checker passes of the ${formatCount(suite.tools[0]?.total ?? 0, "test")} in the typing specification's suite. One wrong line fails a test.`;
  const path = `conformance/#${suite.id}`;
  const phrase = (share: string): string => `passes ${share} of the typing specification's tests`;
  return { title: "Conformance", path, kind: "tests passed", phrase, basis, measuredAt: [suite.ranAt], figures };
}

function recentReleases(chains: readonly Chain[]): Column {
  const column = { title: "Recent releases", path: "releases/" };
  const labels = new Map(chains.map(({ tool }) => [tool.name, tool.label]));
  const changes = [...labels].map(([checker, label]) => ({ checker, label, change: recentChange(chains, checker) }));
  const figures = changes.map(({ checker, change }): Figure => {
    if (change.kind === "none") return { checker, version: null, text: change.reason, tone: "quiet" };
    const { verdict, ratio, target, first, last } = change;
    const isSure = verdict === "faster" || verdict === "slower";
    const text = isSure ? formatDifference(ratio) : verdict === "same" ? "the same" : "unsure";
    return { checker, version: null, text, details: [`${last} against ${first}, on ${target.label}`] };
  });
  const basis = changes.map(({ label, change }) =>
    change.kind === "none"
      ? ""
      : `${label} ${describeChange(change)}${change.broken ? ` It is followed no further back. ${change.broken}` : ""}`,
  );
  return chains.length > 0
    ? { ...column, kind: "change in time", basis: basis.join(" "), measuredAt: measuringDays(chains), figures }
    : column;
}
