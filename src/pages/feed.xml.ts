import rss from "@astrojs/rss";
import type { APIRoute } from "astro";
import { absolute, href } from "../data/links.ts";
import { escapeMarkup } from "../data/markup.ts";
import { loadSite } from "../data/site.ts";
import { cycleDigest, cycleTitle } from "../model/views/fastest/cycle-wording.ts";
import { cyclePath } from "../model/views/paths.ts";

export const GET: APIRoute = async () =>
  rss({
    title: "typeclock",
    description: "Timings of Python type checkers, one entry for each cycle.",
    site: absolute(href("")),
    items: (await loadSite()).cycles.toReversed().map((summary) => ({
      title: `${cycleTitle(summary)}${summary.official ? "" : " (not official)"}`,
      link: absolute(href(cyclePath(summary))),
      pubDate: new Date(summary.finishedAt),
      // Feed readers decode a description and then read it as HTML, so it is escaped here as well.
      description: escapeMarkup(cycleDigest(summary)),
    })),
  });
