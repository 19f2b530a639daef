import type { APIRoute } from "astro";
import { absolute, HISTORY_VIEWS, href, SECTIONS } from "../data/links.ts";
import { escapeMarkup } from "../data/markup.ts";
import { loadReleases } from "../data/releases.ts";
import { loadResults } from "../data/results.ts";
import { loadSite } from "../data/site.ts";
import { cyclePages } from "../model/views/changes/cycle-pages.ts";
import {
  checkerPath,
  checkerReleasesPath,
  cycleListPath,
  cyclePath,
  editsPath,
  fastestPath,
  reproducerPath,
  stepPath,
  surveyPath,
  switchPath,
  targetPath,
  versusPath,
} from "../model/views/paths.ts";

export const GET: APIRoute = async () => {
  const { cycles, checkers } = await loadSite();
  const { chains, steps } = await loadReleases();
  const paths = new Set([
    ...[...SECTIONS.flatMap(({ pages }) => pages), ...HISTORY_VIEWS, { path: "versus/" }].map(({ path }) => path),
    ...chains.map(({ tool }) => checkerReleasesPath(tool.name)),
    ...steps.map(({ step }) => stepPath(step)),
    ...cyclePages(cycles).map(({ number }) => cycleListPath(number)),
    ...(await loadResults("versus")).map(versusPath),
    ...(await loadResults("edits")).map(editsPath),
    ...(await loadResults("fastest")).map(fastestPath),
    ...(await loadResults("switch")).map(switchPath),
    ...(await loadResults("survey")).map(surveyPath),
    ...(await loadResults("reproducers")).map(reproducerPath),
    ...checkers.map(({ name }) => checkerPath(name)),
    ...cycles.flatMap((summary) => [
      cyclePath(summary),
      ...summary.targets.map(({ name }) => targetPath(summary, name)),
    ]),
  ]);
  const entries = [...paths].map((path) => `<url><loc>${escapeMarkup(absolute(href(path)))}</loc></url>\n`);
  return new Response(
    `<?xml version="1.0" encoding="UTF-8"?>\n<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n${entries.join("")}</urlset>\n`,
  );
};
