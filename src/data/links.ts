import { cross } from "d3-array";
import { CONFIGS, SCENARIOS } from "../model/schemas/axes.ts";

/** History has a page for each scenario and config, and opens on the first. */
export const HISTORY_VIEWS = cross(SCENARIOS, CONFIGS).map(([scenario, config], index) => {
  const slug = index === 0 ? undefined : `${scenario}-${config}`;
  return { scenario, config, slug, path: slug ? `history/${slug}/` : "history/" };
});

/** The link to a path of this site, such as `cycles/`, under whatever base path it is served. Other links stay as they are. */
export function href(path: string): string {
  return /^(#|https?:|file:)/.test(path) ? path : `${import.meta.env.BASE_URL.replace(/\/$/, "")}/${path}`;
}

/** The same with the site's host, for a feed, a file or a command. */
export function absolute(path: string): string {
  return new URL(href(path), import.meta.env.SITE).href;
}
