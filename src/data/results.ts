import type { CollectionEntry } from "astro:content";
import { getCollection } from "astro:content";
import { greatest, sort } from "d3-array";
import type { SuiteResult } from "../model/schemas/conformance.ts";
import type { Survey } from "../model/schemas/survey.ts";
import { inPageOrder } from "../model/views/conformance/cases.ts";

type Folder = "cycles" | "releases" | "versus" | "edits" | "fastest" | "switch" | "survey" | "reproducers";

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

export async function loadSuites(): Promise<SuiteResult[]> {
  return inPageOrder((await getCollection("conformance")).flatMap(({ data }) => data.suites));
}
