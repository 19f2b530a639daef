import { groups, range, sort } from "d3-array";
import { formatCount, formatFactor, formatNumber, formatShare } from "../../rules/phrases.ts";
import { median } from "../../rules/statistics.ts";
import { isCompared, isOutlier } from "../../rules/survey.ts";
import type { Survey, ToolSummary } from "../../schemas/survey.ts";
import { type Block, phrases, smallPrint, type Table, type TableCell } from "../blocks.ts";
import { explain, workCaveats } from "../caveats.ts";
import { type Line, type LineChart, lineChart, logScale, type Point } from "../charts.ts";
import { checkerOf, formatBytes, formatDate, formatSeconds, OTHER_DAYS_NOTE, SETTINGS, toolNamed } from "../format.ts";
import type { Explanation } from "../why/survey.ts";
import { describeOutcome } from "./project.ts";
import { overFastest } from "./survey-wording.ts";

/** A line passes through the medians of the packages in each of these steps of size, which are powers of ten. */
const SIZE_STEP = 0.5;
const PACKAGES_NAMED = 3;

/** Each checker's usual time, with a dot for each package. */
export function usualTimesTable(survey: Survey): Table {
  const factorOf = (relative: number | null): number => overFastest(survey, relative ?? 1);
  const related = sort(survey.results, ({ relative }) => relative).filter(({ relative }) => relative !== null);
  const scale = logScale([1, ...related.map(({ relative }) => factorOf(relative))], (tick) => `${tick}×`, 4);
  const rows = survey.summary.map(({ tool, factor, worst }): TableCell[] => {
    const dots = related
      .filter((result) => result.tool === tool)
      .map((result, index) => ({
        x: scale.at(factorOf(result.relative)),
        // Steps of the golden ratio keep neighbours apart.
        y: Math.round(15 + 70 * ((0.5 + index * 0.618) % 1)),
        hollow: !isCompared(result),
        title: `${result.target}: ${formatFactor(factorOf(result.relative))}`,
      }));
    const name = toolNamed(survey, tool);
    const own = survey.results.filter((each) => each.tool === tool);
    const failed = own.filter(({ seconds, outcome }) => seconds === null && outcome !== "unplanned");
    const slowest = worst ? formatFactor(factorOf(worst.relative)) : "–";
    const named = failed.length > 0 ? failed.slice(0, PACKAGES_NAMED) : worst ? [worst] : [];
    const outcomes = [...new Set(failed.map(({ outcome }) => describeOutcome(outcome)))].join(", ");
    const details = phrases(worst && `otherwise ${slowest} on ${worst.target}`);
    // No time is worse than any time.
    const atWorst: TableCell = outcomes ? { text: outcomes, tone: "failed", details } : { text: slowest };
    return [
      { text: name, tool: checkerOf(survey, tool) },
      { text: "", dots: { label: `${name} on ${dots.length} packages`, dots, median: factor && scale.at(factor) } },
      { text: factor === null ? "–" : formatFactor(factor) },
      { ...atWorst, links: named.map(({ target }) => ({ text: target, to: `#on-${target}` })) },
    ];
  });
  const head = ["checker", "", "usually", "at worst"];
  const caption = `First checks with ${SETTINGS[survey.config]}, on ${formatDate(survey.startedAt)}. A dot is one package, further left is faster, and the line is the median.${related.every(isCompared) ? "" : " A hollow dot is for other work, and is not counted."}`;
  return { label: "Each checker's time on every package", caption, head, figures: [2], rows, scale };
}

/** Time against lines of code, for the times that are compared. The table has the points of the chart's lines. */
export function timeBySize(survey: Survey): { chart: LineChart; table: Table } {
  const measured = survey.results.filter(isCompared).flatMap(({ tool, target, seconds }) => {
    const lines = survey.targets.find(({ name }) => name === target)?.size?.lines;
    return lines && seconds ? { tool, target, x: lines, y: seconds } : [];
  });
  const bySize = sort(measured, ({ x }) => x);
  const sizes = groups(bySize, ({ x }) => Math.floor(Math.log10(x) / SIZE_STEP)).map(([, alike]) => alike);
  const middleOf = (alike: typeof measured, tool: string): Point[] => {
    const own = alike.filter((point) => point.tool === tool);
    return own.length > 0 ? [{ x: median(own.map(({ x }) => x)), y: median(own.map(({ y }) => y)) }] : [];
  };
  const lines = survey.summary.map(
    ({ tool }): Line => ({
      ...{ tool: checkerOf(survey, tool), label: toolNamed(survey, tool) },
      stretches: [sizes.flatMap((alike) => middleOf(alike, tool))],
      dots: measured.filter((point) => point.tool === tool),
    }),
  );
  const rows = sizes.map((alike) => [
    {
      text: `${[...new Set([alike[0], alike.at(-1)].map((point) => formatNumber(point?.x ?? 0)))].join(" to ")} lines`,
      details: [formatCount(new Set(alike.map(({ target }) => target)).size, "package")],
    },
    ...survey.summary.map(({ tool }) => middleOf(alike, tool).map(({ y }) => formatSeconds(y))[0] ?? ""),
  ]);
  const [lineCounts, times] = [measured.map(({ x }) => x), measured.map(({ y }) => y)];
  const [x, y] = [logScale(lineCounts, formatNumber), logScale(times, undefined, 3)];
  const head = ["size", ...lines.map(({ label = "" }) => ({ text: label }))];
  const caption = `The median time of a first check with ${SETTINGS[survey.config]}, on ${formatCount(survey.machineClass.cpus, "core")}.`;
  return {
    chart: lineChart({ label: "Time against lines of code", x, y, lines, xTitle: "lines of code" }),
    table: { label: "Time by size", caption, head, figures: range(1, head.length), rows },
  };
}

/** The packages that have been measured, smallest first, and why each checker that failed has no time. */
export function packageBlocks(survey: Survey, explanations: readonly Explanation[] = []): Block[] {
  const { targets, results, summary } = survey;
  const cellOf = (target: string, { tool, median: usual }: ToolSummary): TableCell => {
    const result = results.find((each) => each.tool === tool && each.target === target);
    if (!result) return { text: "" };
    const { outcome, seconds, coverage, peakBytes, runs } = result;
    const links = explanations.flatMap(({ to, ...each }) => (each.result === result && to ? { text: "why", to } : []));
    if (seconds === null)
      return { text: describeOutcome(outcome), tone: outcome === "unplanned" ? "quiet" : "failed", links };
    const details = [phrases(peakBytes && formatBytes(peakBytes), formatCount(runs, "run")).join(", ")];
    const tone = isOutlier(result, usual) ? "marked" : undefined;
    return { text: formatSeconds(seconds), signs: workCaveats(coverage), tone, details, links };
  };
  const measured = targets.filter(({ name }) => results.some(({ target }) => target === name));
  const rows = sort(measured, ({ size }) => size?.lines ?? Infinity).map(({ name, version, kind, size }) => {
    const annotated = typeof size?.annotated === "number" && `${formatShare(size.annotated)} annotated`;
    const details = [phrases(kind !== "other" && kind, annotated).join(", ")];
    return [
      { text: `${name} ${version ?? ""}`, id: `on-${name}`, details },
      size?.lines.toLocaleString("en-US") ?? "",
      ...summary.map((row) => cellOf(name, row)),
    ];
  });
  const head = ["package", "lines", ...summary.map(({ tool }) => ({ text: toolNamed(survey, tool) }))];
  const caption = `First checks with ${SETTINGS[survey.config]}, on ${formatDate(survey.startedAt)}. ${OTHER_DAYS_NOTE}`;
  const footnotes = results.flatMap(({ tool, target, outcome, reason, seconds, coverage }) => {
    if (seconds !== null) return workCaveats(coverage).map(explain);
    return outcome === "unplanned" ? [] : `${toolNamed(survey, tool)} on ${target}: ${reason}`;
  });
  return [
    { table: { label: "Times by package", caption, head, figures: range(1, head.length), rows } },
    ...smallPrint([...new Set(footnotes)]),
  ];
}
