import { groups } from "d3-array";
import { describeMachine } from "../../rules/machine-class.ts";
import { formatCount, formatFactor, formatList } from "../../rules/phrases.ts";
import { isCompared, isUsuallyFaster, lostOn, OUTLIER_FACTOR } from "../../rules/survey.ts";
import type { Survey, SurveyResult, ToolSummary } from "../../schemas/survey.ts";
import { workCaveats } from "../caveats.ts";
import { FAILURE_VERBS, toolNamed } from "../format.ts";
import { describeCold } from "./project.ts";

/** How much faster the fastest checker usually is, and how often that is wrong. */
export function surveyHeadline(survey: Survey): string {
  const [first, ...others] = survey.summary.filter(({ factor }) => factor !== null);
  if (!first) return "No two checkers did the same work on a package, so none is ranked.";
  const name = ({ tool }: ToolSummary): string => toolNamed(survey, tool);
  const close = others.filter(({ tool }) => !isUsuallyFaster(survey, first.tool, tool));
  const factors = others.map((row) => `${name(row)} ${formatFactor(row.factor ?? 1)}`);
  const lost = lostOn(survey, first.tool);
  const open = first.compared - first.fastestOn - lost.length;
  const packages = formatCount(first.compared, "package");
  return [
    close.length > 0
      ? `${formatList([first, ...close].map(name))} are usually too close to call.`
      : `${name(first)} is usually the fastest.`,
    `Against ${name(first)}'s time, the others usually take: ${factors.join(", ")}.`,
    `Of its ${packages}, it was surely the fastest on ${first.fastestOn}, and surely beaten on ${lost.length > 0 ? formatList(lost) : "none"}.`,
    ...(open > 0 ? [`On the other ${open}, the runs cannot tell it from some other checker.`] : []),
  ].join(" ");
}

/** A relative time as every figure of a survey is shown: over what the fastest checker usually takes on such a package. */
export function overFastest({ summary }: Survey, relative: number): number {
  return relative / (summary[0]?.median ?? 1);
}

/** Whatever the medians leave out, as sentences, so that no failure is dropped in silence. */
export function surveyOmissions(survey: Survey): string[] {
  const { targets, results, summary, omitted } = survey;
  const unplanned = results.filter(({ outcome }) => outcome === "unplanned");
  const waiting = targets.filter(({ name }) => !results.some(({ target }) => target === name)).length;
  return [
    ...(waiting > 0
      ? [`The survey is not finished: ${waiting} of ${formatCount(targets.length, "package")} are still to be timed.`]
      : []),
    ...omitted.map(({ name, reason }) => `${name} was left out: ${reason}.`),
    ...(unplanned.length > 0 ? [`No checker was run on ${packagesOf(unplanned)}, which could not be installed.`] : []),
    ...summary.flatMap(({ tool }) => leftOutOf(survey, tool)),
    ...groups(
      results.flatMap(({ warnings }) => warnings),
      String,
    ).map(([warning, { length }]) => `${formatCount(length, "time has", "times have")} a warning. ${warning}`),
  ];
}

/** One checker's part in a survey, as sentences. */
export function describeToolInSurvey(survey: Survey, row: ToolSummary): string[] {
  const { tool, factor, worst, compared, fastestOn, outliers } = row;
  const [name, fastest] = [toolNamed(survey, tool), toolNamed(survey, survey.summary[0]?.tool ?? tool)];
  if (factor === null || !worst) return leftOutOf(survey, tool);
  return [
    `Against ${fastest}'s usual time, ${name} usually takes ${formatFactor(factor)}, and at worst ${formatFactor(overFastest(survey, worst.relative))}, on ${worst.target}.`,
    `Of ${formatCount(compared, "package")}, it was surely the fastest on ${fastestOn}, and took more than ${OUTLIER_FACTOR} times its usual share on ${outliers}.`,
    ...leftOutOf(survey, tool),
  ];
}

export function describeSurveyMethod({ config, protocol, machineClass }: Survey): string {
  const settings =
    config === "strict" ? "strict settings, so that all checkers look into every function" : "default settings";
  return `Each time is a first check ${describeCold(protocol)}, with ${settings}. It is the median of up to ${protocol.mostRuns} runs, or of fewer once those have taken ${protocol.enoughSeconds} s. The machine is ${describeMachine(machineClass)}.`;
}

function leftOutOf(survey: Survey, tool: string): string[] {
  const reasons = survey.results.flatMap((result) =>
    result.tool === tool ? whyLeftOut(result).map((why) => ({ ...result, why })) : [],
  );
  return groups(reasons, ({ why }) => why).map(
    ([why, alike]) => `${toolNamed(survey, tool)} ${why} on ${packagesOf(alike)}, which its median leaves out.`,
  );
}

function whyLeftOut(result: SurveyResult): string[] {
  const { outcome, coverage, relative } = result;
  if (outcome === "unplanned" || isCompared(result)) return [];
  if (outcome !== "clean" && outcome !== "findings") return [FAILURE_VERBS[outcome]];
  const caveats = formatList(workCaveats(coverage).map(({ meaning }) => meaning));
  return [caveats || (relative === null ? "had no checker to be compared with" : "did other work than the rest")];
}

function packagesOf(results: readonly SurveyResult[]): string {
  return formatList([...new Set(results.map(({ target }) => target))]);
}
