import type { APIRoute, GetStaticPaths } from "astro";
import { type Download, download, downloadPaths } from "../data/downloads.ts";
import { loadSite } from "../data/site.ts";

export const getStaticPaths: GetStaticPaths = async () => {
  const { featured } = await loadSite();
  return featured ? downloadPaths("latest", featured) : [];
};

export const GET: APIRoute<Download> = ({ props }) => download(props);
