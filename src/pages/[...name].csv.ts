import type { APIRoute, GetStaticPaths } from "astro";
import { absolute } from "../data/links.ts";
import { cycleFiles } from "../data/site.ts";
import type { Summary } from "../model/schemas/summary.ts";
import { summaryCsv } from "../model/views/fastest/cycle-csv.ts";
import { storedPath } from "../model/views/paths.ts";

export const getStaticPaths: GetStaticPaths = () =>
  cycleFiles.map(({ name, summary }) => ({ params: { name }, props: { summary } }));

export const GET: APIRoute<{ summary: Summary }> = ({ props: { summary } }) =>
  new Response(summaryCsv(summary, (key) => absolute(storedPath(summary, key))));
