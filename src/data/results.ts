import type { CollectionEntry } from "astro:content";
import { getCollection } from "astro:content";
import { greatest, sort } from "d3-array";
import { searchOf } from "../model/rules/survey.ts";
import type { SuiteResult } from "../model/schemas/conformance.ts";
import type { Survey } from "../model/schemas/survey.ts";
import type { Why } from "../model/schemas/why.ts";
import { inPageOrder } from "../model/views/conformance/cases.ts";

type Folder = "cycles" | "releases" | "versus" | "edits" | "fastest" | "switch" | "survey" | "reproducers" | "why";

/** Oldest first. */
export async function loadResults<Name extends Folder>(name: Name): Promise<CollectionEntry<Name>["data"][]> {
  const entries: { data: CollectionEntry<Name>["data"] }[] = await getCollection(name);
  return sort(
    new Map(entries.map((entry) => [name === "releases" ? entry : entry.data.id, entry.data])).values(),
    ({ id }) => id,
  );
}

/** The one with the most results, and then the newest. */
export async function loadFeaturedSurvey(): Promise<Survey | undefined> {
  return greatest((await loadResults("survey")).reverse(), ({ results }) => results.length);
}

/** Only searches of a surveyed package are shown, and without the code that they quote, which may be private. */
export async function loadSurveySearches(): Promise<Why[]> {
  const [surveys, searches] = [await loadResults("survey"), await loadResults("why")];
  return searches
    .filter((each) => surveys.some((survey) => survey.results.some((result) => searchOf([each], survey, result))))
    .map((each) => ({ ...each, places: each.places.map((place) => ({ ...place, source: [] })), reproducer: null }));
}

export async function loadSuites(): Promise<SuiteResult[]> {
  return inPageOrder((await getCollection("conformance")).flatMap(({ data }) => data.suites));
}
