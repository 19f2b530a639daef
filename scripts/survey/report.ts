import { formatCount, formatList } from "../../src/model/rules/phrases.ts";
import { checkersOf } from "../../src/model/rules/reproducers.ts";
import type { Reproducer } from "../../src/model/schemas/reproducer.ts";
import type { Survey, SurveyTarget } from "../../src/model/schemas/survey.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { packageBlocks } from "../../src/model/views/fastest/survey.ts";
import { describeSurveyMethod, surveyHeadline, surveyOmissions } from "../../src/model/views/fastest/survey-wording.ts";
import { formatRelease } from "../../src/model/views/format.ts";
import { describeStatus, trialsTable } from "../../src/model/views/why/reproducers.ts";
import { checkerNamed } from "../catalog/index.ts";

export function surveyPlanReport(survey: Survey, left: readonly SurveyTarget[]): Block[] {
  const done = survey.targets.length - left.length;
  return [
    { heading: `Plan: ${formatCount(left.length, "package")}${done > 0 ? `, after ${done} that are done` : ""}` },
    ...paragraphs([
      `The checkers are ${formatList(survey.tools.map(formatRelease))}.`,
      `The packages are ${formatList(left.map(({ name, pin }) => (pin ? `${name} ${pin}` : name)))}.`,
      describeSurveyMethod(survey),
    ]),
  ];
}

export function surveyReport(survey: Survey): Block[] {
  // The site leaves these out, as they quote uv.
  const reasons = survey.results.flatMap(({ target, outcome, reason }) =>
    outcome === "unplanned" ? `${target}: ${reason}` : [],
  );
  return [
    ...packageBlocks(survey),
    { text: describeSurveyMethod(survey) },
    { lead: surveyHeadline(survey) },
    ...paragraphs([...surveyOmissions(survey), ...new Set(reasons)]),
  ];
}

export function reproducerReport(reproducer: Reproducer): Block[] {
  const own = checkersOf(reproducer).map(checkerNamed);
  return [
    { heading: reproducer.title },
    ...own.flatMap((each) => [{ table: trialsTable(reproducer, each) }, { text: describeStatus(reproducer, each) }]),
  ];
}
