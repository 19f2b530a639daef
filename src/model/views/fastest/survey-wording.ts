import { groups } from "d3-array";
import { describeMachine } from "../../rules/machine-class.ts";
import { formatCount, formatFactor, formatList } from "../../rules/phrases.ts";
import { isCompared, isUsuallyFaster, lostOn, OUTLIER_FACTOR } from "../../rules/survey.ts";
import type { Survey, SurveyResult, ToolSummary } from "../../schemas/survey.ts";
import { phrases } from "../blocks.ts";
import { workCaveats } from "../caveats.ts";
import { FAILURE_VERBS, toolNamed } from "../format.ts";
import { describeCold } from "./project.ts";

export function surveyHeadline(survey: Survey): string {
  return Object.values(surveyAnswer(survey)).join(" ");
}

/** How much faster the fastest checker usually is, and how often that is wrong. */
export function surveyAnswer(survey: Survey): { usual: string; certainty?: string } {
  const [first, ...others] = survey.summary.filter(({ factor }) => factor !== null);
  if (!first) return { usual: "No two checkers did the same work on a package, so none is ranked." };
  const name = ({ tool }: ToolSummary): string => toolNamed(survey, tool);
  const close = others.filter(({ tool }) => !isUsuallyFaster(survey, first.tool, tool));
  const factors = others.map((row) => `${name(row)} ${formatFactor(row.factor ?? 1)}`);
  const lost = lostOn(survey, first.tool);
  const open = first.compared - first.fastestOn - lost.length;
  const packages = formatCount(first.compared, "package");
  const claim =
    close.length > 0
      ? `${formatList([first, ...close].map(name))} are usually too close to call.`
      : `${name(first)} is usually the fastest.`;
  return {
    usual: `${claim} Against ${name(first)}'s time, the others usually take: ${factors.join(", ")}.`,
    certainty: phrases(
      `Of its ${packages}, ${name(first)} was surely the fastest on ${first.fastestOn}, and surely beaten on ${lost.length > 0 ? formatList(lost) : "none"}.`,
      open > 0 && `On the other ${open}, the runs cannot tell it from some other checker.`,
    ).join(" "),
  };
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
  const warnings = results.flatMap((result) => result.warnings);
  return phrases(
    waiting &&
      `The survey is not finished: ${waiting} of ${formatCount(targets.length, "package")} are still to be timed.`,
    ...omitted.map(({ name, reason }) => `${name} was left out: ${reason}.`),
    unplanned.length > 0 && `No checker was run on ${packagesOf(unplanned)}, which could not be installed.`,
    ...summary.flatMap(({ tool }) => describeLeftOut(survey, tool)),
    ...groups(warnings, String).map(
      ([warning, { length }]) => `${formatCount(length, "time has", "times have")} a warning. ${warning}`,
    ),
  );
}

/** One checker's part in a survey, as sentences. */
export function describeToolInSurvey(survey: Survey, row: ToolSummary): string[] {
  const { tool, factor, worst, compared, fastestOn, outliers } = row;
  const [name, fastest] = [toolNamed(survey, tool), toolNamed(survey, survey.summary[0]?.tool ?? tool)];
  if (factor === null || !worst) return describeLeftOut(survey, tool);
  return [
    `Against ${fastest}'s usual time, ${name} usually takes ${formatFactor(factor)}. Its slowest check that finished took ${formatFactor(overFastest(survey, worst.relative))}, on ${worst.target}.`,
    ...describeLeftOut(survey, tool),
    `Of ${formatCount(compared, "package")}, it was surely the fastest on ${fastestOn || "none"}, and over ${OUTLIER_FACTOR}× slower than is usual for it on ${outliers || "none"}.`,
  ];
}

export function describeSurveyMethod({ config, protocol, machineClass }: Survey): string {
  const settings =
    config === "strict" ? "strict settings, so that all checkers look into every function" : "default settings";
  return `Each time is a first check ${describeCold(protocol)}, with ${settings}. It is the median of up to ${protocol.mostRuns} runs, or of fewer once those have taken ${protocol.enoughSeconds} s. The machine is ${describeMachine(machineClass)}.`;
}

/** A checker's results that its median leaves out, by a phrase that says why. */
export function leftOutOf({ results }: Survey, tool: string): [why: string, SurveyResult[]][] {
  const own = results.filter((result) => result.tool === tool && result.outcome !== "unplanned" && !isCompared(result));
  return groups(own, whyLeftOut);
}

function describeLeftOut(survey: Survey, tool: string): string[] {
  return leftOutOf(survey, tool).map(
    ([why, alike]) => `${toolNamed(survey, tool)} ${why} on ${packagesOf(alike)}, which its median leaves out.`,
  );
}

function whyLeftOut({ outcome, coverage, relative }: SurveyResult): string {
  if (outcome !== "clean" && outcome !== "findings" && outcome !== "unplanned") return FAILURE_VERBS[outcome];
  const caveats = formatList(workCaveats(coverage).map(({ meaning }) => meaning));
  return caveats || (relative === null ? "had no checker to be compared with" : "did other work than the rest");
}

function packagesOf(results: readonly SurveyResult[]): string {
  return formatList([...new Set(results.map(({ target }) => target))]);
}
