import { groups, range, sort } from "d3-array";
import { formatCount, formatFactor, formatShare } from "../../rules/phrases.ts";
import { median } from "../../rules/statistics.ts";
import { isCompared, isOutlier } from "../../rules/survey.ts";
import type { Survey, ToolSummary } from "../../schemas/survey.ts";
import { type Block, smallPrint, type Table, type TableCell } from "../blocks.ts";
import { explain, workCaveats } from "../caveats.ts";
import { checkerOf, formatBytes, formatSeconds, toolNamed } from "../format.ts";
import { type Line, type LineChart, lineChart } from "../line-chart.ts";
import { fineLogScale, logScale } from "../scale.ts";
import type { Explanation } from "../why/survey.ts";
import { describeOutcome } from "./project.ts";
import { overFastest } from "./survey-wording.ts";

/** A line passes through the medians of the packages in each of these steps of size, which are powers of ten. */
const SIZE_STEP = 0.5;

/** Each checker's usual time, with a dot for each package. */
export function usualTimesTable(survey: Survey): Table {
  const factorOf = (relative: number | null): number => overFastest(survey, relative ?? 1);
  const related = sort(
    survey.results.filter(({ relative }) => relative !== null),
    ({ relative }) => relative,
  );
  const scale = logScale([1, ...related.map(({ relative }) => factorOf(relative))], (tick) => `${tick}×`, 4);
  const rows = survey.summary.map(({ tool, factor, worst, failed }): TableCell[] => {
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
    const links = worst ? [{ text: worst.target, to: `#on-${worst.target}` }] : [];
    return [
      { text: name, tool: checkerOf(survey, tool) },
      { text: "", dots: { label: `${name} on ${dots.length} packages`, dots, median: factor && scale.at(factor) } },
      { text: factor === null ? "–" : formatFactor(factor) },
      { text: worst ? formatFactor(factorOf(worst.relative)) : "–", links },
      { text: String(failed), tone: failed > 0 ? "failed" : undefined },
    ];
  });
  const head = ["checker", "", "usually", "at worst", "failed"];
  return { label: "Each checker's time on every package", head, figures: [2, 4], rows, scale };
}

/** Time against lines of code, for the times that are compared. */
export function sizeChart(survey: Survey): LineChart {
  const measured = survey.results.filter(isCompared).flatMap(({ tool, target, seconds }) => {
    const lines = survey.targets.find(({ name }) => name === target)?.size?.lines;
    return lines && seconds ? { tool, x: lines, y: seconds } : [];
  });
  const points = sort(measured, ({ x }) => x);
  const lines = survey.summary.map(({ tool }): Line => {
    const dots = points.filter((point) => point.tool === tool);
    const medians = groups(dots, ({ x }) => Math.floor(Math.log10(x) / SIZE_STEP)).map(([, alike]) => ({
      x: median(alike.map(({ x }) => x)),
      y: median(alike.map(({ y }) => y)),
    }));
    return { tool: checkerOf(survey, tool), label: toolNamed(survey, tool), stretches: [medians], dots };
  });
  const x = logScale(
    points.map(({ x }) => x),
    (count) => count.toLocaleString("en-US"),
    3,
  );
  return lineChart({ label: "Time against lines of code", x, y: fineLogScale(points.map(({ y }) => y)), lines });
}

/** The packages that have been measured, smallest first, and why each result without a time has none. */
export function packageBlocks(survey: Survey, explanations: readonly Explanation[] = []): Block[] {
  const { targets, results, summary } = survey;
  const cellOf = (target: string, { tool, median: usual }: ToolSummary): TableCell => {
    const result = results.find((each) => each.tool === tool && each.target === target);
    if (!result) return { text: "" };
    const { outcome, seconds, coverage, peakBytes, runs } = result;
    const links = explanations.flatMap(({ to, ...each }) => (each.result === result && to ? { text: "why", to } : []));
    if (seconds === null)
      return { text: describeOutcome(outcome), tone: outcome === "unplanned" ? "quiet" : "failed", links };
    const details = [[peakBytes && formatBytes(peakBytes), formatCount(runs, "run")].filter(Boolean).join(", ")];
    const tone = isOutlier(result, usual) ? "marked" : undefined;
    return { text: formatSeconds(seconds), signs: workCaveats(coverage), tone, details, links };
  };
  const measured = targets.filter(({ name }) => results.some(({ target }) => target === name));
  const rows = sort(measured, ({ size }) => size?.lines ?? Infinity).map(({ name, version, kind, size }) => {
    const annotated = typeof size?.annotated === "number" && `${formatShare(size.annotated)} annotated`;
    const details = [[kind !== "other" && kind, annotated].filter(Boolean).join(", ")];
    return [
      { text: `${name} ${version ?? ""}`, id: `on-${name}`, details },
      size?.lines.toLocaleString("en-US") ?? "",
      ...summary.map((row) => cellOf(name, row)),
    ];
  });
  const head = ["package", "lines", ...summary.map(({ tool }) => ({ text: toolNamed(survey, tool) }))];
  const footnotes = results.flatMap(({ tool, target, outcome, reason, seconds, coverage }) => {
    if (seconds !== null) return workCaveats(coverage).map(explain);
    return `${outcome === "unplanned" ? target : `${toolNamed(survey, tool)} on ${target}`}: ${reason}`;
  });
  return [
    { table: { label: "Times by package", head, figures: range(1, head.length), rows } },
    ...smallPrint([...new Set(footnotes)]),
  ];
}
