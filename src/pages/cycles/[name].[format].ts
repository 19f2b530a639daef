import type { APIRoute, GetStaticPaths } from "astro";
import { type Download, download, downloadPaths } from "../../data/downloads.ts";
import { loadSite } from "../../data/site.ts";

export const getStaticPaths: GetStaticPaths = async () =>
  (await loadSite()).cycles.flatMap((summary) => downloadPaths(summary.id, summary));

export const GET: APIRoute<Download> = ({ props }) => download(props);
