// What is known of why some results of a survey stand out.

import { formatList, formatShare } from "../../rules/phrases.ts";
import { canExplain, explaining } from "../../rules/reproducers.ts";
import { isOutlier, searchOf } from "../../rules/survey.ts";
import { costOf } from "../../rules/why.ts";
import type { Reproducer } from "../../schemas/reproducer.ts";
import type { Survey, SurveyResult } from "../../schemas/survey.ts";
import type { Why } from "../../schemas/why.ts";
import type { Link } from "../blocks.ts";
import { formatSeconds, toolNamed } from "../format.ts";
import { reproducerPath } from "../paths.ts";
import { describeSpread } from "./evidence.ts";
import { formatPlace } from "./wording.ts";

const PLACES_NAMED = 3;

export interface Explanation {
  result: SurveyResult;
  id: string;
  title: string;
  text: string;
  links: Link[];
  /** Where its cell leads, if anything is known. */
  to: string | undefined;
}

/** One for each outlier, crash and hang, and for each other result that has been searched or has a reproducer. */
export function explanationsOf(survey: Survey, searches: Why[], reproducers: Reproducer[]): Explanation[] {
  return survey.results.flatMap((result) => {
    const { tool, target, outcome } = result;
    const search = searchOf(searches, survey, result);
    const own = survey.tools.flatMap((each) => (each.id === tool ? explaining(reproducers, each, target) : []));
    const usual = survey.summary.find((row) => row.tool === tool)?.median ?? null;
    if (!search && own.length === 0 && !isOutlier(result, usual) && !canExplain(outcome)) return [];
    const id = `why-${tool}-${target}`;
    const links = own.map((each) => ({ text: each.title, to: reproducerPath(each) }));
    return {
      ...{ result, id, title: `${toolNamed(survey, tool)} on ${target}` },
      text: search ? describeSearch(search) : own.length > 0 ? "" : "We have not found out why.",
      links: [...links, ...(search ? [{ text: "The runs, as JSON", to: `why/${search.id}.json` }] : [])],
      to: links[0]?.to ?? (search && `#${id}`),
    };
  });
}

function describeSearch(search: Why): string {
  const { places, symptom, with: whole, without } = search;
  if (!whole || !without) return ["No place stands out.", ...describeSpread(search)].join(" ");
  const where = places.length <= PLACES_NAMED ? formatList(places.map(formatPlace)) : `${places.length} places`;
  return whole.failure
    ? `With ${where} emptied, it finishes in ${formatSeconds(without.seconds)}.`
    : `Emptying ${where} saves ${formatShare(1 - costOf(symptom, without) / costOf(symptom, whole))} of the ${symptom === "time" ? "CPU time" : "time"}.`;
}
