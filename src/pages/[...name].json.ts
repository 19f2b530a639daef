import type { APIRoute, GetStaticPaths, GetStaticPathsItem } from "astro";
import { z } from "zod";
import { absolute } from "../data/links.ts";
import * as site from "../data/site.ts";
import { SCHEMAS } from "../model/rules/kinds.ts";
import { resultOf } from "../model/schemas/conformance.ts";
import { serialize } from "../model/schemas/stored.ts";

const FOLDERS: Record<string, readonly { id: string }[]> = {
  ...{ editing: site.allEdits, versus: site.comparisons, fastest: site.rankings, switch: site.switches },
  ...{ survey: site.surveys, reproducers: site.reproducers, why: site.searches },
};

/** Every JSON file of the site: the results as `--json` prints them, and their schemas. */
export const getStaticPaths: GetStaticPaths = () => [
  ...Object.entries(FOLDERS).flatMap(([folder, results]) => results.map((each) => file(`${folder}/${each.id}`, each))),
  ...site.cycleFiles.map(({ name, summary }) => file(name, summary)),
  ...site.suites.map((suite) => file(`conformance/${suite.id}`, resultOf(suite))),
  ...site.steps.map(({ step, result }) => file(`releases/steps/${step.id}`, result)),
  ...Object.entries(SCHEMAS).map(([name, schema]) =>
    file(`schemas/${name}`, {
      $id: absolute(`schemas/${name}.json`),
      title: `typeclock ${name}`,
      ...z.toJSONSchema(schema),
    }),
  ),
];

export const GET: APIRoute<{ content: unknown }> = ({ props }) => new Response(serialize(props.content));

function file(name: string, content: unknown): GetStaticPathsItem {
  return { params: { name }, props: { content } };
}
