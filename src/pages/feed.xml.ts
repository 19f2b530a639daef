import rss from "@astrojs/rss";
import type { APIRoute } from "astro";
import { absolute } from "../data/links.ts";
import { cycles } from "../data/site.ts";
import { cycleDigest, cycleTitle } from "../model/views/fastest/cycle-wording.ts";
import { escapeMarkup } from "../model/views/format.ts";
import { cyclePath } from "../model/views/paths.ts";

export const GET: APIRoute = () =>
  rss({
    title: "typeclock",
    description: "Timings of Python type checkers, one entry for each cycle.",
    site: absolute(""),
    items: cycles
      .toSorted((a, b) => b.id.localeCompare(a.id))
      .map((summary) => ({
        title: `${cycleTitle(summary)}${summary.official ? "" : " (not official)"}`,
        link: absolute(cyclePath(summary)),
        pubDate: new Date(summary.finishedAt),
        // Feed readers decode a description and then read it as HTML, so it is escaped here as well.
        description: escapeMarkup(cycleDigest(summary)),
      })),
  });
