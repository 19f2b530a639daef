import { getCollection } from "astro:content";
import type { SuiteResult } from "../model/conformance.ts";
import { inPageOrder } from "../model/conformance-table.ts";

export async function loadSuites(): Promise<SuiteResult[]> {
  return inPageOrder((await getCollection("conformance")).flatMap(({ data }) => data.suites));
}
