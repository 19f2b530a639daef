// One figure for each checker from each of the other pages.

import { max } from "d3-array";
import { formatCount, formatFactor, formatShare } from "../../rules/phrases.ts";
import type { Chain } from "../../rules/release-chain.ts";
import type { SuiteResult } from "../../schemas/conformance.ts";
import type { Edits } from "../../schemas/edits.ts";
import type { Summary } from "../../schemas/summary.ts";
import type { Survey } from "../../schemas/survey.ts";
import type { TableCell } from "../blocks.ts";
import { CAVEATS } from "../caveats.ts";
import { describeChange, recentChange } from "../changes/release-change.ts";
import { passShare } from "../conformance/cases.ts";
import { describeUnchecked } from "../conformance/wording.ts";
import { LEVELS_OFF } from "../editor/long-session.ts";
import { diagnosticsColumn, memoryColumn } from "../editor/summary.ts";
import { headlineRankings, rankingBasis, remarksOn } from "../fastest/cycle-ranking.ts";
import { formatDifference, formatSeconds, OUTCOME_LABELS } from "../format.ts";
import { cyclePath } from "../paths.ts";
import { describeTies, longestOf } from "../ranking.ts";
import type { Column, Figure } from "./table.ts";

const SETTINGS = { defaults: "default", strict: "strict", own: "the project's own" } as const;

/** The cold ranking of a cycle's first config. */
export function firstCheck(summary: Summary | undefined): Column {
  const [view] = summary?.scenarios.includes("cold") ? headlineRankings(summary) : [];
  if (!summary || !view) return { title: "First check", path: "" };
  const { ranking, rows } = view;
  const entrants = [...ranking.ranked.map(({ entrant }) => entrant), ...ranking.excluded.keys()];
  const figures = entrants.map((cells, index): Figure => {
    const { seconds, instead = "" } = rows[index] ?? {};
    const cell: TableCell = seconds
      ? { text: formatSeconds(seconds), bar: { share: seconds / longestOf(rows) } }
      : { text: instead, tone: "quiet" };
    return { checker: cells.tool.name, version: cells.tool.version, cell, said: remarksOn(summary, cells) };
  });
  const basis = [
    `A check with no cache and ${SETTINGS[ranking.config]} settings. ${rankingBasis(ranking)}`,
    ...describeTies(rows, []),
    ...(summary.official ? [] : ["These times are not official."]),
  ];
  return { title: "First check", path: `${cyclePath(summary)}#cold`, basis: basis.join(" "), figures };
}

/** Each checker's usual time in a survey, over the fastest one's. */
export function usualTime(survey: Survey | undefined): Column {
  const column = { title: "On many packages", path: "survey/" };
  if (!survey) return column;
  const longest = max(survey.summary, ({ factor }) => factor) ?? 1;
  const figures = survey.tools.map(({ id, name, version }): Figure => {
    const { factor, failed = 0, uncompared = 0 } = survey.summary.find(({ tool }) => tool === id) ?? {};
    const said = [
      ...(failed > 0 ? [`failed on ${formatCount(failed, "package")}`] : []),
      ...(uncompared > 0 ? [`could not be compared on ${formatCount(uncompared, "package")}`] : []),
    ];
    const cell: TableCell = factor
      ? { text: formatFactor(factor), bar: { share: factor / longest } }
      : { text: "no figure", tone: "failed" };
    return { checker: name, version, cell, said };
  });
  const tried = new Set(survey.results.map(({ target }) => target)).size;
  const run = new Set(survey.results.flatMap(({ target, outcome }) => (outcome === "unplanned" ? [] : target))).size;
  const unplanned =
    run < tried ? ` That leaves out ${formatCount(tried - run, "package")} that could not be installed.` : "";
  const basis = `Its usual time for a first check on ${formatCount(run, "package")} with ${SETTINGS[survey.config]} settings, over that of the fastest checker.${unplanned}`;
  return { ...column, figures, basis };
}

/** The wait and the memory on the measurement's first target. */
export function editorColumns(edits: Edits | undefined): Column[] {
  const sources = [
    ["Wait after an edit", "The wait for diagnostics in the open files", diagnosticsColumn],
    ["Memory in an editor", "The memory of all the checker's processes", memoryColumn],
  ] as const;
  return sources.map(([title, subject, read]) => {
    const [column, target] = [{ title, path: "editing/", isPreview: true }, edits?.targets[0]];
    if (!edits || !target) return column;
    const { basis, cells } = read(edits, target);
    const figures = edits.tools.map(({ name, label, version }, index): Figure => {
      const { signs = [], details = [], ...cell } = cells[index] ?? { text: "" };
      const phrases = details
        .filter((each) => each !== LEVELS_OFF)
        .join("; ")
        .replace(CAVEATS.close.sign, "too close to call with");
      const said = signs.map(({ meaning }) => meaning);
      return { checker: name, version, cell, said, remarks: phrases ? [`${label}: ${phrases}.`] : [] };
    });
    return { ...column, basis: `${subject}, on ${target.label}: ${basis}.`, figures };
  });
}

/** Only python/typing's suite: a share of cases that we or the reader chose would measure the choice. */
export function conformanceShare(suites: readonly SuiteResult[]): Column {
  const suite = suites.find(({ kind }) => kind === "upstream");
  if (!suite) return { title: "Conformance", path: "conformance/" };
  const figures = suite.tools.map((tool): Figure => {
    const subject = { checker: tool.name, version: tool.version };
    if (tool.failure) return { ...subject, cell: { text: OUTCOME_LABELS[tool.failure.outcome], tone: "failed" } };
    const [share, unchecked] = [passShare(tool), describeUnchecked(tool)];
    const remarks = [
      tool.unknownSettings.length > 0 &&
        `The suite's settings for ${tool.label} were written for another release, which may cost it some passes.`,
      unchecked && `With ${tool.label}, ${unchecked}.`,
    ];
    // A failure must not round to a perfect score.
    const cell = { text: formatShare(share < 1 ? Math.min(share, 0.99) : 1), bar: { share, whole: true } };
    return { ...subject, cell, remarks: remarks.flatMap((each) => each || []) };
  });
  const basis = `The share of the ${formatCount(suite.tools[0]?.total ?? 0, "test")} in the typing specification's suite that it passes. One wrong line fails a test.`;
  return { title: "Conformance", path: `conformance/#${suite.id}`, basis, figures };
}

/** Its remark names both of a figure's releases. */
export function recentReleases(chains: readonly Chain[]): Column {
  const column = { title: "Recent releases", path: "releases/" };
  if (chains.length === 0) return column;
  const tools = new Map(chains.map(({ tool }) => [tool.name, tool.label]));
  const changes = [...tools].map(([checker, label]) => ({ checker, label, change: recentChange(chains, checker) }));
  const measured = changes.flatMap(({ change }) => (change.kind === "measured" ? change : []));
  const longest = Math.max(1, ...measured.flatMap(({ verdict, ratio }) => (verdict === "unsure" ? [] : ratio)));
  const targets = [...new Set(measured.map(({ target }) => target.label))];
  const figures = changes.map(({ checker, label, change }): Figure => {
    if (change.kind === "none") return { checker, version: null, cell: { text: change.reason, tone: "quiet" } };
    const { verdict, ratio, target, broken } = change;
    const cell = {
      text:
        verdict === "faster" || verdict === "slower"
          ? formatDifference(ratio)
          : verdict === "same"
            ? "the same"
            : "unsure",
      bar: verdict === "unsure" ? undefined : { share: ratio / longest },
      details: targets.length > 1 ? [`on ${target.label}`] : [],
    };
    const remarks = [
      `${label} ${describeChange(change)}`,
      ...(broken ? [`${label} is followed no further back. ${broken}`] : []),
    ];
    return { checker, version: null, cell, remarks };
  });
  const basis = `The newest release's time over an earlier one's${targets.length === 1 ? `, on ${targets[0]}` : ""}, with a 99% interval.`;
  return { ...column, basis, figures };
}
