// One figure for each checker from each of the other pages.

import { greatest, max } from "d3-array";
import { formatCount, formatFactor, formatList, formatShare } from "../rules/phrases.ts";
import type { Chain } from "../rules/release-chain.ts";
import type { SuiteResult } from "../schemas/conformance.ts";
import type { Edits } from "../schemas/edits.ts";
import type { Summary } from "../schemas/summary.ts";
import type { Survey } from "../schemas/survey.ts";
import { phrases, type Table, type TableCell } from "./blocks.ts";
import { describeChange, foremostChains, measuringDays, recentChange } from "./changes/release-change.ts";
import { labelList } from "./checked/files.ts";
import { passShare } from "./conformance/cases.ts";
import { describeUnchecked } from "./conformance/wording.ts";
import { LEVELS_OFF } from "./editor/long-session.ts";
import { diagnosticsColumn, memoryColumn } from "./editor/summary.ts";
import { differenceNotes } from "./editor/wording.ts";
import { headlineRankings, rankingBasis } from "./fastest/cycle-ranking.ts";
import { leftOutOf } from "./fastest/survey-wording.ts";
import { formatDifference, formatSeconds, OUTCOME_LABELS, SETTINGS } from "./format.ts";
import { checkerPath, cyclePath } from "./paths.ts";
import { describeTies, longestOf } from "./ranking.ts";

interface Results {
  featured: Summary | undefined;
  survey: Survey | undefined;
  edits: Edits | undefined;
  suites: readonly SuiteResult[];
  chains: readonly Chain[];
}

export function overviewColumns({ featured, survey, edits, suites, chains }: Results): Column[] {
  const wait = editorColumn("Wait after an edit", edits, diagnosticsColumn);
  const memory = editorColumn("Memory in an editor", edits, memoryColumn);
  return [firstCheck(featured), usualTime(survey), wait, memory, conformanceShare(suites), recentReleases(chains)];
}

/** The cold ranking of a cycle's first config. */
function firstCheck(summary: Summary | undefined): Column {
  const [view] = summary?.scenarios.includes("cold") ? headlineRankings(summary) : [];
  if (!summary || !view) return { title: "First check", path: "" };
  const { ranking, rows } = view;
  const figures = rows.map(({ of, remarks, seconds, instead = "" }): Figure => {
    const subject = { checker: of.name, version: of.version, details: remarks };
    if (!seconds) return { ...subject, text: instead, tone: "quiet" };
    return { ...subject, text: formatSeconds(seconds), bar: { share: seconds / longestOf(rows) } };
  });
  const unofficial = !summary.official && "These times are not official.";
  const basis = phrases(rankingBasis(ranking), ...describeTies(rows, []), unofficial).join(" ");
  const kind = `no cache, ${SETTINGS[ranking.config]}`;
  const phrase = (time: string): string =>
    `takes ${time} for a first check (${ranking.targets.length > 1 ? `the mean of ${ranking.targets.length} codebases` : `of ${labelList(ranking.targets)}`})`;
  const measuredAt = [summary.finishedAt];
  return { title: "First check", path: cyclePath(summary), kind, phrase, basis, measuredAt, figures };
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
  const kind = `times the fastest one's time, ${SETTINGS[survey.config]}`;
  return { ...column, kind, basis, measuredAt: [survey.startedAt], figures };
}

/** On the measurement's first target. */
function editorColumn(title: string, edits: Edits | undefined, read: typeof memoryColumn): Column {
  const [column, target] = [{ title, path: "editing/" }, edits?.targets[0]];
  if (!edits || !target) return column;
  const own = read(edits, target);
  const figures = edits.tools.map(({ name, version }, index): Figure => {
    const { signs = [], details = [], ...cell } = own.cells[index] ?? { text: "" };
    const elsewhere = edits.targets.slice(1).flatMap((other) => {
      const { tone, text } = read(edits, other).cells[index] ?? {};
      return tone === "failed" ? `${text} on ${other.label}` : [];
    });
    const said = [...signs.map(({ meaning }) => meaning), ...details.filter((each) => each !== LEVELS_OFF)];
    return { ...cell, checker: name, version, details: [...said, ...elsewhere] };
  });
  const unequal = differenceNotes(edits)[0] && "The checkers' default settings do unequal work, as its page explains.";
  const basis = phrases(own.basis, unequal, "This is a preview, outside the methodology.").join(" ");
  return { ...column, kind: `on ${target.label}, a preview`, basis, measuredAt: [edits.startedAt], figures };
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
      describeUnchecked(tool),
    );
    // A failure must not round to a perfect score.
    const text = formatShare(share < 1 ? Math.min(share, 0.99) : 1);
    return { ...subject, text, bar: { share, whole: true }, details };
  });
  const basis = `This is the share that the checker passes of the ${formatCount(suite.tools[0]?.total ?? 0, "test")} in the typing specification's suite. One wrong line fails a test.`;
  const path = `conformance/#${suite.id}`;
  const phrase = (share: string): string => `passes ${share} of the typing specification's tests`;
  return { title: "Conformance", path, kind: "tests passed", phrase, basis, measuredAt: [suite.ranAt], figures };
}

function recentReleases(chains: readonly Chain[]): Column {
  const column = { title: "Recent releases", path: "releases/" };
  if (chains.length === 0) return column;
  const changes = foremostChains(chains).map(({ tool }) => ({ ...tool, change: recentChange(chains, tool.name) }));
  const figures = changes.map(({ name: checker, change }): Figure => {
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
  return { ...column, kind: "change in time", basis: basis.join(" "), measuredAt: measuringDays(chains), figures };
}

/** One checker's cell. Its `details` say in words all that counts against it. */
interface Figure extends TableCell {
  checker: string;
  version: string | null;
}

export interface Column {
  title: string;
  /** The page that its figures come from. */
  path: string;
  /** What kind of run they are, in a few words and then in sentences. */
  kind?: string;
  basis?: string;
  /** Puts one of its figures into a phrase that follows the checker's name. */
  phrase?(figure: string): string;
  measuredAt?: readonly string[];
  figures?: readonly Figure[];
}

type Checker = { name: string; label: string };

/** In the catalog's order, which ranks nothing. */
export function overviewTable(checkers: readonly Checker[], columns: readonly Column[]): Table {
  const rows = checkers.map(({ name, label }): TableCell[] => {
    const figures = columns.map((column) => column.figures?.find(({ checker }) => checker === name));
    const versions = figures.flatMap((figure) => figure?.version ?? []);
    const usual = greatest(versions, (one) => versions.filter((other) => other === one).length);
    const cells = figures.map((figure, index): TableCell => {
      if (!figure) return { text: "–" };
      const { version, tone, details = [] } = figure;
      const said = phrases(...details, version !== usual && version && `of ${label} ${version}`);
      return { ...figure, to: tone === "quiet" ? undefined : columns[index]?.path, details: [said.join("; ")] };
    });
    return [{ text: label, tool: name, to: checkerPath(name), details: [usual ?? ""] }, ...cells];
  });
  const head = ["checker", ...columns.map(({ title, kind = "" }) => ({ text: title, details: [kind] }))];
  return { label: "Each checker's figures", head, rows };
}

/** One checker's main figures in a sentence. Only a figure that compares with the others has a bar. */
export function describeChecker({ name, label }: Checker, columns: readonly Column[]): string {
  const said = columns.flatMap(({ figures, phrase }) => {
    const figure = figures?.find(({ checker }) => checker === name);
    return phrase && figure?.bar ? phrase(figure.text) : [];
  });
  const [against] = columns.map(({ figures }) => figures?.find(({ checker }) => checker === name)?.details ?? []);
  return said.length > 0
    ? `${label} ${formatList(said)}.${against?.[0] ? ` In its first checks it ${formatList(against)}.` : ""}`
    : "";
}
