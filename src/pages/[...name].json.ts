import type { APIRoute, GetStaticPaths, GetStaticPathsItem } from "astro";
import { z } from "zod";
import { absolute, href } from "../data/links.ts";
import { loadReleases } from "../data/releases.ts";
import { loadResults, loadSuites, loadSurveySearches } from "../data/results.ts";
import { SCHEMAS } from "../data/schemas.ts";
import { cycleFiles } from "../data/site.ts";
import { resultOf } from "../model/schemas/conformance.ts";
import { serialize } from "../model/schemas/stored.ts";

/** Every JSON file of the site: the results as `--json` prints them, and their schemas. */
export const getStaticPaths: GetStaticPaths = async () => [
  ...(await cycleFiles()).map(({ name, summary }) => file(name, summary)),
  ...(await loadSuites()).map((suite) => file(`conformance/${suite.id}`, resultOf(suite))),
  ...(await loadResults("edits")).map((edits) => file(`editing/${edits.id}`, edits)),
  ...(await loadReleases()).steps.map(({ step, result }) => file(`releases/steps/${step.id}`, result)),
  ...(await loadResults("versus")).map((result) => file(`versus/${result.id}`, result)),
  ...(await loadResults("fastest")).map((fastest) => file(`fastest/${fastest.id}`, fastest)),
  ...(await loadResults("switch")).map((result) => file(`switch/${result.id}`, result)),
  ...(await loadResults("survey")).map((survey) => file(`survey/${survey.id}`, survey)),
  ...(await loadResults("reproducers")).map((reproducer) => file(`reproducers/${reproducer.id}`, reproducer)),
  ...(await loadSurveySearches()).map((search) => file(`why/${search.id}`, search)),
  ...Object.entries(SCHEMAS).map(([name, schema]) => {
    const $id = absolute(href(`schemas/${name}.json`));
    return file(`schemas/${name}`, { $id, title: `typeclock ${name}`, ...z.toJSONSchema(schema) });
  }),
];

export const GET: APIRoute<{ content: unknown }> = ({ props }) => new Response(serialize(props.content));

function file(name: string, content: unknown): GetStaticPathsItem {
  return { params: { name }, props: { content } };
}
